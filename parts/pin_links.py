"""The last link of a chain that pushes a slide: a deck, and a bridge over its axle for a roller."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cadquery as cq

from parts.bolts import UP, Bolt
from parts.links import Hub, hub_deck
from parts.printer import Printer
from parts.shapes import Disc, Point, bolt_holes, cylinder, finished, hull, polar
from parts.sizes import CARRIER, PLATE

FEET = 7.0
BRIDGE = CARRIER + FEET
_EAR = 6.5


@dataclass(frozen=True)
class PinLink:
    """The roller is `length` along +x from the hub."""

    hub: Hub
    length: float

    @property
    def ears(self) -> list[Point]:
        """Either side, clear of the hub's window. They are uneven, so the bridge fits one way."""
        radius, ears = self.hub.gear.tip_radius + 4.5, []
        for degrees in (80, -110):
            while math.dist(ear := polar(radius, math.radians(degrees)), self.hub.window) < 8:
                degrees += 5 * (1 if degrees > 0 else -1)
            ears.append(ear)
        return ears

    @property
    def bolts(self) -> list[Bolt]:
        """In the bridge's frame."""
        return [Bolt((*ear, 0), UP, BRIDGE + PLATE) for ear in self.ears]

    @property
    def bridge_outline(self) -> list[Disc]:
        return [*((ear, _EAR) for ear in self.ears), ((self.length, 0.0), 8.0), ((0.0, 0.0), 10.0)]

    @property
    def outline(self) -> list[Disc]:
        return [*self.hub.outline, *self.bridge_outline]


def pin_deck(plan: PinLink, printer: Printer, label: int) -> cq.Shape:
    """Prints hub up."""
    holes = bolt_holes((bolt.shifted((0, 0, -BRIDGE)) for bolt in plan.bolts), printer)
    outline = [*plan.hub.outline, *((ear, _EAR) for ear in plan.ears)]
    return hub_deck(plan.hub, printer, outline, holes, label)


def pin_bridge(plan: PinLink, printer: Printer) -> cq.Shape:
    """Prints feet up."""
    feet = [cylinder(2 * _EAR - 1, CARRIER, BRIDGE, ear) for ear in plan.ears]
    return finished([hull(plan.bridge_outline, 0, CARRIER), *feet], bolt_holes(plan.bolts, printer))
