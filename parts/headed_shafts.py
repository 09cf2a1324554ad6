"""A shaft that is one piece with its head: a crank, a gear, a pulley or a plain knob.

It prints head down. What it carries is stacked along its flat, and clamped by a cap and a screw.
The screw's nut slides in from the side, so the head is left whole.
"""

from __future__ import annotations

import cadquery as cq
import shapely

from parts.bolts import DOWN, UP, Bolt
from parts.printer import Printer
from parts.shapes import ORIGIN, box, cylinder, finished, hull, location, placed, prism, turned
from parts.sizes import (
    BEARING_BORE,
    CAP,
    CARRIER,
    END_GAP,
    GAP,
    KEY,
    NUT_FLATS,
    NUT_HEIGHT,
    SCREW,
    SHAFT_FLAT,
    SHOULDER,
    WORK_HIGH,
)

PIN_RADIUS = 13.6
"""Of the hole for a timing pin, which is on the side away from the flat."""
CRANK_BOSS, CRANK_END = 17.0, 8.0
_NUT_SLIDES = 0.1


def cap_bolt(end: float) -> Bolt:
    """For a stack that ends at z = `end`."""
    return Bolt((0, 0, end + CAP), DOWN, 16, 0, 16)


def side_nut(bolt: Bolt, reach: float, printer: Printer) -> list[cq.Shape]:
    """Cutters for an upright bolt's shank, and for a slot that takes its nut in along x.

    The slot runs `reach` from the bolt, either way. It has a gable, so that its roof prints.
    """
    (x, y, z), way = bolt.at, bolt.direction[2]
    bearing = z + way * bolt.nut_depth
    low, high = sorted((bearing, bearing + way * (NUT_HEIGHT + 2 * _NUT_SLIDES)))
    half, shank = NUT_FLATS / 2 + printer.press_fit_mm, SCREW / 2 + printer.running_fit_mm
    roof = [(shank, high), (0, high + shank), (-shank, high)]
    section = shapely.Polygon([(-half, high), (-half, low), (half, low), (half, high), *roof])
    behind = NUT_FLATS / 3**0.5 + printer.press_fit_mm
    x0, x1 = (-behind, reach) if reach > 0 else (reach, behind)
    slot = placed(prism(section, x0, x1).rotate((0, 0, 0), (1, 1, 1), 120), (x, y))
    return [
        slot,
        cylinder(2 * shank, 0, bolt.length + 0.5).moved(location(bolt.frame(bolt.head_depth))),
    ]


def headed_shaft(head: cq.Shape, height: float, length: float, printer: Printer) -> cq.Shape:
    """`head` stands on z = 0 and is `height` tall. Past a shoulder, the stack is `length` long."""
    journal, start = BEARING_BORE / 2 - printer.press_fit_mm, height + GAP
    end = start + length - END_GAP
    outline = [(0, height), (SHOULDER / 2, height), (SHOULDER / 2, start), (journal, start)]
    outline += [(journal, end - END_GAP), (journal - END_GAP, end), (0, end)]
    flat = box((SHAFT_FLAT, KEY), (-KEY, KEY), (start, end + 1))
    stem = turned(outline).cut(flat, *side_nut(cap_bolt(start + length), KEY, printer))
    return finished([head, stem])


def roller_bolt(throw: float) -> Bolt:
    """In a crank's frame: the screw of the roller, which stands on the face that printed first."""
    return Bolt((throw, 0, -WORK_HIGH), UP, WORK_HIGH + CARRIER - 2.5, sink=0)


def crank_head(throw: float, printer: Printer) -> cq.Shape:
    """A crank along +x, CARRIER thick, for a roller at any radius."""
    plate = hull([(ORIGIN, CRANK_BOSS), ((throw, 0.0), CRANK_END)], 0, CARRIER)
    return finished([plate], side_nut(roller_bolt(throw), 2 * CRANK_BOSS, printer))
