"""A bevel differential on one shaft, which turns by the mean of two pulleys.

A spider keyed to the shaft carries two pinions. Each side gear is one piece with its pulley, and
runs on the shaft in two bearings. The pulley has twice the gear's teeth, so however the gears are
put in mesh, the belts still find their grooves.
"""

from __future__ import annotations

import math
from functools import reduce

import cadquery as cq

from parts import pulleys
from parts.belts import Pulley
from parts.bevel import Bevel
from parts.bevel_gears import bevel_gear, faces
from parts.bolts import Bolt
from parts.printer import Printer
from parts.shafts import shaft_bore
from parts.shapes import box, cylinder, finished, placed, stacked, turned
from parts.sizes import (
    BEARING_OUTSIDE,
    HOUSING,
    NUT_FLATS,
    NUT_HEIGHT,
    ROLLER_BEARING_WIDTH,
    ROLLER_BEARINGS,
    SCREW,
    SCREW_HEAD,
)
from parts.spindles import housing

SIDE_TEETH, PINION_TEETH = 28, 16
PULLEY = Pulley(2 * SIDE_TEETH)
BELT = 2 * pulleys.HEIGHT
"""From the middle to each belt."""
END = BELT + pulleys.BELT_MIDDLE
"""From the middle to each outer face."""
RADIUS = 27.0
SPIDER = 10.0
_FACE, _LIP, _SPIDER_REACH, _SCREW = 8.0, 1.0, 13.0, 12.0


def gears(printer: Printer) -> tuple[Bevel, Bevel]:
    """A side gear and a pinion."""
    return Bevel.square_pair(SIDE_TEETH, PINION_TEETH, backlash=printer.backlash_mm)


def pinion_faces(printer: Printer) -> tuple[float, float]:
    """From the middle: where a pinion's bearing starts, and the pinion's back."""
    front, back = faces(gears(printer)[1], _FACE)
    return front + _LIP, back


def _back_down(shape: cq.Shape, back: float) -> cq.Shape:
    return placed(shape.rotate((0, 0, 0), (1, 0, 0), 180), z=back)


def side_gear(printer: Printer, groove: float = 0.0) -> cq.Shape:
    """Prints pulley down. A gap is on +x, and a groove of the pulley at the angle `groove`."""
    top = pulleys.RIM + pulleys.CHANNEL
    side, flange = gears(printer)[0], PULLEY.tip_radius
    back = END - faces(side, _FACE)[1]
    rim = (END - back) * math.tan(side.root) - 0.3
    neck = turned([(0, top), (flange, top), (rim, back), (0, back)])
    gear = _back_down(bevel_gear(side, _FACE, tooth=math.pi / SIDE_TEETH), END)
    teeth = pulleys.toothed(PULLEY, pulleys.RIM, top, printer, groove)
    solid = reduce(stacked, [cylinder(2 * flange, 0, pulleys.RIM), teeth, neck, gear])
    return finished([solid], [housing(printer), cylinder(BEARING_OUTSIDE + 1.2, HOUSING, END)])


def pinion(printer: Printer) -> cq.Shape:
    """Prints back down, with a tooth on +x. A 623 bearing presses in from the back."""
    start, back = pinion_faces(printer)
    outside = ROLLER_BEARINGS["623"]
    gear = _back_down(bevel_gear(gears(printer)[1], _FACE, bore=0.88 * outside), back)
    return finished([gear], [cylinder(outside + 2 * printer.press_fit_mm, -1, back - start)])


def pinion_bolts(printer: Printer) -> list[Bolt]:
    """In the spider's frame."""
    head = pinion_faces(printer)[0] + ROLLER_BEARING_WIDTH + (SCREW_HEAD - SCREW) / 2
    return [
        Bolt((0, side * head, SPIDER / 2), (0, -side, 0), _SCREW, 0, _SCREW) for side in (1, -1)
    ]


def spider(printer: Printer) -> cq.Shape:
    """Keys on a long shaft, whose flat is on +x. Its pinions are on y; their nuts drop in."""
    start, fit = pinion_faces(printer)[0], printer.press_fit_mm
    cone = turned([(0, _SPIDER_REACH), (4.5, _SPIDER_REACH), (2.5, start), (0, start)])
    solids = [box((-9, 9), (-_SPIDER_REACH, _SPIDER_REACH), (0, SPIDER))]
    cutters = [shaft_bore(printer, 0, SPIDER)]
    for side, bolt in zip((1, -1), pinion_bolts(printer), strict=True):
        solids.append(placed(cone.rotate((0, 0, 0), (1, 0, 0), -90 * side), z=SPIDER / 2))
        far, half = abs(bolt.at[1]) - bolt.nut_depth, NUT_FLATS / 2 + fit
        low, high = sorted((side * far, side * (far - NUT_HEIGHT - 2 * fit)))
        floor = SPIDER / 2 - NUT_FLATS / math.sqrt(3) - fit
        cutters.append(box((-half, half), (low, high), (floor, SPIDER + 1)))
        cutters.append(cq.Solid.makeCylinder(SCREW / 2 + fit, _SCREW + 1, bolt.at, bolt.direction))
    return finished(solids, cutters)
