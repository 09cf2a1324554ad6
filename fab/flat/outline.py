"""A chassis in plan: a skeleton that joins its pads, cut into tiles that fit the printer's bed."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from shapely.ops import split

from fab.assembly.plan import LayoutError, band, corners, disc, xy
from parts.chassis import SPLICE_RIM, SPLICE_SCREWS
from parts.printer import Printer

BAND = 16.0
"""Half the width of a strut."""
MAX_TILES = 30
_SMOOTH, _DETOUR, _CUT_EVERY, _LEAST_TILE, _TWO_SPLICES = 10.0, 1.3, 5.0, 30.0, 60.0
_MITRED = {"join_style": "mitre", "mitre_limit": 1.2}
_SCREWS = np.array(SPLICE_SCREWS) @ [1, 1j]


def strut(a: complex, b: complex) -> shapely.Polygon:
    return shapely.LineString(xy([a, b])).buffer(BAND, 2)


def skeleton(pads: Sequence[shapely.Geometry], keep_out: shapely.Geometry) -> shapely.Polygon:
    """The pads, joined by the shortest tree of struts that goes round `keep_out`."""
    islands = shapely.get_parts(shapely.union_all(pads))
    points = [(k, p) for k, island in enumerate(islands) for p in _anchors(island)]
    way_round = keep_out.convex_hull.buffer(_DETOUR * BAND + 2, 2).simplify(2)
    points += [(len(islands) + k, p) for k, p in enumerate(corners(way_round)[:-1])]
    lengths, ends = np.zeros([points[-1][0] + 1] * 2), {}
    near = keep_out.buffer(BAND - 4)
    shapely.prepare(near)
    for (i, a), (j, b) in combinations(points, 2):
        shorter = i != j and abs(a - b) < (lengths[i, j] or math.inf)
        if shorter and not near.intersects(shapely.LineString(xy([a, b]))):
            lengths[i, j], ends[i, j] = abs(a - b), (a, b)
    # A way round is taken only where there is no other.
    direct = lengths[: len(islands), : len(islands)]
    usable = direct if connected_components(direct, False)[0] == 1 else lengths
    edges = {
        (min(e), max(e)) for e in np.argwhere(minimum_spanning_tree(usable).toarray()).tolist()
    }
    while spurs := {
        e for e in edges for k in e if k >= len(islands) and sum(k in f for f in edges) == 1
    }:
        edges -= spurs
    whole = shapely.union_all([*islands, *(strut(*ends[edge]) for edge in sorted(edges))])
    whole = whole.buffer(_SMOOTH, **_MITRED).buffer(-_SMOOTH, **_MITRED).simplify(0.7)
    whole = whole.difference(keep_out.buffer(0.5, 2).simplify(0.5))
    whole = whole.buffer(-2, **_MITRED).buffer(2, **_MITRED).simplify(0.1)
    if whole.geom_type != "Polygon":
        raise LayoutError("the pen's way would cut the chassis in two")
    return whole


def _anchors(island: shapely.Polygon) -> list[complex]:
    """Points well inside it, from which a strut may start."""
    core = island.buffer(-BAND + 3, 1)
    return list(corners(island.point_on_surface() if core.is_empty else core.simplify(3)))


@dataclass(frozen=True)
class Splice:
    at: complex
    angle: float  # of the seam

    @property
    def outline(self) -> shapely.Polygon:
        return band(self.at + _SCREWS * cmath.rect(1, self.angle), SPLICE_RIM).convex_hull


Cut = tuple[list[shapely.Polygon], list[Splice]]


def _sides(piece: shapely.Polygon) -> np.ndarray:
    return np.abs(np.diff(corners(piece.oriented_envelope)[:3]))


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
        both = shapely.union(a.buffer(1e-3, **_MITRED), b.buffer(1e-3, **_MITRED))
        if both.geom_type == "Polygon" and printer.takes(*_sides(both)):
            both = both.buffer(-1e-3, **_MITRED).simplify(1e-2)
            return _merged([both, *(t for t in tiles if t is not a and t is not b)], printer)
    return tiles


def tiled(
    outline: shapely.Polygon, holes: shapely.Geometry, blocked: shapely.Geometry, printer: Printer
) -> Cut:
    """No seam or splice crosses `holes`, and no splice lies on `blocked`."""
    bed = min(printer.bed_mm[:2])

    def tiles_in(piece: shapely.Polygon) -> float:
        """A guess, unless it is one."""
        sides = _sides(piece)
        over = 0.6 + 0.7 * sides.max() / bed + piece.convex_hull.area / bed**2
        return 1.0 if printer.takes(*sides) else float(over)

    def cost(cut: Cut) -> float:
        return sum(map(tiles_in, cut[0])) + 0.15 * len(cut[1])

    tiles, splices, rest = list[shapely.Polygon](), list[Splice](), [outline]
    while rest:
        if tiles_in(piece := rest.pop()) == 1:
            tiles.append(piece)
            continue
        taken = shapely.union_all([holes, *(splice.outline for splice in splices)])
        cut = min(_cuts(piece, taken, blocked), key=cost, default=None)
        if cut is None or len(tiles) + len(rest) > MAX_TILES:
            raise LayoutError("no way was found to cut the chassis into tiles that fit the bed")
        rest += cut[0]
        splices += cut[1]
    tiles = sorted(_merged(tiles, printer), key=lambda t: (-t.centroid.y // 100, t.centroid.x))
    return tiles, [s for s in splices if shapely.dwithin(tiles, disc(s.at, 1), 0).sum() > 1]
