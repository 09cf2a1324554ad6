"""A small orthographic z-buffer renderer, so that pictures need no display or graphics driver."""

from __future__ import annotations

import io
from collections.abc import Sequence
from itertools import product

import numpy as np
from matplotlib.figure import Figure
from matplotlib.image import imsave

from fab.assembly.kinematics import Vec

_OVERSAMPLE = 2
_LIGHT = np.array([-0.35, 0.55, 0.76])
_BATCH = 20_000


def _spread(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For runs of the given lengths: the run that each element is in, and its place in it."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]


def _fragments(corners: np.ndarray, normals: np.ndarray) -> tuple[np.ndarray, ...]:
    """Row, column, depth and triangle of every pixel that `corners` (N, 3, 3) cover."""
    first = np.ceil(corners[:, :, 1].min(axis=1)).astype(int)
    face, place = _spread(np.ceil(corners[:, :, 1].max(axis=1)).astype(int) - first)
    row = first[face] + place
    x, y = corners[:, :, 0].T[:, face], corners[:, :, 1].T[:, face]
    next_x, next_y = np.roll(x, -1, axis=0), np.roll(y, -1, axis=0)
    crosses = (y <= row) != (next_y <= row)
    cuts = x + (row - y) / np.where(crosses, next_y - y, 1) * (next_x - x)
    left = np.ceil(np.where(crosses, cuts, 1e9).min(axis=0)).astype(int)
    right = np.ceil(np.where(crosses, cuts, -1e9).max(axis=0)).astype(int)
    across, up = (-normals[:, :2] / normals[:, 2:]).T[:, face]
    depth = corners[face, 0, 2] + across * (left - x[0]) + up * (row - y[0])
    span, place = _spread(np.maximum(0, right - left))
    return row[span], left[span] + place, depth[span] + across[span] * place, face[span]


def render(
    objects: Sequence[tuple[np.ndarray, Vec]], azimuth: float, elevation: float, pixels: int
) -> np.ndarray:
    """An RGB image, `pixels` on its longer side, of (triangles (N, 3, 3), colour) objects.

    The eye is at `azimuth` from +x and `elevation` above the level, in degrees.
    """
    turn, tilt = np.radians([azimuth, elevation])
    eye = np.array([np.cos(turn) * np.cos(tilt), np.sin(turn) * np.cos(tilt), np.sin(tilt)])
    right = np.array([-np.sin(turn), np.cos(turn), 0])
    view = np.column_stack([right, np.cross(eye, right), eye])
    corners = np.concatenate([triangles for triangles, _ in objects]) @ view
    owner = np.repeat(np.arange(len(objects)), [len(triangles) for triangles, _ in objects])
    corners -= corners.min(axis=(0, 1))
    corners = corners * (pixels - 8) * _OVERSAMPLE / corners[:, :, :2].max() + 4 * _OVERSAMPLE
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-12)

    width, height = (int(v / _OVERSAMPLE + 4) * _OVERSAMPLE for v in corners.max(axis=(0, 1))[:2])
    depth, seen = np.full((height, width), -1e3), np.full((height, width), -1)
    facing = np.flatnonzero(normals[:, 2] > 1e-4)
    for batch in np.array_split(facing, 1 + len(facing) // _BATCH):
        row, column, z, face = _fragments(corners[batch], normals[batch])
        np.maximum.at(depth, (row, column), z)
        nearest = z == depth[row, column]
        seen[row[nearest], column[nearest]] = batch[face[nearest]]

    shade = 0.5 + 0.55 * np.clip(normals @ _LIGHT, 0, 1)
    colours = np.array([colour for _, colour in objects])[owner] * shade[:, None]
    image = np.vstack([np.minimum(colours, 1), np.ones(3)]).astype(np.float32)[seen]
    owner, edge = np.append(owner, -1), np.zeros_like(seen, bool)
    for axis in (0, 1):
        beside = np.roll(seen, 1, axis)
        at = np.nonzero(seen != beside)
        ours, theirs = seen[at], beside[at]
        crease = (normals[ours] * normals[theirs]).sum(axis=1) < 0.8
        drop = np.abs(depth[at] - np.roll(depth, 1, axis)[at])
        step = drop > 2 + 1.5 / np.maximum(normals[ours, 2], 0.05)
        edge[at] |= crease | step | (owner[ours] != owner[theirs])
    image[edge] *= 0.35
    picks = product(range(_OVERSAMPLE), repeat=2)
    total = sum(image[row::_OVERSAMPLE, column::_OVERSAMPLE] for row, column in picks)
    return np.asarray(total)[::-1] / _OVERSAMPLE**2


def png_of(picture: Figure | np.ndarray) -> bytes:
    file = io.BytesIO()
    if isinstance(picture, Figure):
        picture.savefig(file, format="png", dpi=100)
    else:
        imsave(file, picture, format="png")
    return file.getvalue()
