"""Cutting a chassis into tiles that fit the printer's bed, with a splice under every seam."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, count, islice

import numpy as np
import shapely
from shapely.ops import split

from fab.assembly.plan import LayoutError, band, corners, disc, xy
from fab.flat.outline import MITRED
from parts.chassis import SPLICE_RIM, SPLICE_SCREWS
from parts.printer import BED_MARGIN, Printer

_CUT_EVERY, _LEAST_TILE, _TWO_SPLICES, _SLIVER = 5.0, 30.0, 60.0, 8.0
_MOST_CUTS, _SECOND_THOUGHTS = 30, 2
_SCREWS = np.array(SPLICE_SCREWS) @ [1, 1j]
_TURNS = np.exp(1j * np.radians(np.arange(0, 180, 2)))


class TilingError(LayoutError):
    """There is no room for a seam where one is needed."""


@dataclass(frozen=True)
class Splice:
    at: complex
    angle: float  # of the seam

    @property
    def outline(self) -> shapely.Polygon:
        return band(self.at + _SCREWS * cmath.rect(1, self.angle), SPLICE_RIM).convex_hull


Cut = tuple[list[shapely.Polygon], list[Splice]]


def _beds(piece: shapely.Polygon, printer: Printer) -> float:
    """How many times too wide it is for the bed, at its best angle."""
    turned = np.outer(_TURNS, corners(piece.convex_hull))
    room = np.subtract(printer.bed_mm[:2], BED_MARGIN)
    return float(
        np.maximum(
            np.ptp(turned.real, axis=1) / room[0], np.ptp(turned.imag, axis=1) / room[1]
        ).min()
    )


def _has_sliver(piece: shapely.Polygon) -> bool:
    lost = shapely.get_parts(piece.difference(piece.buffer(-1.5, 2).buffer(1.6, 2)))
    return bool((shapely.length(lost) > 2 * _SLIVER).any())


def _splices(seam: np.ndarray, firm: shapely.Geometry, blocked: shapely.Geometry) -> list[Splice]:
    along = (seam[-1] - seam[0]) / abs(seam[-1] - seam[0])
    places = seam[0] + along * np.arange(10, abs(seam[-1] - seam[0]) - 10, 2)
    screws = places[:, None] + along * _SCREWS
    covered = np.column_stack([screws, places - 7 * along, places + 7 * along])
    good = shapely.contains_xy(firm, screws.real, screws.imag).all(axis=1)
    good = places[good & ~shapely.contains_xy(blocked, covered.real, covered.imag).any(axis=1)]
    if not len(good):
        return []
    chosen = good[[0, -1]] if abs(good[-1] - good[0]) > _TWO_SPLICES else good[[len(good) // 2]]
    return [Splice(place, cmath.phase(along)) for place in chosen]


def _seams(
    piece: shapely.Polygon, line: np.ndarray, holes: shapely.Geometry
) -> Iterator[np.ndarray]:
    """The ends of each stretch of the line that is in the piece, and clear of the holes."""
    inside = shapely.LineString(xy(line)).intersection(piece)
    for seam in shapely.get_parts(inside):
        if seam.length > 20 and not holes.intersects(seam):
            yield corners(seam)[[0, -1]]


def _cuts(
    piece: shapely.Polygon, holes: shapely.Geometry, blocked: shapely.Geometry
) -> Iterator[Cut]:
    """Every straight cut that misses the holes and can be spliced."""
    firm = piece.buffer(-4.5).difference(holes.buffer(4.5))
    blocked = shapely.union(blocked, holes).buffer(SPLICE_RIM + 1.5)
    holes = holes.buffer(1.5)
    shapely.prepare([firm, blocked, holes])
    for way in np.exp(1j * np.radians([0, 90, 45, 135])):
        turned = corners(piece) / way
        ends = np.array([turned.real.min() - 1, turned.real.max() + 1])
        low, high = turned.imag.min() + _LEAST_TILE, turned.imag.max() - _LEAST_TILE
        for y in np.arange(low, high, _CUT_EVERY):
            seams = [
                (seam, _splices(seam, firm, blocked))
                for seam in _seams(piece, way * (ends + 1j * y), holes)
            ]
            seams = sorted((seam for seam in seams if seam[1]), key=lambda s: (s[0][0] / way).real)
            for first, last in combinations(range(len(seams) + 1), 2):
                lines = [
                    xy(seam + 0.01 * np.sign((seam - seam[::-1]) / way).real * way)
                    for seam, _ in seams[first:last]
                ]
                pieces = list(split(piece, shapely.MultiLineString(lines)).geoms)
                if len(pieces) > 1:
                    yield pieces, [splice for _, found in seams[first:last] for splice in found]


def _merged(tiles: list[shapely.Polygon], printer: Printer) -> list[shapely.Polygon]:
    """With any neighbours joined that fit the bed together."""
    for a, b in combinations(tiles, 2):
        both = shapely.union(a.buffer(1e-3, **MITRED), b.buffer(1e-3, **MITRED))
        if both.geom_type == "Polygon" and _beds(both, printer) <= 1:
            both = both.buffer(-1e-3, **MITRED).simplify(1e-2)
            return _merged([both, *(t for t in tiles if t is not a and t is not b)], printer)
    return tiles


def tiled(
    outline: shapely.Polygon, holes: shapely.Geometry, blocked: shapely.Geometry, printer: Printer
) -> Cut:
    """No seam or splice crosses `holes`, and no splice lies on `blocked`."""
    bed, searches = math.prod(printer.bed_mm[:2]), count()

    def tiles_in(piece: shapely.Polygon) -> float:
        """A guess, unless it is one."""
        beds = _beds(piece, printer)
        return 1.0 if beds <= 1 else float(0.6 + 0.7 * beds + piece.convex_hull.area / bed)

    def cut_up(
        rest: list[shapely.Polygon], tiles: list[shapely.Polygon], splices: list[Splice]
    ) -> Cut | None:
        if not rest:
            return tiles, splices
        if tiles_in(rest[0]) == 1:
            return cut_up(rest[1:], [*tiles, rest[0]], splices)
        if next(searches) > _MOST_CUTS:
            return None
        taken = shapely.union_all([holes, *(splice.outline for splice in splices)])
        cuts = sorted(
            _cuts(rest[0], taken, blocked),
            key=lambda c: sum(map(tiles_in, c[0])) + 0.15 * len(c[1]),
        )
        sound = (cut for cut in cuts if not any(map(_has_sliver, cut[0])))
        ends = (
            cut_up([*pieces, *rest[1:]], tiles, [*splices, *more])
            for pieces, more in islice(sound, 0, 5 * _SECOND_THOUGHTS, 5)
        )
        return next(filter(None, ends), None)

    if not (found := cut_up([outline], [], [])):
        raise TilingError("no way was found to cut the chassis into tiles that fit the bed")
    tiles, splices = found
    tiles = sorted(_merged(tiles, printer), key=lambda t: (-t.centroid.y // 100, t.centroid.x))
    return tiles, [s for s in splices if shapely.dwithin(tiles, disc(s.at, 1), 0).sum() > 1]
