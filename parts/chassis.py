"""The pieces that join a chassis's tiles, and stand it on the table."""

from __future__ import annotations

import cadquery as cq

from parts.bolts import DOWN, Bolt
from parts.printer import Printer
from parts.shapes import bolt_holes, cylinder, finished, hull
from parts.sizes import CARRIER, HOUSING

FOOT = 14.0
SPLICE_SCREWS = tuple((x, y) for x in (-7.0, 7.0) for y in (-10.0, 10.0))
"""About the middle of a seam that runs along x."""
SPLICE_RIM = 6.0
SPLICE_BOLTS = tuple(
    Bolt((*at, CARRIER + HOUSING), DOWN, CARRIER + HOUSING) for at in SPLICE_SCREWS
)
"""In the splice's frame."""


def splice(printer: Printer) -> cq.Shape:
    plate = hull([(at, SPLICE_RIM) for at in SPLICE_SCREWS], 0, CARRIER)
    return finished([plate], bolt_holes(SPLICE_BOLTS, printer))


def foot_bolt(height: float) -> Bolt:
    """In the foot's frame."""
    return Bolt((0, 0, height + HOUSING), DOWN, height + HOUSING, sink=0)


def foot(height: float, printer: Printer) -> cq.Shape:
    return finished([cylinder(FOOT, 0, height)], bolt_holes([foot_bolt(height)], printer))
