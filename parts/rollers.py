"""Rollers on an M3 screw, and a ring follower that runs between three small bearings.

Heights are from the face of the carrier plate on which they stand.
"""

from __future__ import annotations

import math

import cadquery as cq

from parts.bolts import DOWN, UP, Bolt
from parts.printer import Printer
from parts.shapes import Point, bolt_hole, cylinder, finished, polar, turned
from parts.sizes import (
    CARRIER,
    POST,
    RING_BEARINGS,
    RING_CAP,
    RING_REACH,
    RING_TOP,
    RING_WALL,
    ROLLER_BEARING_WIDTH,
    SCREW,
    SCREW_HEAD,
    WORK_HIGH,
    WORK_LOW,
)

SEAT = WORK_HIGH - (SCREW_HEAD - SCREW) / 2 - ROLLER_BEARING_WIDTH
"""The height of a roller's bearing. The screw's countersunk head centres it from above."""
CARRIER_BOLT = Bolt((0, 0, WORK_HIGH), DOWN, WORK_HIGH + CARRIER)
RING_BOLT = Bolt((0, 0, RING_TOP), DOWN, RING_TOP - WORK_LOW)
RING_BOSS = 2.0
_INNER_RING, _LIP = 2.5, 0.6
_RING = 2 * RING_BOSS + ROLLER_BEARING_WIDTH


def roller_post(printer: Printer) -> cq.Shape:
    """Holds a roller's bearing off its carrier, by the inner ring alone."""
    bore, neck = SCREW / 2 + printer.press_fit_mm, SEAT - 0.5
    cone = [(POST / 2, neck - POST / 2 + _INNER_RING), (_INNER_RING, neck), (_INNER_RING, SEAT)]
    return turned([(bore, 0), (POST / 2, 0), *cone, (bore, SEAT)])


def tyre(radius: float, bearing: float, printer: Printer) -> cq.Shape:
    """To press on a bearing of that outside diameter. Prints lip down, and runs lip outward."""
    seat, width = bearing / 2 + printer.press_fit_mm, WORK_HIGH - SEAT
    if radius <= seat:
        raise ValueError(f"a tyre of {radius:g} mm radius is no larger than its bearing")
    lip, ledge = bearing / 2 - _LIP * bearing / 10, width - ROLLER_BEARING_WIDTH
    return turned(
        [(lip, 0), (radius, 0), (radius, width), (seat, width), (seat, ledge), (lip, ledge)]
    )


def standoff(printer: Printer) -> cq.Shape:
    """Holds a knife, a flat face or a ring's cradle off its carrier."""
    bore = cylinder(SCREW + 2 * printer.press_fit_mm, -1, WORK_LOW + 1)
    return finished([cylinder(POST - 1, 0, WORK_LOW)], [bore])


def ring(radius: float, printer: Printer) -> cq.Shape:
    """`radius` is the inside's, on which the cam runs."""
    width, outside = _RING - 2 * printer.running_fit_mm, radius + RING_WALL
    return turned([(radius, 0), (outside, 0), (outside, width), (radius, width)])


def ring_bearings(radius: float, printer: Printer) -> list[Point]:
    """The cam loads the two towards +y, which touch the ring. The third stands clear."""
    reach = radius + RING_REACH
    return [
        polar(reach + (printer.running_fit_mm if angle > 180 else 0), math.radians(angle))
        for angle in RING_BEARINGS
    ]


def ring_boss(z: float) -> cq.Shape:
    """A cone that stands on height `z` and meets a bearing's inner ring."""
    return turned(
        [(0, z), (_INNER_RING + RING_BOSS, z), (_INNER_RING, z + RING_BOSS), (0, z + RING_BOSS)]
    )


def ring_cap(printer: Printer) -> cq.Shape:
    """Clamps one of a ring's bearings, and overhangs the ring. Prints upside down."""
    height = RING_TOP - WORK_HIGH - _RING
    seat = bolt_hole(Bolt((0, 0, 0), UP, height + RING_BOSS), printer, nut=False)
    return finished([cylinder(RING_CAP, 0, height), ring_boss(height)], seat)
