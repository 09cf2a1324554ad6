"""What a picture shows besides solids: the pen's line, and belts and cords."""

from __future__ import annotations

import numpy as np

from fab.assembly.model import Belt
from fab.inputs.table import read_columns
from fab.kit.format import Kit


def ink(kit: Kit) -> tuple[str, np.ndarray] | None:
    """The body that is drawn on, and the two ends (N, 2, 3) of each step of the line on it."""
    if (path := kit.pen_path()) is not None:
        return kit.manifest.ground, np.stack([path[:-1], path[1:]], axis=1)
    if not (writing := kit.manifest.writing):
        return None
    x, y, down = read_columns(kit.folder / "motion.csv", ("x_mm", "y_mm", "pen_down"), "").T
    path = np.column_stack([x * kit.manifest.scale, y * kit.manifest.scale, 0 * x + writing.height])
    steps = np.stack([path[:-1], path[1:]], axis=1)
    return kit.items[writing.sheet].body, steps[down[:-1] * down[1:] > 0]


def belt_spans(kit: Kit, belt: Belt) -> np.ndarray:
    """The two ends of each straight span at each pose, (N, spans, 2, 3)."""
    route = kit.route(belt)
    ends = np.stack([route.starts, route.starts + route.spans], axis=-1)
    return np.stack([ends.real, ends.imag, np.full(ends.shape, belt.height)], axis=-1)
