"""GT2 pulleys, idlers and tensioners, and the sheaves and drums for a cord."""

from __future__ import annotations

import math

import cadquery as cq

from parts import rollers
from parts.belts import CORD, GROOVE, IDLER, WIDTH, Pulley
from parts.bolts import DOWN, Bolt
from parts.printer import Printer
from parts.shafts import shaft_bore
from parts.shapes import (
    ORIGIN,
    bolt_hole,
    cylinder,
    extruded,
    finished,
    hull,
    placed,
    polar,
    stacked,
    turned,
)
from parts.sizes import (
    CARRIER,
    GAP,
    HOUSING,
    POST,
    ROLLER_BEARING_WIDTH,
    ROLLER_BEARINGS,
    SCREW_LENGTH,
    SHOULDER,
    WORK_HIGH,
)

RIM = 1.0
"""The thickness of a flange."""
CHANNEL = WIDTH + 1
HEIGHT = CHANNEL + 2 * RIM + GAP
"""Of a pulley, over its shoulder."""
BELT_MIDDLE = RIM + CHANNEL / 2
SWING = 15.0
"""From a tensioner's screw to its idler."""
TRACK = (rollers.SEAT + WORK_HIGH) / 2
"""The height of the middle of an idler, sheave or drum, above the face that it stands on."""
DRUM = 5.0
SHEAVE_LIP = 1.5
TENSIONER_BOLT = Bolt((SWING, 0, CARRIER), DOWN, CARRIER + HOUSING)
_HALF_GROOVE = 0.62


def toothed(pulley: Pulley, z0: float, z1: float, printer: Printer, groove: float = 0) -> cq.Shape:
    """A pulley's teeth alone, with a groove at the angle `groove`."""
    outside, pitch = pulley.outside_radius, math.tau / pulley.teeth
    half = (_HALF_GROOVE + printer.press_fit_mm) / outside
    edges = []
    for middle in (groove + k * pitch for k in range(pulley.teeth)):
        left, right = polar(outside, middle - half), polar(outside, middle + half)
        edges.append(cq.Edge.makeThreePointArc(left, polar(outside - GROOVE - 0.02, middle), right))
        edges.append(cq.Edge.makeLine(right, polar(outside, middle + pitch - half)))
    return extruded(edges, z0, z1)


def lip(pulley: Pulley, z0: float, z1: float) -> list[tuple[float, float]]:
    """The rim of an upper flange as (radius, z), sloped so that it prints."""
    return [(pulley.outside_radius + 0.1, z0), (pulley.outside_radius + 0.1 + z1 - z0 - 0.1, z1)]


def flanged_pulley(
    pulley: Pulley, printer: Printer, groove: float = 0.0, bore: float | None = None
) -> cq.Shape:
    """For a long shaft with its flat on +x, or a round `bore`. A groove is at that angle."""
    top, hub = RIM + CHANNEL, SHOULDER / 2 if bore is None else bore / 2 + 1.4
    if bore is not None and not bore > 0:
        raise ValueError(f"a pulley's bore must be above 0 mm, not {bore:g}")
    if pulley.outside_radius - GROOVE < hub:
        raise ValueError(
            f"a pulley of {pulley.teeth} teeth leaves no room for the shaft; use more, or a "
            "smaller bore"
        )
    shoulder = [(hub, top + RIM), (hub, HEIGHT), (0, HEIGHT)]
    solid = stacked(
        cylinder(2 * pulley.tip_radius, 0, RIM), toothed(pulley, RIM, top, printer, groove)
    )
    solid = stacked(solid, turned([(0, top), *lip(pulley, top, top + RIM), *shoulder]))
    hole = shaft_bore(printer, 0, HEIGHT) if bore is None else cylinder(bore, -1, HEIGHT + 1)
    return finished([solid], [hole])


def idler(printer: Printer) -> cq.Shape:
    """A plain wheel for a belt's back, to press on a 623 bearing."""
    return rollers.tyre(IDLER, ROLLER_BEARINGS["623"], printer)


def idler_bolt(middle: float) -> Bolt:
    """For an idler whose middle is at that height on its tensioner."""
    top = middle - TRACK + WORK_HIGH
    return Bolt((0, 0, top), DOWN, top, 0, SCREW_LENGTH if top >= SCREW_LENGTH else 16)


def tensioner(middle: float, printer: Printer) -> cq.Shape:
    """An arm that swings on TENSIONER_BOLT, with a post for an idler whose middle is that high."""
    seat = middle - TRACK + rollers.SEAT
    if seat < CARRIER + 2:
        raise ValueError(f"an idler at {middle:g} mm would rub on its tensioner; set it higher")
    shoulder = max(CARRIER, seat - 4)
    cone = [(2.0 + seat - shoulder, shoulder), (2.5, seat - 0.5), (2.5, seat)]
    post = turned([(0, 0), (2.0 + seat - shoulder, 0), *cone, (0, seat)])
    arm = hull([(ORIGIN, POST / 2 + 1), ((SWING, 0.0), POST / 2 + 1)], 0, CARRIER)
    holes = [*bolt_hole(idler_bolt(middle), printer), *bolt_hole(TENSIONER_BOLT, printer, False)]
    return finished([arm, post], holes)


def _vee(radius: float, width: float) -> list[tuple[float, float]]:
    """A rim `width` wide, in whose groove a cord's middle lies at `radius`."""
    floor, outside, middle = radius - CORD / 2, radius + SHEAVE_LIP, width / 2
    side = CORD / 2 + outside - floor
    half = [(outside, -middle), (outside, -side), (floor, -CORD / 2)]
    return [(r, middle + z) for r, z in (*half, *((r, -z) for r, z in reversed(half)))]


def sheave(radius: float, printer: Printer) -> cq.Shape:
    """For a cord, to press on a 623 bearing. Prints lip down, and runs lip outward."""
    bearing, width = ROLLER_BEARINGS["623"], WORK_HIGH - rollers.SEAT
    seat, ledge = bearing / 2 + printer.press_fit_mm, width - ROLLER_BEARING_WIDTH
    if radius < seat + 2:
        raise ValueError(f"a sheave of {radius:g} mm radius leaves no room for its bearing")
    bore = [(seat, width), (seat, ledge), (0.44 * bearing, ledge), (0.44 * bearing, 0)]
    return turned([*_vee(radius, width), *bore])


def drum(printer: Printer, radius: float = DRUM) -> cq.Shape:
    """A spool for the end of a cord, which is knotted through its flange. It is turned to wind the
    cord taut, and locked by the screw through its middle."""
    if radius < DRUM:
        raise ValueError(f"a drum's radius must be {DRUM:g} mm or more, not {radius:g}")
    rim = [(r, rollers.SEAT + z) for r, z in _vee(radius, WORK_HIGH - rollers.SEAT)]
    body = turned([(0, 0), (rim[0][0], 0), *rim[1:], (0, WORK_HIGH)])
    eye = placed(cylinder(1.6, TRACK, WORK_HIGH + 1), (radius - 0.3, 0))
    return finished([body], [eye, *bolt_hole(rollers.CARRIER_BOLT, printer, nut=False)])
