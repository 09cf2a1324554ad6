"""Bevel gear geometry. Flanks are spherical involutes, so gears with one apex mesh at any angle."""

from __future__ import annotations

import math
from dataclasses import dataclass

from parts.involute import DEDENDUM, MAX_TEETH, PRESSURE_ANGLE

_LEAST_VIRTUAL_TEETH = 17


@dataclass(frozen=True)
class Bevel:
    """`module` and `backlash` are as at `distance` from the apex. Gears that share all three mesh
    when their axes are the sum of their `cone` angles apart."""

    teeth: int
    distance: float
    module: float = 1.5
    backlash: float = 0.2

    def __post_init__(self) -> None:
        if not 0 < self.teeth * self.module < 1.9 * self.distance or self.teeth > MAX_TEETH:
            raise ValueError(
                f"{self.teeth} teeth of module {self.module:g} do not fit on a cone "
                f"{self.distance:g} mm long; use fewer, or a longer cone"
            )
        if self.teeth / math.cos(self.cone) < _LEAST_VIRTUAL_TEETH:
            raise ValueError(f"a bevel gear of {self.teeth} teeth would be undercut; use more")
        if not self.backlash >= 0 or self.half_angle(self.tip) <= 0:
            raise ValueError(f"backlash {self.backlash} mm is negative or leaves the teeth pointed")

    @classmethod
    def square_pair(
        cls, teeth: int, mate: int, module: float = 1.5, backlash: float = 0.2
    ) -> tuple[Bevel, Bevel]:
        """Two gears for axes at a right angle."""
        distance = module * math.hypot(teeth, mate) / 2
        return cls(teeth, distance, module, backlash), cls(mate, distance, module, backlash)

    @property
    def cone(self) -> float:
        """From the axis to the pitch cone."""
        return math.asin(self.module * self.teeth / 2 / self.distance)

    @property
    def base(self) -> float:
        return base_cone(self.cone)

    @property
    def tip(self) -> float:
        return self.cone + self.module / self.distance

    @property
    def working(self) -> float:
        """Just below the deepest reach of a mate's tip."""
        return self.cone - 1.08 * self.module / self.distance

    @property
    def root(self) -> float:
        return self.cone - DEDENDUM * self.module / self.distance

    def _involute(self, cone: float) -> float:
        cone = max(cone, self.base)
        unwound = math.acos(min(1, math.cos(cone) / math.cos(self.base))) / math.sin(self.base)
        return unwound - math.acos(min(1, math.tan(self.base) / math.tan(cone)))

    def half_angle(self, cone: float) -> float:
        """Half the angle that a tooth spans about the axis, at `cone` from it."""
        at_pitch = (math.pi / 2 - self.backlash / 2 / self.module) / self.teeth
        return at_pitch + self._involute(self.cone) - self._involute(cone)


def base_cone(pitch_cone: float) -> float:
    return math.asin(math.sin(pitch_cone) * math.cos(PRESSURE_ANGLE))


def contact_ratio(cones: tuple[float, float], tips: tuple[float, float], teeth: int) -> float:
    """From two gears' pitch and tip cones, and the first one's teeth."""

    def unwound(cone: float, pitch: float) -> float:
        return math.acos(min(1, math.cos(cone) / math.cos(base_cone(pitch))))

    arc = sum(unwound(t, c) - unwound(c, c) for c, t in zip(cones, tips, strict=True))
    return max(0.0, arc * teeth / math.tau / math.sin(base_cone(cones[0])))
