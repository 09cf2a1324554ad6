"""A drawing's lines, from any kind of file that holds them."""

from __future__ import annotations

import importlib
from pathlib import Path

import numpy as np

from fab.errors import InputError
from fab.inputs.drawings.strokes import Stroke, joined

READERS = {
    ".svg": "svg",
    ".dxf": "dxf",
    **dict.fromkeys((".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".webp"), "silhouette"),
    **dict.fromkeys((".csv", ".tsv", ".txt", ".dat", ".xy"), "points"),
}
"""By suffix, the module whose `read` takes a path, the design's unit and a list for notices."""
KINDS = "an .svg, .dxf, .png or .jpg drawing, or a .csv of points"
_FARTHEST = 1e15


def read_drawing(path: Path, mm_per_unit: float, notices: list[str]) -> list[Stroke]:
    """Every visible line in mm with y up, loose pieces joined, the longest first."""
    if path.suffix.lower() not in READERS:
        raise InputError(f"{path}: is not a kind of drawing that mechfab reads. Give {KINDS}.")
    reader = importlib.import_module(f"{__name__}.{READERS[path.suffix.lower()]}")
    with np.errstate(all="ignore"):
        strokes = reader.read(path, mm_per_unit, notices)
    if not all((np.abs(stroke.points) < _FARTHEST).all() for stroke in strokes):
        raise InputError(f"{path}: has a point that is out of all range. Take it out.")
    strokes = joined(strokes, notices)
    if not strokes:
        raise InputError(f"{path}: has no visible outline. {reader.IF_EMPTY}")
    return sorted(strokes, key=lambda stroke: -stroke.length)
