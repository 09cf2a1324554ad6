"""Do the stored poses follow the joints, and does the pen draw what the solver predicted?"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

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


def pen_follows_solution(kit: Kit) -> Iterator[Fault]:
    path, file = kit.pen_path(), kit.folder / "motion.csv"
    if path is None or kit.manifest.pen is None:
        return
    remedy = "Build the kit again."
    predicted = read_columns(file, ("x_mm", "y_mm"), remedy)
    if len(predicted) != len(path):
        raise InputError(f"{file}: has {len(predicted)} rows for {len(path)} poses. {remedy}")
    error = np.hypot(*(predicted * kit.manifest.scale - path[:, :2]).T)
    if (off := np.flatnonzero(~(error <= PEN_ERROR))).size:
        problem = f"strays up to {error.max():.2f} mm from motion.csv"
        yield Fault("motion", (kit.manifest.pen.item,), problem, kit.input_at(off[0]))
