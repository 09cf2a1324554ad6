"""The edges of the shapes in a picture: whatever differs from the background at its border."""

from __future__ import annotations

from pathlib import Path

import contourpy
import cv2
import numpy as np

from fab.errors import InputError
from fab.inputs.drawings.strokes import Stroke
from fab.inputs.image import read_picture

IF_EMPTY = "Give a filled shape that stands out from a plain or transparent background."
_LONGEST = 2000  # pixels, at which it is traced
_SMOOTHING, _LEAST_CONTRAST = 0.7, 12  # pixels, and levels of 255
_LEAST_PIXELS, _SPECK = 12, 0.03  # round a shape; and as a share of the longest edge
_MOST_SHAPES = 20_000


def _border(pixels: np.ndarray) -> np.ndarray:
    return np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]])


def _ink(pixels: np.ndarray) -> np.ndarray:
    """How much each pixel belongs to a shape, from 0 to 255."""
    alpha = pixels[..., 3].astype(np.float32)
    if np.mean(_border(alpha) < 128) > 0.1:
        return alpha
    colour = 255 - (255 - pixels[..., :3]) * (alpha[..., None] / 255)
    # A shape that is cropped close may take up much of the border, but seldom of the corners.
    corners = colour[[0, 0, -1, -1], [0, -1, 0, -1]].repeat(sum(alpha.shape) // 2, axis=0)
    background = np.median(np.concatenate([_border(colour), corners]), axis=0)
    return np.asarray(np.linalg.norm(colour - background, axis=2) / np.sqrt(3), np.float32)


def read(path: Path, mm_per_unit: float, notices: list[str]) -> list[Stroke]:
    picture = read_picture(path, _LONGEST)
    ink = cv2.GaussianBlur(_ink(picture.pixels), (0, 0), _SMOOTHING)
    _, inside = cv2.threshold(ink.astype(np.uint8), 0, 1, cv2.THRESH_BINARY | cv2.THRESH_OTSU)
    if inside.all() or not inside.any():
        return []
    low, high = (float(np.median(ink[inside == side])) for side in (0, 1))
    if high - low < _LEAST_CONTRAST:
        return []
    if cv2.connectedComponents(inside, connectivity=4)[0] > _MOST_SHAPES:
        raise InputError(f"{path}: breaks up into over {_MOST_SHAPES:,} specks. {IF_EMPTY}")
    field = contourpy.contour_generator(z=np.pad(ink, 1, constant_values=low), line_type="Separate")
    edges = [
        Stroke((np.asarray(line) - 0.5) @ [1, -1j] * picture.mm_per_pixel, closed=True)
        for line in field.lines((low + high) / 2)
        if len(line) >= _LEAST_PIXELS
    ]
    least = _SPECK * max((edge.length for edge in edges), default=0)
    return [edge for edge in edges if edge.length >= least]
