"""Cutters for timing dots and part numbers. Digits are drawn in strokes, so no font is needed."""

from __future__ import annotations

import math
from itertools import pairwise

import cadquery as cq
import shapely
from shapely import affinity

from parts.shapes import Point, cylinder, placed, prism

DEPTH = 0.6
DOT = 1.4
DOTS = (DOT, 3.0)
"""Across: on a tooth, and on a deck."""
_STROKE = 0.7
_STROKES = {  # corners on a grid 1 wide and 2 high
    "0": "00 10 12 02 00",
    "1": "10 12",
    "2": "02 12 11 01 00 10",
    "3": "02 12 11 01 11 10 00",
    "4": "02 01 11 12 10",
    "5": "12 02 01 11 10 00",
    "6": "12 02 00 10 11 01",
    "7": "02 12 10",
    "8": "01 02 12 10 00 01 11",
    "9": "11 01 02 12 10 00",
}


def dot(at: Point, face: float, diameter: float = DOT) -> cq.Shape:
    """A shallow round mark in the face at height `face`."""
    return cylinder(diameter, face - DEPTH, face + DEPTH, at)


def number(value: int, at: Point, up: float, face: float) -> list[cq.Shape]:
    """Digits 3.9 mm high centred on `at`, their tops towards the angle `up`.

    In the face on the bed (height 0) they are mirrored, so as to read from below. A 6 or a 9 is
    followed by a full stop, which shows its way up.
    """
    cutters = []
    for place, digit in enumerate(str(value)):
        corners = [(1.5 * int(c[0]), 1.6 * (int(c[1]) - 1)) for c in _STROKES[digit].split()]
        bars = shapely.MultiLineString(list(pairwise(corners)))
        glyph = shapely.union_all([b.buffer(_STROKE / 2, cap_style="square") for b in bars.geoms])
        if value in (6, 9):
            glyph = glyph.union(shapely.Point(3.0, -1.5).buffer(0.45, cap_style="square"))
        glyph = affinity.translate(glyph, 3.0 * place - 1.5 * len(str(value)) + 0.75)
        if face == 0:
            glyph = affinity.scale(glyph, -1, 1, origin=(0, 0))
        for stroke in shapely.get_parts(glyph):
            cutters.append(placed(prism(stroke, face - DEPTH, face + DEPTH), at, up - math.pi / 2))
    return cutters
