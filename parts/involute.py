"""Involute spur gear geometry: radii, tooth outline, centre distance and contact ratio."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache
from typing import Protocol

from scipy.optimize import brentq

PRESSURE_ANGLE = math.radians(20)
DEDENDUM = 1.3
"""In modules. Leaves a quarter module under the mate's tip when both gears are shifted."""
MIN_TEETH, MAX_TEETH = 10, 200


def _inv(angle: float) -> float:
    return math.tan(angle) - angle


@dataclass(frozen=True)
class Gear:
    """A 20 degree spur gear. Two gears with the same `backlash` have that much play as a pair."""

    teeth: int
    module: float = 1.5
    backlash: float = 0.2

    def __post_init__(self) -> None:
        if not MIN_TEETH <= self.teeth <= MAX_TEETH or self.teeth != int(self.teeth):
            raise ValueError(
                f"a gear needs a whole number of teeth, {MIN_TEETH} to {MAX_TEETH}, "
                f"not {self.teeth}"
            )
        if not 0 < self.module < math.inf:
            raise ValueError(f"a gear's module must be above 0 mm, not {self.module}")
        if not self.backlash >= 0 or self.half_angle(self.tip_radius) <= 0:
            raise ValueError(
                f"backlash {self.backlash} mm is negative or leaves the teeth pointed; "
                "use less, or a larger module"
            )

    @property
    def shift(self) -> float:
        """The least profile shift, in modules, that avoids undercut."""
        return max(0.0, 1 - self.teeth * math.sin(PRESSURE_ANGLE) ** 2 / 2)

    @property
    def pitch_radius(self) -> float:
        return self.module * self.teeth / 2

    @property
    def base_radius(self) -> float:
        return self.pitch_radius * math.cos(PRESSURE_ANGLE)

    @property
    def tip_radius(self) -> float:
        return self.pitch_radius + self.module * (1 + self.shift)

    @property
    def root_radius(self) -> float:
        return self.pitch_radius - self.module * (DEDENDUM - self.shift)

    @property
    def working_radius(self) -> float:
        """Just below the deepest reach of a mate's tip; the rounded root starts here."""
        return self.pitch_radius - self.module * (1.08 - self.shift)

    def half_angle(self, radius: float) -> float:
        """Half the angle a tooth spans at `radius`. Flanks are radial below the base circle."""
        thickness = self.module * (math.pi / 2 + 2 * self.shift * math.tan(PRESSURE_ANGLE))
        at_pitch = (thickness - self.backlash / 2) / (2 * self.pitch_radius)
        return at_pitch + _inv(PRESSURE_ANGLE) - _inv(math.acos(min(1, self.base_radius / radius)))


@cache
def centre_distance(a: Gear, b: Gear) -> float:
    """The distance at which the pair has its stated backlash."""
    if a.module != b.module:
        raise ValueError(f"modules {a.module} and {b.module} do not mesh; make them equal")
    spread = 2 * math.tan(PRESSURE_ANGLE) * (a.shift + b.shift) / (a.teeth + b.teeth)
    angle = brentq(lambda x: _inv(x) - _inv(PRESSURE_ANGLE) - spread, 0.1, 1.0, xtol=1e-14)
    return (a.base_radius + b.base_radius) / math.cos(angle)


class Toothed(Protocol):
    @property
    def teeth(self) -> int: ...


def meshing_angle(
    a: Toothed, tooth: float, towards_b: float, b: Toothed, towards_a: float
) -> float:
    """Where `b` has a tooth, if `a` has one at `tooth`. A gear's angles are about its own axis."""
    return towards_a + (math.pi + (towards_b - tooth) * a.teeth) % math.tau / b.teeth


def contact_ratio(
    tips: tuple[float, float], bases: tuple[float, float], distance: float, base_pitch: float
) -> float:
    """The mean number of tooth pairs in contact, from tip and base radii and centre distance."""
    line = math.sqrt(max(0.0, distance**2 - sum(bases) ** 2))
    reach = (math.sqrt(max(0.0, t**2 - b**2)) for t, b in zip(tips, bases, strict=True))
    return max(0.0, sum(min(line, r) for r in reach) - line) / base_pitch
