"""Guides in which a pen stands on the paper by its own weight. They print upside down."""

from __future__ import annotations

import cadquery as cq

from parts.printer import Printer
from parts.shapes import ORIGIN, Point, box, cylinder, finished
from parts.sizes import GUIDE_LEDGE, pen_guide

ABOVE_PAPER = 22.0
"""Where a guide ends, just above the pen's taper."""
FLANGE, COLLAR = 3.0, 6.0


def bore(pen_diameter: float, length: float, printer: Printer, at: Point = ORIGIN) -> cq.Shape:
    """Cutter for the pen, from z = 0 to `length`."""
    return cylinder(pen_diameter + 2 * printer.running_fit_mm, -1, length + 1, at)


def _square(side: float, z0: float, z1: float) -> cq.Shape:
    return box((-side / 2, side / 2), (-side / 2, side / 2), (z0, z1))


def cursor(pen_diameter: float, length: float, printer: Printer) -> cq.Shape:
    """A square guide for two crossed slots, `length` over its flange."""
    side = pen_guide(pen_diameter)
    solids = [_square(side + 2 * GUIDE_LEDGE, 0, FLANGE), _square(side, FLANGE, length)]
    return finished(solids, [bore(pen_diameter, length, printer)])


def cursor_collar(pen_diameter: float, printer: Printer) -> cq.Shape:
    """Presses on the cursor under the upper bar."""
    side = pen_guide(pen_diameter)
    hole = _square(side + 2 * printer.press_fit_mm, -1, COLLAR + 1)
    return finished([_square(side + 2 * GUIDE_LEDGE, 0, COLLAR)], [hole])


def guide_collar(pen_diameter: float, height: float, printer: Printer) -> cq.Shape:
    """Presses on a round guide, to hold a link that turns on it."""
    side = pen_guide(pen_diameter)
    hole = cylinder(side + 2 * printer.press_fit_mm, -1, height + 1)
    return finished([cylinder(side + 2 * GUIDE_LEDGE, 0, height)], [hole])
