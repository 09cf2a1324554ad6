"""No collision over the whole range of the input, between the stored poses too.

A pair of items is cleared by the first argument that holds: they never share a height along the
axes they turn about; the rings they sweep never meet; they are gears that roll clear; or all that
one could cover by spinning stays clear of the other. Any other pair is followed through the motion
in steps no longer than the gap between them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import combinations, product

import manifold3d as m3
import numpy as np
import shapely

from fab.assembly.kinematics import Path
from fab.checks.gears import Mesh
from fab.checks.report import Fault
from fab.checks.slabs import TOUCH, Motions, Planar, Slab, View
from fab.kit.format import Kit
from fab.meshes import box_gap, overlap

CLASH_VOLUME = 0.05
"""Less than this, in cubic mm, is faceting where two surfaces touch."""
LEAST_STEP = 0.2
"""Parts closer than this are tested for overlap at every LEAST_STEP mm of travel."""
_LOOK_AHEAD = 4.0


_Gap = Callable[[np.ndarray], float]
"""From how the second item has moved, (4, 4), to a lower bound on its distance from the first."""


def _rings_meet(ours: Slab, theirs: Slab, motion: Planar) -> bool:
    nearest, farthest = motion.spread
    rings = product(ours.rings(motion.centres[0]), theirs.rings(motion.centres[-1]))
    for (inner_a, outer_a), (inner_b, outer_b) in rings:
        apart = nearest - outer_a - outer_b
        nested = max(inner_a - outer_b, inner_b - outer_a) - farthest
        if max(apart, nested) < -TOUCH:
            return True
    return False


def _shadow_gap(slabs: list[tuple[Slab, Slab]], view: View) -> _Gap:
    ours, theirs = (
        np.array([shapely.MultiPolygon(pair[k].regions) for pair in slabs]) for k in (0, 1)
    )
    shapely.prepare(ours)
    across = view.turn[:2, :3]

    def gap(matrix: np.ndarray) -> float:
        turn, shift = across @ matrix[:3, :3] @ across.T, across @ matrix[:3, 3]
        moved = shapely.transform(theirs, lambda points: points @ turn.T + shift)
        if shapely.intersects(ours, moved).any():
            return 0.0
        return float(shapely.length(shapely.shortest_line(ours, moved)).min())

    return gap


def _solid_gap(ours: m3.Manifold, theirs: m3.Manifold) -> _Gap:
    def gap(matrix: np.ndarray) -> float:
        moved = theirs.transform(matrix[:3])
        apart = box_gap(ours, moved)
        return apart if apart >= _LOOK_AHEAD else ours.min_gap(moved, _LOOK_AHEAD)

    return gap


def _travel(kit: Kit, solid: m3.Manifold, path: Path) -> np.ndarray:
    """A bound on how far any point of `solid`, at the path's end, has gone by each pose."""
    points = solid.to_mesh64().vert_properties[:, :3]
    steps, slack = np.zeros(len(kit.inputs) - 1), 0.0
    for j, _ in reversed(path):
        joint, change = kit.tree.joints[j], np.abs(np.diff(kit.joints[:, j]))
        if joint.kind == "slide":
            steps += change
            slack += np.abs(kit.joints[:, j]).max()
            continue
        offsets = points - joint.point
        steps += change * (slack + np.linalg.norm(np.cross(offsets, joint.direction), axis=1).max())
        # From here outward, the item is somewhere in a ball about a point on this axis.
        centre = joint.point + joint.direction * (offsets @ joint.direction).mean()
        slack += np.linalg.norm(points - centre, axis=1).max()
        points = centre[None]
    return np.append(0, np.cumsum(steps))


def _reversed(path: Path) -> Path:
    return [(j, -sign) for j, sign in reversed(path)]


def _first_clash(
    kit: Kit, a: m3.Manifold, b: m3.Manifold, path: Path, gap_at: _Gap
) -> float | None:
    """The pose, perhaps fractional, at which two solids first overlap."""
    travel = min(_travel(kit, b, path), _travel(kit, a, _reversed(path)), key=np.max)
    poses, gone = np.arange(len(travel)), 0.0
    while True:
        pose = float(np.interp(gone, travel, poses)) if gone else 0.0
        whole = min(int(pose), len(poses) - 2)
        q = kit.joints[whole] + (pose - whole) * (kit.joints[whole + 1] - kit.joints[whole])
        matrix = kit.tree.along(path, q[None])[0]
        gap = gap_at(matrix)
        if gap < TOUCH and overlap(a, b.transform(matrix[:3])) > CLASH_VOLUME:
            return pose
        if gone >= travel[-1]:
            return None
        gone = min(travel[-1], gone + max(gap, LEAST_STEP))


def _clear_when_spun(kit: Kit, motions: Motions, a: str, b: str, path: Path) -> bool:
    """Whether `b` goes right round on the path's last joint, and is clear however it is turned."""
    j = path[-1][0]
    if kit.tree.joints[j].kind != "turn" or np.ptp(kit.joints[:, j]) < 2 * np.pi:
        return False
    ours, spun = kit.home[a], motions.spun(b, j)
    return _first_clash(kit, ours, spun, path[:-1], _solid_gap(ours, spun)) is None


def collisions(
    kit: Kit, motions: Motions, meshes: Mapping[frozenset[str], Mesh]
) -> Iterator[Fault]:
    for body_a, body_b in combinations(kit.members, 2):
        path = motions.path(body_a, body_b)
        view, planar = motions.view(path), motions.planar(path)
        for a, b in product(kit.members[body_a], kit.members[body_b]):
            if view:
                slabs = [
                    s for s in view.side_by_side(a, b) if not planar or _rings_meet(*s, planar)
                ]
                mesh = meshes.get(frozenset((a, b)))
                if not slabs or (mesh and mesh.never_clashes()):
                    continue
                gap = _shadow_gap(slabs, view)
            elif any(
                _clear_when_spun(kit, motions, *way)
                for way in ((a, b, path), (b, a, _reversed(path)))
            ):
                continue
            else:
                gap = _solid_gap(kit.home[a], kit.home[b])
            if (pose := _first_clash(kit, kit.home[a], kit.home[b], path, gap)) is not None:
                yield Fault("collision", (a, b), "collide", kit.input_at(pose))
