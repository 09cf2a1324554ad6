"""Where a countersunk screw and its nut sit. Parts are drilled, and hardware placed, from this."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from parts.sizes import NUT_HEIGHT, SCREW_LENGTH

Vec = tuple[float, float, float]
UP: Vec = (0.0, 0.0, 1.0)
DOWN: Vec = (0.0, 0.0, -1.0)
_PAST_NUT = 0.5


@dataclass(frozen=True)
class Bolt:
    """A screw that enters at `at` along `direction` and clamps `grip` mm of material.

    Its head is sunk by `sink`, by default so far that the tip ends flush with the far face. One
    length of screw then serves every joint. A `capped` screw has a round head, behind `at`.
    """

    at: Vec
    direction: Vec
    grip: float
    sink: float | None = None
    length: float = SCREW_LENGTH
    capped: bool = False

    @property
    def head_depth(self) -> float:
        return max(0.0, self.grip - self.length) if self.sink is None else self.sink

    @property
    def nut_depth(self) -> float:
        """From the entry to the face on which the nut bears."""
        return min(self.grip, self.head_depth + self.length) - _PAST_NUT - NUT_HEIGHT

    def frame(self, depth: float = 0.0) -> np.ndarray:
        """A (4, 4) frame `depth` along the screw, z along it. The nut has a corner on x."""
        z = np.array(self.direction)
        x = np.array(UP if abs(z[2]) < 0.5 else (1.0, 0.0, 0.0))
        x = x - z * (x @ z)
        x /= np.linalg.norm(x)
        matrix = np.eye(4)
        matrix[:3] = np.column_stack([x, np.cross(z, x), z, self.at + depth * z])
        return matrix

    def shifted(self, by: Vec) -> Bolt:
        return replace(self, at=(self.at[0] + by[0], self.at[1] + by[1], self.at[2] + by[2]))
