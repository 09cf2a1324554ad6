"""Geometric distance between closed curves, given as arrays of complex points."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

_RESOLUTION = 20_000


def _dense(polygon: np.ndarray) -> np.ndarray:
    """The same polygon, with no side longer than 1/_RESOLUTION of its perimeter."""
    closed = np.append(polygon, polygon[0])
    distance = np.append(0, np.cumsum(np.abs(np.diff(closed))))
    places = np.union1d(distance, np.linspace(0, distance[-1], _RESOLUTION + 1))[:-1]
    return np.interp(places, distance, closed) if len(places) else polygon[:1]


def _farthest(points: np.ndarray, polygon: np.ndarray) -> float:
    tree = KDTree(np.column_stack([polygon.real, polygon.imag]), compact_nodes=False, leafsize=32)
    nearest = tree.query(np.column_stack([points.real, points.imag]), k=[1, 2])[1] % len(polygon)
    starts = np.hstack([nearest, nearest - 1])
    offset = points[:, None] - polygon[starts]
    side = polygon[(starts + 1) % len(polygon)] - polygon[starts]
    along = (offset * side.conj()).real / np.maximum(np.abs(side) ** 2, 1e-300)
    return float(np.abs(offset - np.clip(along, 0, 1) * side).min(axis=1).max())


def hausdorff(a: np.ndarray, b: np.ndarray) -> float:
    """The farthest that either closed polygon strays from the other, whatever their timing.

    Right to 1/40,000 of the longer perimeter.
    """
    a, b = _dense(a), _dense(b)
    return max(_farthest(a, b), _farthest(b, a))
