"""A Geneva drive whose driver also lifts its wheel, for a quarter turn in the middle of each dwell.

The driver's pin is on its own +x. The wheel rests on the chassis, at z = 0, and has a nub under
each of its locking arcs, which a lobe on the driver passes under.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cadquery as cq
import numpy as np
import shapely

from parts.bolts import DOWN, Bolt
from parts.printer import Printer
from parts.shafts import shaft_bore
from parts.shapes import bolt_holes, cylinder, finished, hull, placed, polar, prism, turned
from parts.sizes import CARRIER, GAP, HOUSING

CENTRES, ROD = 85.0, 8.0
LIFT, PRESS = 4.0, 1.0
"""How far the wheel rises, and how much of that a pen rises with it."""
DISC_TOP = GAP + 6.0
WHEEL = DISC_TOP + LIFT + 1.5
"""The height of the wheel's underside when it is down."""
TOP = WHEEL + CARRIER + LIFT
ARM_BOLTS = tuple(Bolt((x, 0, CARRIER + HOUSING), DOWN, CARRIER + HOUSING) for x in (16.0, 42.0))
"""On the wheel's underside, with x along its arm."""
_PIN, _HORN, _NUB, _SLOPE, _CLEAR, _SKIM = 4.0, 5.0, 1.5, 0.5, 0.3, 0.02


@dataclass(frozen=True)
class Geneva:
    """The wheel turns by one of its `slots` for each turn of the driver, and has `stops` in all."""

    slots: int
    stops: int

    def __post_init__(self) -> None:
        if not 4 <= self.slots <= 6 or not 1 <= self.stops < self.slots:
            raise ValueError("a Geneva drive needs 4 to 6 slots, and fewer stops than that")

    @property
    def step(self) -> float:
        return math.tau / self.slots

    @property
    def crank(self) -> float:
        return CENTRES * math.sin(self.step / 2)

    @property
    def radius(self) -> float:
        """Of the driver."""
        return self.crank + _PIN + 1

    @property
    def _lock(self) -> float:
        return self.crank - _PIN - _HORN

    @property
    def rim(self) -> float:
        """The wheel's radius."""
        return math.hypot(CENTRES * math.cos(self.step / 2), _PIN)

    @property
    def _track(self) -> float:
        return self._lock + _HORN

    @property
    def _flat(self) -> float:
        """Half the angle of the lobe's top, such that the pen meets the sheet at 45 degrees."""
        return math.pi / 4 - math.asin((_NUB + PRESS / _SLOPE) / self._track)

    def turn(self, angle: np.ndarray) -> np.ndarray:
        """Of the wheel, clockwise, from the driver's angle past the middle of the first dwell."""
        steps, own = np.divmod(angle, math.tau)
        pin = (own - math.pi).clip(self.step / 2 - math.pi / 2, math.pi / 2 - self.step / 2)
        swing = np.arctan2(self.crank * np.sin(pin), CENTRES - self.crank * np.cos(pin))
        return np.asarray((steps + 0.5) * self.step + swing)

    def lift(self, angle: np.ndarray) -> np.ndarray:
        """Of the wheel, likewise."""
        past = (np.abs(np.angle(np.exp(1j * angle))) - self._flat).clip(0, math.pi / 2)
        return np.asarray((LIFT - _SLOPE * (self._track * np.sin(past) - _NUB)).clip(0, LIFT))

    def _lobe(self) -> cq.Shape:
        top, far = DISC_TOP + _CLEAR + LIFT - _SKIM, 2 * self.radius
        ring = turned(
            [
                (self._lock - 1, DISC_TOP),
                (self.radius, DISC_TOP),
                (self.radius, top),
                (self._lock - 1, top),
            ]
        )
        slope = shapely.Polygon([(0, top), (far, top - far * _SLOPE), (far, far), (0, far)])
        ramp = prism(slope, -far, far).rotate((0, 0, 0), (1, 1, 1), 120)
        return ring.cut(placed(ramp, angle=math.pi + self._flat), placed(ramp, angle=-self._flat))

    def driver(self, printer: Printer) -> cq.Shape:
        """Keys on a long shaft. It stands on z = 0, which is GAP above the chassis."""
        relief = cylinder(2 * self.rim + 2, 0, 2 * TOP, (CENTRES, 0))
        lock = cylinder(2 * self._lock, DISC_TOP, TOP).cut(relief)
        solids = [cylinder(2 * self.radius + 1, GAP, DISC_TOP), lock, self._lobe()]
        solids.append(cylinder(2 * _PIN, DISC_TOP, TOP, (self.crank, 0)))
        return placed(finished(solids, [shaft_bore(printer, GAP, TOP)]), z=-GAP)

    def wheel(self, arcs: Sequence[float], printer: Printer) -> cq.Shape:
        """Prints upside down. Its arm is on +x, and each dwell has its arc at one of those angles,
        as seen from above. A slot lies between each and the next."""
        fit, height = printer.running_fit_mm / 2, WHEEL + CARRIER
        solids = [cylinder(2 * self.rim, 0, CARRIER), cylinder(ROD + 10, CARRIER, height)]
        cutters = [cylinder(ROD + 2 * printer.press_fit_mm, -1, height + 1)]
        tip = height - DISC_TOP - _CLEAR
        nub = turned([(0, CARRIER), (4, CARRIER), (4, tip - 2.5), (_NUB, tip), (0, tip)])
        for angle in arcs:
            solids.append(placed(nub, polar(CENTRES - self._track, -angle)))
            cutters.append(
                cylinder(2 * (self._lock + fit), -1, CARRIER + 1, polar(CENTRES, -angle))
            )
        slot = hull(
            [((x, 0.0), _PIN + fit) for x in (CENTRES - self.crank - 0.5, CENTRES)], -1, CARRIER + 1
        )
        cutters += [placed(slot, angle=-angle - self.step / 2) for angle in arcs[:-1]]
        holes = bolt_holes(ARM_BOLTS, printer)
        cutters += [placed(hole.rotate((0, 0, 0), (1, 0, 0), 180), z=CARRIER) for hole in holes]
        return finished(solids, cutters)
