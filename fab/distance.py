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


def nearest(points: np.ndarray, polygon: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each point, the nearest side of a dense closed polygon, and its offset from there."""
    tree = KDTree(np.column_stack([polygon.real, polygon.imag]), compact_nodes=False, leafsize=32)
    close = tree.query(np.column_stack([points.real, points.imag]), k=[1, 2])[1] % len(polygon)
    starts = np.hstack([close, close - 1])
    offset = points[:, None] - polygon[starts]
    side = polygon[(starts + 1) % len(polygon)] - polygon[starts]
    along = (offset * side.conj()).real / np.maximum(np.abs(side) ** 2, 1e-300)
    offset = offset - np.clip(along, 0, 1) * side
    best = np.arange(len(points)), np.abs(offset).argmin(axis=1)
    return starts[best] % len(polygon), offset[best]


def hausdorff(a: np.ndarray, b: np.ndarray) -> float:
    """The farthest that either closed polygon strays from the other, whatever their timing.

    Right to 1/40,000 of the longer perimeter.
    """
    a, b = _dense(a), _dense(b)
    return float(max(np.abs(nearest(a, b)[1]).max(), np.abs(nearest(b, a)[1]).max()))
