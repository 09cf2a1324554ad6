"""Slides on bought MGN12H rails, and what rides on them: yokes, saddles and slotted bars.

A rail lies along x on z = 0. Plates are CARRIER thick, and lie on the carriage's top.
"""

from __future__ import annotations

import cadquery as cq
import numpy as np
import shapely

from parts.bolts import DOWN, Bolt
from parts.printer import Printer
from parts.shapes import bolt_holes, box, cylinder, finished, hull, prism
from parts.sizes import CARRIER, HOUSING, ROLLER_BEARINGS, SCREW

RAIL_LENGTHS = (100, 150, 200, 250, 300, 350, 400, 450, 500)
RAIL_WIDTH, RAIL_HEIGHT = 12.0, 8.0
CARRIAGE_LENGTH, CARRIAGE_WIDTH, CARRIAGE_TOP = 45.4, 27.0, 13.0
OVERRUN = 3.0
"""Rail to spare beyond a carriage, at each end of its travel."""
WALL = 7.0
"""Round a slot."""
TEE = 15.0
"""From a slotted bar's middle to each of its two screws."""
_FIRST_HOLE, _HOLE_PITCH, _FLOOR = 10.0, 25.0, 3.5
_CARRIAGE_HOLES = [(x, y) for x in (-10.0, 10.0) for y in (-10.0, 10.0)]
CARRIAGE_SCREWS = tuple(Bolt((*at, CARRIER), DOWN, CARRIER, 1, 10) for at in _CARRIAGE_HOLES)
"""In the frame of a plate that lies on the carriage."""
_PROFILE = [(6, 0), (6, 4.8), (5.2, 4.8), (5.2, 6.4), (6, 6.4), (6, RAIL_HEIGHT)]


def rail_length(travel: float) -> int:
    """The shortest stock rail."""
    needed = travel + CARRIAGE_LENGTH + 2 * OVERRUN
    if needed > RAIL_LENGTHS[-1]:
        raise ValueError(
            f"a travel of {travel:.0f} mm needs a rail over {RAIL_LENGTHS[-1]} mm long"
        )
    return next(length for length in RAIL_LENGTHS if length >= needed)


def rail_bolts(length: int) -> list[Bolt]:
    """For every hole of a rail that starts at x = 0, through a plate that is HOUSING thick."""
    places = np.arange(_FIRST_HOLE, length - 5, _HOLE_PITCH)
    return [Bolt((x, 0, _FLOOR), DOWN, _FLOOR + HOUSING, 0, 16, capped=True) for x in places]


def _along_x(section: shapely.Polygon, x0: float, x1: float) -> cq.Shape:
    return prism(section, x0, x1).rotate((0, 0, 0), (1, 1, 1), 120)


def _rail_section() -> shapely.Polygon:
    return shapely.Polygon([*_PROFILE, *((-y, z) for y, z in reversed(_PROFILE))])


def rail(length: int) -> cq.Shape:
    """The envelope of a bought rail."""
    places = [bolt.at[:2] for bolt in rail_bolts(length)]
    holes = [cylinder(size, low, 9, at) for at in places for size, low in ((3.5, -1), (6, _FLOOR))]
    return finished([_along_x(_rail_section(), 0, length)], holes)


def carriage() -> cq.Shape:
    """The envelope of a bought carriage, about x = 0."""
    block = shapely.box(-CARRIAGE_WIDTH / 2, 3, CARRIAGE_WIDTH / 2, CARRIAGE_TOP)
    section = block.difference(_rail_section().buffer(0.1, join_style="mitre"))
    holes = [cylinder(SCREW, CARRIAGE_TOP - 3.5, CARRIAGE_TOP + 1, at) for at in _CARRIAGE_HOLES]
    return finished([_along_x(section, -CARRIAGE_LENGTH / 2, CARRIAGE_LENGTH / 2)], holes)


def roller_slot(printer: Printer) -> float:
    """The width of a slot for a 623 bearing."""
    return ROLLER_BEARINGS["623"] + printer.running_fit_mm


def yoke_outline(throw: float, reach: float) -> shapely.Polygon:
    """Its slot is on x = 0, for a crank of radius `throw`, and its carriage at x = `reach`."""
    across = ROLLER_BEARINGS["623"] / 2 + WALL
    head = shapely.box(-across, -throw - across - 1, across, throw + across + 1)
    return head.union(shapely.box(0, -16, reach + 16, 16))


def yoke(throw: float, reach: float, printer: Printer) -> cq.Shape:
    """A Scotch yoke, for a 623 bearing on a crank."""
    half = roller_slot(printer) / 2
    if not throw > 0 or reach < 25:
        raise ValueError("a yoke needs a throw above 0, and a reach of 25 mm or more")
    slot = box((-half, half), (-throw - half - 1, throw + half + 1), (-1, CARRIER + 1))
    holes = bolt_holes((bolt.shifted((reach, 0, 0)) for bolt in CARRIAGE_SCREWS), printer, False)
    return finished([prism(yoke_outline(throw, reach), 0, CARRIER)], [slot, *holes])


def slotted_bar(start: float, end: float, width: float) -> cq.Shape:
    """A bar along +x from a tee on x = 0. Something `width` square slides from `start` to `end`."""
    half, far = width / 2, end + width / 2 + 1
    if start - half - 1 < WALL or end < start:
        raise ValueError("a slot must start clear of its bar's tee, and end after it starts")
    bar = box((0, far + WALL), (-half - WALL, half + WALL), (0, CARRIER))
    tee = hull([((0.0, side * TEE), WALL) for side in (-1, 1)], 0, CARRIER)
    return finished([bar, tee], [box((start - half - 1, far), (-half, half), (-1, CARRIER + 1))])
