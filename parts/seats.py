"""A square face at any slope over a flat plate, on a wedge that prints with no support."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import cadquery as cq
import numpy as np
import shapely

from parts.shapes import location, prism

_UP = np.array([0.0, 0.0, 1.0])


def _matrix(x: np.ndarray, z: np.ndarray, origin: np.ndarray) -> np.ndarray:
    return np.vstack([np.column_stack([x, np.cross(z, x), z, origin]), (0, 0, 0, 1)])


@dataclass(frozen=True)
class Seat:
    """The face is `2 * half` square about `point`, with `depth` of material behind it.

    The plate lies on z = 0, and `normal` must not point below the level.
    """

    point: np.ndarray
    normal: np.ndarray
    half: float
    depth: float

    @cached_property
    def frame(self) -> np.ndarray:
        """On the face: z out of it, and x level."""
        slopes = np.hypot(*self.normal[:2]) > 1e-6
        across = np.cross(_UP, self.normal if slopes else self.point + 1e-9)
        return _matrix(across / np.linalg.norm(across), self.normal, self.point)

    @cached_property
    def block(self) -> np.ndarray:
        """The corners (8, 3) of the material behind the face."""
        sides = (-self.half, self.half)
        return np.array(list(product(sides, sides, (-self.depth, 0), [1]))) @ self.frame[:3].T

    @property
    def corners(self) -> np.ndarray:
        """Of the block and its shadow, whose hull is the wedge."""
        return np.vstack([self.block, self.block * [1, 1, 0]])

    def raised(self, by: float) -> Seat:
        return replace(self, point=self.point + by * _UP)

    def wedge(self) -> cq.Shape:
        across = self.frame[:3, 0]
        side = _matrix(np.cross(_UP, across), across, self.point)
        profile = shapely.MultiPoint(((self.corners - self.point) @ side[:3, :2]).round(9))
        return prism(profile.convex_hull, -self.half, self.half).moved(location(side))
