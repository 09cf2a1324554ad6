"""The paper bed: a tray printed face down, in bolted tiles if need be, that sits on the frame.

No screw breaks its face. Notches in its rim straddle the frame's three feet, which locates it.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise, product

import cadquery as cq
import numpy as np
import shapely
from shapely import affinity

from parts.bolts import Bolt
from parts.frame import spokes
from parts.printer import Printer
from parts.shapes import bolt_holes, box, finished, prism

ABOVE_FRAME = 13.0
_HEIGHT, _SKIN, _RIM, _SCREW_HEIGHT = 16.0, 3.0, 10.0, 7.5
_MAX_TILES = 12


@dataclass(frozen=True)
class PaperBed:
    """Tile edges as printed, face down: y is the machine's y negated."""

    xs: tuple[float, ...]
    ys: tuple[float, ...]

    @classmethod
    def covering(cls, bounds: tuple[float, float, float, float], printer: Printer) -> PaperBed:
        """The fewest equal tiles over (x0, y0, x1, y1), given about the frame's axis."""
        x0, y0, x1, y1 = bounds
        for nx, ny in sorted(product(range(1, _MAX_TILES + 1), repeat=2), key=np.prod):
            if printer.takes((x1 - x0) / nx, (y1 - y0) / ny):
                return cls(tuple(np.linspace(x0, x1, nx + 1)), tuple(np.linspace(-y1, -y0, ny + 1)))
        raise ValueError("the paper bed cannot be split small enough for this bed")

    @property
    def bolts(self) -> list[Bolt]:
        def along(edges: tuple[float, ...]) -> list[float]:
            return [at for low, high in pairwise(edges) for at in (low + 20, high - 20)]

        across_x = [
            Bolt((x - _RIM, y, _SCREW_HEIGHT), (1.0, 0.0, 0.0), 2 * _RIM)
            for x, y in product(self.xs[1:-1], along(self.ys))
        ]
        across_y = [
            Bolt((x, y - _RIM, _SCREW_HEIGHT), (0.0, 1.0, 0.0), 2 * _RIM)
            for x, y in product(along(self.xs), self.ys[1:-1])
        ]
        return across_x + across_y

    def tiles(self, printer: Printer) -> list[cq.Shape]:
        """Row by row, each where it lies in the whole bed."""
        reach = 2 * max(map(abs, self.xs + self.ys))
        feet = spokes(reach).buffer(printer.running_fit_mm, join_style="mitre")
        feet = affinity.scale(feet, 1, -1, origin=(0, 0))
        holes = bolt_holes(self.bolts, printer)
        tiles = []
        for y, x in product(pairwise(self.ys), pairwise(self.xs)):
            outer = shapely.box(x[0], y[0], x[1], y[1])
            inner = outer.buffer(-_RIM, join_style="mitre")
            # Shrinking and growing again drops the slivers that a notch would leave.
            lands = outer.difference(inner).difference(feet).buffer(-1.5, join_style="mitre")
            lands = lands.buffer(1.5, join_style="bevel").intersection(outer)
            solids = [box(x, y, (0, ABOVE_FRAME))]
            solids += [prism(p, ABOVE_FRAME, _HEIGHT) for p in shapely.get_parts(lands) if p.area]
            tiles.append(finished(solids, [prism(inner, _SKIN, _HEIGHT + 1), *holes]).clean())
        return tiles
