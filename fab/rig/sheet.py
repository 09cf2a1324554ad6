"""The sheet that a drawing machine draws on. Four marks place a scan of it, and name its kit."""

from __future__ import annotations

from pathlib import Path

import cv2
import numpy as np

from fab.rig.format import Mark, Sheet

DICTIONARY = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_1000)
IDS_PER_CORNER = 250
LABEL = (16.0, 5.5)
"""The room that the word FRONT takes, in mm, in the middle of the front edge."""
_CELLS, _MARK, _INSET = 6, 8.4, 6.2
_PAGES = ((210, 297), (297, 210), (297, 420), (420, 297))
_BORDER, _CAPTION = 8.0, 20.0


def plan_sheet(bounds: tuple[float, float, float, float], identity: str) -> Sheet:
    left, front, right, back = np.add(bounds, [_INSET, _INSET, -_INSET, -_INSET]).round(6)
    corners = ((left, front), (right, front), (right, back), (left, back))
    a, b, c, d = (
        Mark(id=k * IDS_PER_CORNER + byte % IDS_PER_CORNER, centre_mm=centre)
        for k, (byte, centre) in enumerate(zip(bytes.fromhex(identity), corners, strict=False))
    )
    return Sheet(bounds_mm=bounds, mark_mm=_MARK, marks=(a, b, c, d))


def _page(sheet: Sheet) -> tuple[float, float, float, float]:
    """In the kit's x and y: the least of A4 and A3 that holds it, or else a page of its own."""
    x0, y0, x1, y1 = sheet.bounds_mm
    needed = (x1 - x0 + 2 * _BORDER, y1 - y0 + _CAPTION + 2 * _BORDER)
    own = (max(needed[0], _PAGES[0][0]), needed[1])
    wide, tall = next((page for page in _PAGES if np.all(np.less_equal(needed, page))), own)
    x, y = (x0 + x1) / 2, (y0 - _CAPTION + y1) / 2
    return x - wide / 2, y - tall / 2, x + wide / 2, y + tall / 2


def write_sheet(sheet: Sheet, identity: str, path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.patches import PathPatch, Rectangle
    from matplotlib.path import Path as Outline

    left, bottom, right, top = _page(sheet)
    figure = Figure(figsize=((right - left) / 25.4, (top - bottom) / 25.4))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(bottom, top))
    axes.set_axis_off()
    x0, y0, x1, y1 = sheet.bounds_mm
    axes.add_patch(Rectangle((x0, y0), x1 - x0, y1 - y0, fill=False, color="0.6", linewidth=0.4))
    square = np.array([(0, 0), (1, 0), (1, -1), (0, -1), (0, 0)])
    for mark in sheet.marks:
        black = np.argwhere(cv2.aruco.generateImageMarker(DICTIONARY, mark.id, _CELLS) == 0)
        cells = black[:, None, ::-1] * [1, -1] + square + [-_CELLS / 2, _CELLS / 2]
        outlines = (
            Outline(c * sheet.mark_mm / _CELLS + mark.centre_mm, closed=True) for c in cells
        )
        axes.add_patch(PathPatch(Outline.make_compound_path(*outlines), color="black", linewidth=0))
    middle = (x0 + x1) / 2
    axes.text(middle, y0 + 2, "FRONT", ha="center", fontsize=7)
    axes.errorbar(middle, y0 - 7, xerr=50, color="black", linewidth=0.6, capsize=4)
    caption = (
        "Print at actual size: this bar is 100 mm long. Cut along the grey line.\n"
        f"mechfab kit {identity}"
    )
    axes.text(middle, y0 - 10, caption, ha="center", va="top", fontsize=8)
    figure.savefig(path, metadata={"CreationDate": None})
