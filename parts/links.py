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

from parts import marks, pulleys
from parts.belts import WIDTH, Pulley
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
    turned,
)
from parts.sizes import BEARING_OUTSIDE, FACE, GAP, HOUSING, PILLAR, PLATE
from parts.spindles import axle_bolt, housing, key_socket

PIN_HOLE = 1.75
"""The timing pin is a piece of filament."""
_PILLAR_RADIUS = 4.0
_PEG, _PEG_HEIGHT, _PEG_APART = 4.0, 3.5, 7.0
_WINDOW_RADIUS = 2.6
_RIM = 1.5


def pin_radius(pulley: Pulley) -> float:
    """Of the timing pin beside a hub's pulley, clear of its belt."""
    return pulley.tip_radius + 2.5


@dataclass(frozen=True)
class Hub:
    """The gear or pulley on top of a link, its timed gap or groove towards `mark`.

    A window through the deck shows that gap. The first link, and any that a belt drives, has a hole
    for a timing pin instead.
    """

    gear: Gear | Pulley
    mark: float
    pin: Point | None = None

    @property
    def windowed(self) -> bool:
        return self.pin is None

    @property
    def window(self) -> Point:
        """Or a pin outside the hub: what screws must keep clear of."""
        if self.pin and isinstance(self.gear, Pulley):
            return self.pin
        return polar(self.gear.tip_radius + 0.5, self.mark)

    @property
    def disc(self) -> Disc:
        return ORIGIN, max(self.gear.tip_radius, 16.0) + _RIM

    @property
    def outline(self) -> list[Disc]:
        if self.pin and isinstance(self.gear, Gear):
            return [self.disc]
        return [self.disc, (self.window, _WINDOW_RADIUS + 2)]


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


def _window(gear: Gear, plate: float) -> cq.Shape:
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
    return prism(shapely.Polygon([*half, *((x, -y) for x, y in reversed(half))]), -1, plate + 0.5)


def _wheel(hub: Hub, printer: Printer) -> cq.Shape:
    height = HOUSING - PLATE
    if isinstance(hub.gear, Gear):
        return placed(gap_gear(hub.gear, height), angle=hub.mark)
    channel = WIDTH + 0.3
    flange = turned([(0, channel), *pulleys.lip(hub.gear, channel, height), (0, height)])
    return stacked(pulleys.toothed(hub.gear, 0, channel, printer, hub.mark), flange)


def hub_deck(
    hub: Hub,
    printer: Printer,
    outline: Sequence[Disc],
    cutters: Sequence[cq.Shape],
    label: int,
    plate: float = PLATE,
    extra: Sequence[cq.Shape] = (),
) -> cq.Shape:
    """A plate round `outline` with the hub, a pair of bearings, and any `extra` solids."""
    low = plate - PLATE
    holes = [placed(housing(printer), z=low)]
    holes += marks.number(label, polar(14.2, hub.mark + 2), hub.mark + 2, 0)
    if low:
        holes.append(cylinder(BEARING_OUTSIDE + 1.2, -1, low))
    if hub.pin:
        holes.append(
            cylinder(PIN_HOLE + 2 * printer.running_fit_mm, -1, low + HOUSING + 1, hub.pin)
        )
    elif isinstance(hub.gear, Gear):
        holes.append(placed(_window(hub.gear, plate), angle=hub.mark))
    deck = stacked(hull(outline, 0, plate), placed(_wheel(hub, printer), z=plate))
    return finished([deck, *extra], [*holes, *cutters])


def upper_deck(plan: Carriage, printer: Printer, label: int) -> cq.Shape:
    """Prints gear up. A round mark underneath shows where the layshaft goes."""
    bolts = [pillar.bolt.shifted((0, 0, -HOUSING - PILLAR)) for pillar in plan.pillars]
    peg_hole = _PEG + 2 * printer.press_fit_mm
    cutters = [
        *bolt_holes(bolts, printer),
        *(cylinder(peg_hole, -1, PLATE + 0.5, pillar.peg) for pillar in plan.pillars),
        marks.dot(plan.layshaft, 0, diameter=marks.DOTS[1]),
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
