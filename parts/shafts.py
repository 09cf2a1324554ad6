"""A long shaft with one flat, which keys a stack of gears, cams and arms above its bearings.

A screw from the top clamps the stack against the bearings, as on a spindle. The head has a seat
for an angle sensor's magnet.
"""

from __future__ import annotations

import cadquery as cq

from parts.bolts import DOWN, Bolt
from parts.printer import Printer
from parts.shapes import bolt_hole, box, cylinder, finished, hexagon, turned
from parts.sizes import (
    BEARING_BORE,
    CAP,
    END_GAP,
    FACE,
    GAP,
    HOUSING,
    KEY,
    KEY_DEPTH,
    KEY_FLAT,
    NUT_FLATS,
    SHAFT_FLAT,
    SHAFT_HEAD,
    SHOULDER,
)
from parts.spindles import RETAINER

STACK = SHAFT_HEAD + GAP + HOUSING
"""Where the stack starts, above the underside of the head."""
MAGNET = (6.0, 2.5)
_NUT_SLIDES = 0.1


def shaft_bolt(length: float, cranked: bool) -> Bolt:
    """In the shaft's frame: the screw that comes down through its crank or cap."""
    top = STACK + length + (GAP + FACE if cranked else CAP)
    return Bolt((0, 0, top), DOWN, top, sink=0)


def shaft(length: float, cranked: bool, printer: Printer) -> cq.Shape:
    """For a stack `length` tall, with the flat towards +x. If `cranked`, it ends in a key."""
    fit = printer.press_fit_mm
    journal, end = BEARING_BORE / 2 - fit, STACK + length - END_GAP
    outline = [(0, 0), (RETAINER / 2, 0), (RETAINER / 2, SHAFT_HEAD), (SHOULDER / 2, SHAFT_HEAD)]
    outline += [(SHOULDER / 2, SHAFT_HEAD + GAP), (journal, SHAFT_HEAD + GAP)]
    outline += [(journal, end - END_GAP), (journal - END_GAP, end)]
    if cranked:
        outline += [(KEY / 2, end), (KEY / 2, end + KEY_DEPTH)]
    bolt = shaft_bolt(length, cranked)
    cutters = [
        box((SHAFT_FLAT, KEY), (-KEY, KEY), (STACK + GAP / 2, end + 2 * KEY_DEPTH)),
        box((KEY_FLAT, KEY), (-KEY, KEY), (end, end + 2 * KEY_DEPTH)),
        *bolt_hole(bolt, printer),
        hexagon(NUT_FLATS + 2 * (fit + _NUT_SLIDES), -1, bolt.grip - bolt.length - 1),
        cylinder(MAGNET[0] + 2 * fit, -1, MAGNET[1]),
    ]
    return finished([turned([*outline, (0, outline[-1][1])])], cutters)


def shaft_bore(printer: Printer, z0: float, z1: float) -> cq.Shape:
    """Cutter for the shaft, through a plate from `z0` to `z1`."""
    fit = printer.press_fit_mm
    flat = box((SHAFT_FLAT + fit, KEY), (-KEY, KEY), (z0 - 2, z1 + 2))
    return cylinder(BEARING_BORE + 2 * fit, z0 - 1, z1 + 1).cut(flat)


def shaft_cap(printer: Printer) -> cq.Shape:
    """Tops a stack that has no crank."""
    seat = bolt_hole(Bolt((0, 0, CAP), DOWN, CAP), printer, nut=False)
    return finished([cylinder(SHOULDER, 0, CAP)], seat)
