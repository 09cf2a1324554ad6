"""A link that drives the next by a belt. It has one deck, with the belt and its idler below.

The link's own joint is at the origin and it points along +x. Its nuts slide in from the side, so
that the hub on top can be of any size.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import cadquery as cq

from parts import marks, pulleys, rollers
from parts.belts import IDLER, WIDTH, Loop, Pulley
from parts.bolts import UP, Bolt
from parts.headed_shafts import side_nut
from parts.links import PIN_HOLE, Hub, hub_deck, pin_radius
from parts.printer import Printer
from parts.shapes import ORIGIN, Disc, Point, bolt_holes, box, cylinder, finished, placed, stacked
from parts.sizes import BELT_DECK, FACE, GAP, HOUSING, NUT_FLATS, PLATE, SCREW, SHOULDER, WORK_HIGH
from parts.spindles import axle_bolt, key_socket, spindle

HEAD = FACE + BELT_DECK - PLATE
"""Of the link's axle: its pulley, and a neck that reaches up to the bearings."""
BELT_BELOW = GAP + HOUSING - PLATE - WIDTH / 2 - 0.15
"""From the deck's underside to the middle of the belt."""
WASHER = 1.6
IDLER_FACE = rollers.SEAT - WASHER
"""Above the deck's underside: the face on which a roller like the idler would stand."""
IDLER_BOLT = Bolt((0, 0, IDLER_FACE - WORK_HIGH), UP, 16, 0, 16)
SLOT_REACH = 7.0
_SLOT, _TIGHTEN, _WINDOW_ROOM = 200.0, 3.0, 8.0


@dataclass(frozen=True)
class BeltDeck:
    hub: Hub
    length: float
    loop: Loop

    @property
    def idler(self) -> Point:
        return self.loop.idler.real, self.loop.idler.imag

    @property
    def pin(self) -> Point:
        """Where the next link is pinned to this one while its belt is fitted."""
        return self.length + pin_radius(self.loop.pulleys[1]), 0.0

    @property
    def outward(self) -> float:
        """The angle at which the idler's groove runs to the deck's edge."""
        return cmath.phase(-self.loop.push)

    @property
    def outline(self) -> list[Disc]:
        ends = [((self.length, 0.0), 12.0), (self.pin, 4.0), (self.idler, IDLER)]
        return [*self.hub.outline, *ends]

    @property
    def covers(self) -> list[Disc]:
        """The deck, and the belt under it."""
        sun, hub = (pulley.tip_radius + 1 for pulley in self.loop.pulleys)
        return [*self.outline, (ORIGIN, sun), ((self.length, 0.0), hub)]


def belt_deck(plan: BeltDeck, printer: Printer, key_angle: float, label: int) -> cq.Shape:
    """Prints hub up. The next axle's flat points to `key_angle`."""
    seat, bolt = (plan.length, 0.0), axle_bolt(FACE)
    if plan.hub.windowed and math.dist(plan.hub.window, seat) < _WINDOW_ROOM:
        raise ValueError(f"the window of link {label} would break into the next link's socket")
    shank = SCREW / 2 + printer.running_fit_mm
    at_origin = IDLER_BOLT.shifted((-_TIGHTEN, 0, 0))
    groove = box((-_TIGHTEN, _SLOT), (-shank, shank), (-1, at_origin.at[2] + at_origin.length))
    nut = side_nut(bolt.shifted((0, 0, HOUSING - bolt.grip)), _SLOT, printer)
    cutters = [
        placed(key_socket(printer, roofed=True), seat, key_angle),
        *(placed(cutter, seat) for cutter in nut),
        *(
            placed(c, plan.idler, plan.outward)
            for c in (groove, *side_nut(at_origin, _SLOT, printer))
        ),
        cylinder(PIN_HOLE + 2 * printer.running_fit_mm, -1, BELT_DECK / 2, plan.pin),
    ]
    return hub_deck(plan.hub, printer, plan.outline, cutters, label, BELT_DECK)


def sun_head(pulley: Pulley, printer: Printer, groove: float = 0.0) -> cq.Shape:
    """HEAD tall: the pulley that a belt link turns on, and its neck."""
    return stacked(
        pulleys.toothed(pulley, 0, FACE, printer, groove), cylinder(SHOULDER, FACE, HEAD)
    )


def axle_pulley(pulley: Pulley, printer: Printer, label: int) -> cq.Shape:
    """The same on an axle that keys into a deck, with a groove on the flat's side."""
    solid = stacked(sun_head(pulley, printer), spindle(printer, HEAD, spacer=True))
    number = marks.number(label, (-5.6, 0), math.pi, 0)
    return finished([solid], [*number, *bolt_holes([axle_bolt(HEAD)], printer)])


def idler_slot(printer: Printer) -> list[cq.Shape]:
    """Cutters for an idler that slides along x, under a plate that is HOUSING thick."""
    shank, nut = SCREW / 2 + printer.running_fit_mm, NUT_FLATS / 2 + printer.running_fit_mm
    floor = IDLER_BOLT.at[2] + IDLER_BOLT.nut_depth
    return [
        box((-SLOT_REACH - half, SLOT_REACH + half), (-half, half), (low, HOUSING + 1))
        for half, low in ((shank, -1), (nut, floor))
    ]


def idler_washer(printer: Printer) -> cq.Shape:
    """Holds the idler's bearing off the deck, by its inner ring."""
    return finished([cylinder(5.6, 0, WASHER)], [cylinder(SCREW + 2 * printer.press_fit_mm, -1, 3)])
