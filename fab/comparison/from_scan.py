"""A scan or photo of the drawn sheet: placed by its marks, and traced along the line's middle."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np
import shapely
from scipy import ndimage

from fab.comparison.measurement import Measurement, Trace
from fab.errors import InputError
from fab.inputs.image import read_picture
from fab.rig.format import SHEET, Sheet
from fab.rig.sheet import DICTIONARY, IDS_PER_CORNER, LABEL

PER_MM = 8
"""Pixels of the straightened sheet."""
_LONGEST = 5000
_WIDEST_LINE, _EDGE, _BREAK = 4.0, 2.0, 3.0  # mm
_FAINTEST = 0.15  # of the paper's brightness
_STRAY = 0.1  # of the largest group of ink
_CORNERS = ("front left", "front right", "back right", "back left")


def _homography(seen: np.ndarray, sheet: Sheet) -> np.ndarray:
    """From a picture's coordinates to the kit's, given the marks' centres there."""
    centres = np.array([mark.centre_mm for mark in sheet.marks], np.float32)
    return np.asarray(cv2.getPerspectiveTransform(seen.astype(np.float32), centres), float)


def registered(points: np.ndarray, marks: Sequence[float], sheet: Sheet) -> np.ndarray:
    """Complex points of a video in the kit's axes. `marks` has x and y of each mark's centre."""
    seen = np.reshape(marks, (4, 2)) if len(marks) == 8 and np.isfinite(marks).all() else None
    quad = shapely.Polygon(seen)
    if seen is None or not quad.is_valid or quad.area < 0.999 * quad.convex_hull.area:
        raise InputError(
            f"marks: should be x and y of four marks' centres, in order: {', '.join(_CORNERS)}."
        )
    x, y, w = _homography(seen, sheet) @ [points.real, points.imag, np.ones(len(points))]
    return np.asarray((x + 1j * y) / w)


def _centre(corners: np.ndarray) -> np.ndarray:
    """Where the diagonals cross, which perspective does not change."""
    a, b, c, d = np.column_stack([corners.reshape(4, 2), np.ones(4)])
    point = np.cross(np.cross(a, c), np.cross(b, d))
    return np.asarray(point[:2] / point[2])


def _find_marks(grey: np.ndarray, sheet: Sheet, path: Path) -> np.ndarray:
    settings = cv2.aruco.DetectorParameters()
    settings.cornerRefinementMethod = cv2.aruco.CORNER_REFINE_SUBPIX
    settings.adaptiveThreshWinSizeMin, settings.adaptiveThreshWinSizeMax = 7, 67
    settings.adaptiveThreshWinSizeStep = 20
    settings.minMarkerPerimeterRate, settings.minDistanceToBorder = 0.015, 0
    corners, ids, _ = cv2.aruco.ArucoDetector(DICTIONARY, settings).detectMarkers(grey)
    seen = {} if ids is None else dict(zip(np.ravel(ids).tolist(), corners, strict=True))
    missing = [name for name, m in zip(_CORNERS, sheet.marks, strict=True) if m.id not in seen]
    if len(missing) > 2 and len({number // IDS_PER_CORNER for number in seen}) > 2:
        raise InputError(f"{path}: is the sheet of another kit. Give the kit that drew it.")
    if missing:
        raise InputError(
            f"{path}: shows no mark at the {' or '.join(missing)}. Draw on the kit's {SHEET}, and "
            "picture it flat, sharp and unmirrored, at 100 dpi or more, with all four marks clear."
        )
    return np.array([_centre(seen[mark.id]) for mark in sheet.marks])


def _darkness(colour: np.ndarray, seen: np.ndarray, sheet: Sheet) -> np.ndarray:
    """Of the straightened sheet, from 0 for paper to 1, with light and shade evened out."""
    x0, y0, x1, y1 = sheet.bounds_mm
    to_grid = np.array([[PER_MM, 0, -PER_MM * x0], [0, PER_MM, -PER_MM * y0], [0, 0, 1]])
    size = round(PER_MM * (x1 - x0)), round(PER_MM * (y1 - y0))
    finer = np.sqrt(shapely.Polygon(seen).area / (size[0] * size[1]))
    strongest = cv2.GaussianBlur(colour.min(axis=2), (0, 0), max(0.5, finer / 2))
    flat = cv2.warpPerspective(
        strongest, to_grid @ _homography(seen, sheet), size, borderMode=cv2.BORDER_REPLICATE
    ).astype(float)
    paper = ndimage.grey_closing(flat, size=round(_WIDEST_LINE * PER_MM) | 1)
    dark = 1 - flat / np.maximum(paper, 1)
    x, y = np.meshgrid(
        x0 + np.arange(size[0]) / PER_MM, y0 + np.arange(size[1]) / PER_MM, sparse=True
    )
    printed = (np.minimum(x - x0, x1 - x) < _EDGE) | (np.minimum(y - y0, y1 - y) < _EDGE)
    printed |= (np.abs(x - (x0 + x1) / 2) < LABEL[0] / 2) & (y - y0 < LABEL[1])
    for mark in sheet.marks:
        away = np.maximum(np.abs(x - mark.centre_mm[0]), np.abs(y - mark.centre_mm[1]))
        printed |= away < sheet.mark_mm / 2 + 0.8
    return np.where(printed, 0, np.maximum(dark - np.median(dark), 0))


def _ink(dark: np.ndarray, notices: list[str]) -> np.ndarray:
    """The pixels of the line, less any specks, smudges or notes that lie apart from it."""
    level = cv2.threshold((255 * dark).astype(np.uint8), 0, 255, cv2.THRESH_OTSU)[0] / 255
    ink = dark > max(level, _FAINTEST)
    groups, _ = ndimage.label(ndimage.maximum_filter(ink, round(_BREAK * PER_MM)))
    sizes = np.bincount(groups[ink], minlength=groups.max() + 1)
    kept = ink & (sizes >= _STRAY * sizes.max())[groups]
    if (stray := (ink.sum() - kept.sum()) / PER_MM**2) > 1:
        notices.append(f"{stray:.0f} square mm of ink that lies apart from the line is left out.")
    return np.asarray(kept)


def _middle(dark: np.ndarray, ink: np.ndarray) -> np.ndarray:
    """Complex pixel places where darkness peaks across the line, to a fraction of a pixel."""
    edge = np.count_nonzero(np.diff(ink, axis=0)) + np.count_nonzero(np.diff(ink, axis=1))
    width = 2.55 * ink.sum() / edge  # area over length; a slanting edge counts 4 / pi as long
    x, y, xx, xy, yy = (
        ndimage.gaussian_filter(dark, max(1.2, 0.4 * width), order=order)[ink]
        for order in ((0, 1), (1, 0), (0, 2), (1, 1), (2, 0))
    )
    bend = (xx + yy) / 2 - np.hypot((xx - yy) / 2, xy)
    across = np.exp(0.5j * np.arctan2(-2 * xy, yy - xx))
    offset = -across * (x * across.real + y * across.imag) / np.minimum(bend, -1e-9)
    rows, columns = np.nonzero(ink)
    peak = (bend < 0) & (np.maximum(np.abs(offset.real), np.abs(offset.imag)) <= 0.5)
    return np.asarray((columns + 1j * rows + offset)[peak])


def read_scan(path: Path, sheet: Sheet) -> Measurement:
    picture, notices = read_picture(path, _LONGEST).pixels, list[str]()
    colour = np.maximum(picture[..., :3], 255 - picture[..., 3:])  # what is clear is paper
    seen = _find_marks(cv2.cvtColor(colour, cv2.COLOR_RGB2GRAY), sheet, path)
    dark = _darkness(colour, seen, sheet)
    ink = _ink(dark, notices)
    middle = _middle(dark, ink) if ink.any() else np.zeros(0)
    if len(middle) < 10 * PER_MM:
        raise InputError(f"{path}: shows no line on the sheet. Use a darker pen, or better light.")
    points = complex(*sheet.bounds_mm[:2]) + middle / PER_MM
    return Measurement("scan", Trace(points, True, True, ink=True), notices=notices)
