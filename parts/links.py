"""The decks of a two-deck link. The link's own joint is at the origin and it points along +x.

The upper deck turns on the previous link's axle. The lower deck stands off it on three pillars
and carries the next axle at any offset, however small, and the layshaft that drives the next link.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import cadquery as cq
import shapely

from parts import marks
from parts.bolts import UP, Bolt
from parts.gears import gap_gear
from parts.involute import Gear
from parts.printer import Printer
from parts.shapes import (
    ORIGIN,
    Disc,
    Point,
    bolt_holes,
    cylinder,
    finished,
    hull,
    placed,
    polar,
    prism,
    stacked,
)
from parts.sizes import BEARING_OUTSIDE, FACE, GAP, HOUSING, PILLAR, PLATE
from parts.spindles import axle_bolt, housing, key_socket

PIN_HOLE = 1.75
"""The timing pin is a piece of filament."""
_PILLAR_RADIUS = 4.0
_PEG, _PEG_HEIGHT, _PEG_APART = 4.0, 3.5, 7.0
_WINDOW_RADIUS = 2.6
_RIM = 1.5


@dataclass(frozen=True)
class Hub:
    """The gear on top of a link, its timed gap towards `mark`.

    A window through the deck shows that gap. The first link has a hole for the timing pin instead.
    """

    gear: Gear
    mark: float
    pin: Point | None = None

    @property
    def window(self) -> Point:
        return polar(self.gear.tip_radius + 0.5, self.mark)

    @property
    def disc(self) -> Disc:
        return ORIGIN, self.gear.tip_radius + _RIM

    @property
    def outline(self) -> list[Disc]:
        return [self.disc] if self.pin else [self.disc, (self.window, _WINDOW_RADIUS + 2)]


@dataclass(frozen=True)
class Pillar:
    screw: Point
    peg: Point

    @property
    def bolt(self) -> Bolt:
        """In the lower deck's frame."""
        return Bolt((*self.screw, 0), UP, HOUSING + PILLAR + PLATE)

    def discs(self, rim: float = 0.0) -> list[Disc]:
        return [(point, _PILLAR_RADIUS + rim) for point in (self.screw, self.peg)]


@dataclass(frozen=True)
class Carriage:
    """The plan of a link: its hub, the next axle at (`length`, 0), and the layshaft's place."""

    hub: Hub
    length: float
    layshaft: Point
    pillars: tuple[Pillar, ...]

    @property
    def upper_outline(self) -> list[Disc]:
        return [*self.hub.outline, (self.layshaft, 9.0), *self._feet]

    @property
    def lower_outline(self) -> list[Disc]:
        axles = [(ORIGIN, 12.0), ((self.length, 0.0), 12.0)]
        return [*axles, (self.layshaft, BEARING_OUTSIDE / 2 + 3.5), *self._feet]

    @property
    def _feet(self) -> list[Disc]:
        return [disc for pillar in self.pillars for disc in pillar.discs(_RIM)]


def plan_carriage(hub: Hub, length: float, layshaft: Point, sun: Gear, planet: Gear) -> Carriage:
    """Stand three pillars as evenly as may be round the `sun` gear, clear of everything else."""
    keep_out = [
        (layshaft, max(planet.tip_radius, BEARING_OUTSIDE / 2) + GAP + _PILLAR_RADIUS),
        ((length, 0.0), 10.5),
        (hub.window, _WINDOW_RADIUS + 5),
    ]
    least = max(sun.tip_radius + GAP + _PILLAR_RADIUS + 0.5, hub.gear.tip_radius + 4.5)
    for radius in (least + 2 * k for k in range(50)):
        apart = _PEG_APART / radius
        free = [
            angle
            for angle in (k * math.tau / 48 for k in range(48))
            if all(
                math.dist(polar(radius, angle + side * apart / 2), centre) >= reach
                for centre, reach in keep_out
                for side in (-1, 0, 1)
            )
        ]
        spans = (
            (max(b - a, c - b, math.tau + a - c), a, b, c) for a, b, c in combinations(free, 3)
        )
        widest, *angles = min(spans, default=(math.inf,))
        if widest < math.radians(165):
            # One peg is on the other side of its screw, so the decks join in one way only.
            pillars = tuple(
                Pillar(polar(radius, a - side * apart / 2), polar(radius, a + side * apart / 2))
                for a, side in zip(angles, (1, 1, -1), strict=True)
            )
            return Carriage(hub, length, layshaft, pillars)
    raise ValueError("no room for three pillars; use smaller gears")


def _window(gear: Gear) -> cq.Shape:
    """A keyhole on +x: wide outside the gear, its stem in the gap so that no tooth overhangs."""

    def flank(radius: float) -> Point:
        return polar(radius, (math.pi / gear.teeth - gear.half_angle(radius) - 0.2 / radius))

    x, y = flank(gear.tip_radius + 0.2)
    half = [
        flank(gear.pitch_radius),
        (x, y),
        (x, _WINDOW_RADIUS),
        (x + _WINDOW_RADIUS, _WINDOW_RADIUS / 2),
    ]
    return prism(shapely.Polygon([*half, *((x, -y) for x, y in reversed(half))]), -1, PLATE + 0.5)


def hub_deck(
    hub: Hub, printer: Printer, outline: Sequence[Disc], cutters: Sequence[cq.Shape], label: int
) -> cq.Shape:
    """A plate round `outline` that carries the hub's gear and a pair of bearings."""
    holes = [housing(printer), *marks.number(label, polar(14.2, hub.mark + 2), hub.mark + 2, 0)]
    if hub.pin:
        holes.append(cylinder(PIN_HOLE + 2 * printer.running_fit_mm, -1, HOUSING + 1, hub.pin))
    else:
        holes.append(placed(_window(hub.gear), angle=hub.mark))
    gear = placed(gap_gear(hub.gear, HOUSING - PLATE), angle=hub.mark, z=PLATE)
    return finished([stacked(hull(outline, 0, PLATE), gear)], [*holes, *cutters])


def upper_deck(plan: Carriage, printer: Printer, label: int) -> cq.Shape:
    """Prints gear up. A round mark underneath shows where the layshaft goes."""
    bolts = [pillar.bolt.shifted((0, 0, -HOUSING - PILLAR)) for pillar in plan.pillars]
    peg_hole = _PEG + 2 * printer.press_fit_mm
    cutters = [
        *bolt_holes(bolts, printer),
        *(cylinder(peg_hole, -1, PLATE + 0.5, pillar.peg) for pillar in plan.pillars),
        marks.dot(plan.layshaft, 0, diameter=3),
    ]
    return hub_deck(plan.hub, printer, plan.upper_outline, cutters, label)


def axle_seat(at: Point, key_angle: float, printer: Printer) -> list[cq.Shape]:
    """Cutters for the key and nut of an axle that hangs from a plate HOUSING thick."""
    bolt = axle_bolt(FACE)
    return [
        placed(key_socket(printer, roofed=True), at, key_angle),
        *bolt_holes([bolt.shifted((*at, HOUSING - bolt.grip))], printer),
    ]


def lower_deck(plan: Carriage, printer: Printer, key_angle: float, label: int) -> cq.Shape:
    """Prints pillars up. The next axle's flat points to `key_angle`."""
    top = HOUSING + PILLAR
    solids = [hull(plan.lower_outline, 0, HOUSING)]
    for pillar in plan.pillars:
        solids.append(hull(pillar.discs(), HOUSING, top))
        solids.append(cylinder(_PEG, top, top + _PEG_HEIGHT, pillar.peg))
    cutters = [
        placed(housing(printer), plan.layshaft),
        *axle_seat((plan.length, 0), key_angle, printer),
        *bolt_holes((pillar.bolt for pillar in plan.pillars), printer),
        *marks.number(label, (-7, 0), math.pi, HOUSING),
    ]
    return finished(solids, cutters)
