"""A small orthographic z-buffer renderer, so that pictures need no display or graphics driver."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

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
    start, end = corners[face], np.roll(corners, -1, axis=1)[face]
    crosses = (start[:, :, 1] <= row[:, None]) != (end[:, :, 1] <= row[:, None])
    part = (row[:, None] - start[:, :, 1]) / np.where(crosses, (end - start)[:, :, 1], 1)
    x = start[:, :, 0] + part * (end - start)[:, :, 0]
    left = np.ceil(np.where(crosses, x, 1e9).min(axis=1)).astype(int)
    right = np.ceil(np.where(crosses, x, -1e9).max(axis=1)).astype(int)
    span, place = _spread(np.maximum(0, right - left))
    face, row, column = face[span], row[span], left[span] + place
    origin, normal = corners[face, 0], normals[face]
    rise = normal[:, 0] * (column - origin[:, 0]) + normal[:, 1] * (row - origin[:, 1])
    return row, column, origin[:, 2] - rise / normal[:, 2], face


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
    whose, normal = np.append(owner, -1)[seen], normals.astype(np.float32)[seen]
    edge = np.zeros_like(seen, bool)
    for axis in (0, 1):
        crease = (normal * np.roll(normal, 1, axis)).sum(axis=2) < 0.8
        step = np.abs(depth - np.roll(depth, 1, axis)) > 2 + 1.5 / np.maximum(normal[..., 2], 0.05)
        edge |= crease | step | (whose != np.roll(whose, 1, axis))
    image[edge] *= 0.35
    blocks = image[::-1].reshape(height // _OVERSAMPLE, _OVERSAMPLE, -1, _OVERSAMPLE, 3)
    return blocks.mean(axis=(1, 3))
