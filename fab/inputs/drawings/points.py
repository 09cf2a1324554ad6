"""A line through a list of points, in their order."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from fab.errors import InputError
from fab.inputs.drawings.strokes import MM_PER_PIXEL, Stroke, check_limits
from fab.inputs.table import MM, PIXELS, read_table

IF_EMPTY = "Give two or more different points, one a line, under the header x_mm,y_mm."
_CLOSING = 1.5
"""Ends that are no more than this many times the longest step apart are one more step."""


def read(path: Path, mm_per_unit: float, notices: list[str]) -> list[Stroke]:
    table = read_table(path, IF_EMPTY)
    check_limits(path, points=len(table.rows))
    places, units = table.pair(("x",), ("y",))
    if wrong := [unit for unit in units if unit and unit not in (*MM, *PIXELS)]:
        raise InputError(f"{path}: a point cannot be in {wrong[0]}. {IF_EMPTY}")
    x, y = table.columns(places).T
    # A unit that is given once holds for both columns.
    x_unit, y_unit = units[0] or units[1] or "", units[1] or units[0] or ""
    scales = {"": mm_per_unit, **MM, **dict.fromkeys(PIXELS, MM_PER_PIXEL)}
    if y_unit in PIXELS:
        notices.append("The points are in pixels, so y is taken to run down.")
        y = -y
    points = x * scales[x_unit] + 1j * y * scales[y_unit]
    steps = np.abs(np.diff(points))
    closed = np.count_nonzero(steps) > 1 and abs(points[-1] - points[0]) <= _CLOSING * steps.max()
    return [Stroke(points, bool(closed))]
