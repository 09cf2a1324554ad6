"""Do the stored poses follow the joints, and does the pen draw what the solver predicted?"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from fab.checks.report import Fault
from fab.errors import InputError
from fab.inputs.table import read_columns
from fab.kit.format import Kit

MIN_POSES = 360
PEN_ERROR = 0.01
_POSE_ERROR = 1e-4


def poses_follow_joints(kit: Kit) -> Iterator[Fault]:
    if len(kit.inputs) < MIN_POSES:
        yield Fault("motion", ("poses.npz",), f"has fewer than {MIN_POSES} poses")
    if not np.ptp(kit.joints, axis=0).any() or kit.joints[0].any():
        yield Fault("motion", ("poses.npz",), "its joints must start at zero and then move")
    bodies = kit.tree.poses(kit.joints)
    for name, poses in kit.poses.items():
        turn = poses[0, :3, :3]
        if not np.allclose(turn @ turn.T, np.eye(3), atol=1e-6) or np.linalg.det(turn) < 0:
            yield Fault("motion", (name,), "its pose scales or mirrors the part")
        error = np.abs(bodies[kit.items[name].body] @ poses[0] - poses).max(axis=(1, 2))
        if (off := np.flatnonzero(error > _POSE_ERROR)).size:
            yield Fault("motion", (name,), "does not move with its body", kit.input_at(off[0]))


def _predicted(kit: Kit, *columns: str) -> np.ndarray:
    file, remedy = kit.folder / "motion.csv", "Build the kit again."
    rows = read_columns(file, columns, remedy)
    if len(rows) != len(kit.inputs):
        raise InputError(f"{file}: has {len(rows)} rows for {len(kit.inputs)} poses. {remedy}")
    return rows


def _strays(kit: Kit, item: str, path: np.ndarray, drawing: Any = True) -> Iterator[Fault]:
    error = np.hypot(*(_predicted(kit, "x_mm", "y_mm") * kit.manifest.scale - path[:, :2]).T)
    error = np.where(drawing, error, 0)
    if (off := np.flatnonzero(~(error <= PEN_ERROR))).size:
        problem = f"strays up to {error.max():.2f} mm from motion.csv"
        yield Fault("motion", (item,), problem, kit.input_at(off[0]))


def pen_follows_solution(kit: Kit) -> Iterator[Fault]:
    if pen := kit.manifest.pen:
        yield from _strays(kit, pen.item, kit.tip(pen))


def pens_take_turns(kit: Kit) -> Iterator[Fault]:
    """Each pen draws its own segment on the moving sheet, and is off it at all other times."""
    if not (writing := kit.manifest.writing):
        return
    segment, down = _predicted(kit, "segment", "pen_down").T
    back = np.linalg.inv(kit.moved(writing.sheet))
    for number, pen in enumerate(writing.pens, 1):
        path = np.einsum("nij,nj->ni", back[:, :3, :3], kit.tip(pen)) + back[:, :3, 3]
        drawing, gap = (segment == number) & (down == 1), path[:, 2] - writing.height
        yield from _strays(kit, pen.item, path, drawing)
        (x0, y0, _), (x1, y1, _) = kit.boxes[writing.sheet]
        over = shapely.contains_xy(shapely.box(x0, y0, x1, y1), *path[:, :2].T)
        for wrong, problem in (
            (drawing & (np.abs(gap) > PEN_ERROR), "is not on the sheet during its segment"),
            (~drawing & over & (gap < PEN_ERROR), "is on the sheet outside its segment"),
        ):
            if wrong.any():
                yield Fault("motion", (pen.item,), problem, kit.input_at(int(wrong.argmax())))
