"""The one rotary joint: a keyed spindle clamped through two ball bearings.

A screw down the spindle pulls its shoulder and its mate's against the inner rings, and a lip in
the housing holds the outer rings apart. The joint is then free of play whatever the radial fit.
"""

from __future__ import annotations

import cadquery as cq

from parts.bolts import UP, Bolt
from parts.printer import Printer
from parts.shapes import bolt_holes, box, cylinder, finished, turned
from parts.sizes import (
    BEARING_BORE,
    BEARING_OUTSIDE,
    BEARING_WIDTH,
    END_GAP,
    GAP,
    HOUSING,
    KEY,
    KEY_DEPTH,
    KEY_FLAT,
    LIP_BORE,
    SHOULDER,
)

RETAINER_HEAD = 3.0
RETAINER = 17.0
_LEAD_IN = 0.4


def housing(printer: Printer) -> cq.Shape:
    """Cutter for a pair of bearings in a plate that spans z = 0 to HOUSING."""
    seat = BEARING_OUTSIDE / 2 + printer.press_fit_mm
    lower = [
        (0.0, -0.1),
        (seat + _LEAD_IN + 0.1, -0.1),
        (seat, _LEAD_IN),
        (seat, BEARING_WIDTH),
        (LIP_BORE / 2, BEARING_WIDTH),
    ]
    return turned([*lower, *((r, HOUSING - z) for r, z in reversed(lower))])


def key_socket(printer: Printer, roofed: bool = False) -> cq.Shape:
    """Cutter for a key, from z = 0 upward, its flat towards +x.

    `roofed` ends it in a cone, for a socket that opens onto the print bed.
    """
    radius = KEY / 2 + printer.press_fit_mm
    top = KEY_DEPTH + (radius if roofed else 0)
    bore = turned([(0, -0.1), (radius, -0.1), (radius, KEY_DEPTH), (0, top)])
    return bore.cut(box((KEY_FLAT + printer.press_fit_mm, KEY), (-KEY, KEY), (-1, 2 * KEY)))


def spindle(printer: Printer, base: float, spacer: bool) -> cq.Shape:
    """Shoulder, journal and key, standing on z = `base`, the flat towards +x.

    With `spacer` it is longer by the ring that stands in for the mate's shoulder.
    """
    journal = BEARING_BORE / 2 - printer.press_fit_mm
    mate = base + GAP + HOUSING + (GAP if spacer else 0)
    step, tip = mate - END_GAP, mate + KEY_DEPTH - END_GAP
    outline = [
        (0.0, base),
        (SHOULDER / 2, base),
        (SHOULDER / 2, base + GAP),
        (journal, base + GAP),
        (journal, step - _LEAD_IN),
        (journal - _LEAD_IN, step),
        (KEY / 2, step),
        (KEY / 2, tip - _LEAD_IN),
        (KEY / 2 - _LEAD_IN, tip),
        (0.0, tip),
    ]
    return turned(outline).cut(box((KEY_FLAT, KEY), (-KEY, KEY), (step, tip + 1)))


def axle_bolt(base: float) -> Bolt:
    """Enters under an axle whose head is `base` thick; the nut is in the deck above the spacer."""
    return Bolt((0, 0, 0), UP, base + 2 * (GAP + HOUSING))


def spacer_ring(printer: Printer, height: float = GAP) -> cq.Shape:
    """Goes between an inner ring and a plate, whose printed underside can carry no shoulder."""
    # The journal is undersize already, and a ring between two bearings has only that to centre it.
    bore = cylinder(BEARING_BORE + min(2 * printer.press_fit_mm, 0.15), -1, height + 1)
    return finished([cylinder(SHOULDER, 0, height)], [bore])


def retainer_axle(printer: Printer) -> cq.Shape:
    """An axle with a plain head in place of a gear."""
    solids = [cylinder(RETAINER, 0, RETAINER_HEAD), spindle(printer, RETAINER_HEAD, spacer=True)]
    return finished(solids, bolt_holes([axle_bolt(RETAINER_HEAD)], printer))
