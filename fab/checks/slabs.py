"""Items cut into slabs across an axis: the shadows and swept rings on which the proofs rest."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import Any

import manifold3d as m3
import numpy as np
import shapely
import trimesh

from fab.assembly.kinematics import Path
from fab.kit.format import Kit
from fab.meshes import levels, polygons

TOUCH = 0.01
"""Faces that overlap by less than this, in mm, only touch. It is the STL's chord error."""
_FACETS = 48


def moved(shapes: Any, flat: np.ndarray) -> Any:
    """Shapely's shapes after one of `View.flat`'s motions."""
    return shapely.transform(shapes, lambda points: points @ flat[:, :2].T + flat[:, 2])


@dataclass(frozen=True)
class Slab:
    """The part of a solid between two heights."""

    solid: m3.Manifold
    low: float
    high: float

    @cached_property
    def shadow(self) -> m3.CrossSection:
        above = self.solid.trim_by_plane((0, 0, 1), self.low + TOUCH / 4)
        return above.trim_by_plane((0, 0, -1), TOUCH / 4 - self.high).project()

    @cached_property
    def regions(self) -> list[shapely.Polygon]:
        return polygons(self.shadow)

    def beside(self, other: Slab) -> float:
        """The height that the two share."""
        return min(self.high, other.high) - max(self.low, other.low)

    def within(self, other: Slab) -> Slab:
        """The part that is at the other's heights."""
        low, high = max(self.low, other.low), min(self.high, other.high)
        return self if (low, high) == (self.low, self.high) else Slab(self.solid, low, high)

    def rings(self, centre: complex) -> list[tuple[float, float]]:
        """The inner and outer radius that each region sweeps in a full turn about `centre`."""
        point = (centre.real, centre.imag)
        return [
            (
                region.distance(shapely.Point(point)),
                np.hypot(*(shapely.get_coordinates(region) - point).T).max(),
            )
            for region in self.regions
        ]


class View:
    """A kit's home pose, turned so that a given axis is z."""

    def __init__(self, kit: Kit, axis: np.ndarray) -> None:
        self.turn = trimesh.geometry.align_vectors(axis, (0, 0, 1))[:3]
        self.solids = {name: solid.transform(self.turn) for name, solid in kit.home.items()}
        self.heights = {name: solid.bounding_box()[2::3] for name, solid in self.solids.items()}
        self._slabs: dict[str, list[Slab]] = {}

    def slabs(self, item: str) -> list[Slab]:
        if item not in self._slabs:
            solid = self.solids[item]
            self._slabs[item] = [Slab(solid, low, high) for low, high in pairwise(levels(solid))]
        return self._slabs[item]

    def flat(self, matrix: np.ndarray) -> np.ndarray:
        """Motions (..., 4, 4) that keep to their height, as (..., 2, 3) in the view's plane."""
        across = self.turn[:2, :3]
        turn, shift = across @ matrix[..., :3, :3] @ across.T, across @ matrix[..., :3, 3:]
        return np.concatenate([turn, shift], axis=-1)

    def side_by_side(self, a: str, b: str) -> list[tuple[Slab, Slab]]:
        """The pairs of slabs that share some height."""
        (low_a, high_a), (low_b, high_b) = self.heights[a], self.heights[b]
        if min(high_a, high_b) - max(low_a, low_b) <= TOUCH:
            return []
        return [
            (ours, theirs)
            for ours in self.slabs(a)
            for theirs in self.slabs(b)
            if ours.beside(theirs) > TOUCH
        ]


@dataclass(frozen=True)
class Planar:
    """Two bodies joined only by turns about parallel axes.

    `centres` are those axes in the view, and `angles` (N, joints) their turns, from a to b.
    """

    view: View
    centres: np.ndarray
    angles: np.ndarray

    @cached_property
    def spread(self) -> tuple[float, float]:
        """Bounds on the distance between the first and last axes, at and between the poses."""
        arms = np.diff(self.centres)
        turns = np.cumsum(self.angles[:, :-1], axis=1) - self.angles[:, :1]
        # No point moves farther between two samples than the sum of each arm's arc.
        arcs = (np.abs(np.diff(turns, axis=0)) @ np.abs(arms)).max()
        parts = int(min(16, 1 + arcs))
        steps = np.diff(turns, axis=0)
        distance = [
            np.abs(np.exp(1j * (turns[:-1] + steps * (k + 0.5) / parts)) @ arms)
            for k in range(parts)
        ]
        return np.min(distance) - arcs / parts / 2, np.max(distance) + arcs / parts / 2


class Motions:
    """Classifies the relative motion of a kit's bodies."""

    def __init__(self, kit: Kit) -> None:
        self.kit = kit
        self._moves = np.abs(kit.joints).max(axis=0) > 0
        self._views: dict[tuple[float, ...], View] = {}
        self.spun = cache(self._spun)

    def path(self, a: str, b: str) -> Path:
        """The joints between two bodies that ever move."""
        return [(j, sign) for j, sign in self.kit.tree.path(a, b) if self._moves[j]]

    def view(self, path: Path) -> View | None:
        """Along an axis on which nothing changes height: turns are about it, slides across it."""
        joints = [self.kit.tree.joints[j] for j, _ in path]
        axis = next((j.direction for j in joints if j.kind == "turn"), np.array([0.0, 0.0, 1.0]))
        for joint in joints:
            product = np.cross if joint.kind == "turn" else np.dot
            if np.linalg.norm(product(joint.direction, axis)) > 1e-9:
                return None
        return self._along(axis)

    def _along(self, axis: np.ndarray) -> View:
        key = tuple(axis.round(9))
        if key not in self._views:
            self._views[key] = View(self.kit, axis)
        return self._views[key]

    def _spun(self, item: str, turn: int) -> m3.Manifold:
        """A stack of cylinders that holds the item, however it is turned on that joint."""
        joint = self.kit.tree.joints[turn]
        view, cylinders = self._along(joint.direction), []
        x, y = view.turn[:2, :3] @ joint.point
        for slab in view.slabs(item):
            if reach := max((outer for _, outer in slab.rings(complex(x, y))), default=0):
                radius = reach / np.cos(np.pi / _FACETS)
                cylinder = m3.Manifold.cylinder(slab.high - slab.low, radius, quality=_FACETS)
                cylinders.append(cylinder.translate((x, y, slab.low)))
        back = np.pad(view.turn[:, :3].T, ((0, 0), (0, 1)))
        return m3.Manifold.batch_boolean(cylinders, m3.OpType.Add).transform(back)

    def planar(self, path: Path) -> Planar | None:
        joints, view = [self.kit.tree.joints[j] for j, _ in path], self.view(path)
        if not view or not joints or any(joint.kind != "turn" for joint in joints):
            return None
        axis = joints[0].direction
        points = np.array([joint.point for joint in joints]) @ view.turn[:2, :3].T
        angles = [
            sign * self.kit.joints[:, j] * (joint.direction @ axis)
            for (j, sign), joint in zip(path, joints, strict=True)
        ]
        return Planar(view, points @ [1, 1j], np.column_stack(angles))
