"""A straight slide: a flat bar runs along y on four pedestals, under two keeper strips."""

from __future__ import annotations

from dataclasses import dataclass

import cadquery as cq

from parts.bolts import DOWN, Bolt
from parts.printer import Printer
from parts.shapes import bolt_holes, box, finished
from parts.sizes import CARRIER, HOUSING, RAIL_LEDGE, RAIL_LENGTH, RAIL_WALL

KEEPER = 3.5
_SCREW_FROM_EDGE = 6.0


@dataclass(frozen=True)
class Rail:
    """One side, for a bar whose edge is on x = 0 and whose underside is at `height`.

    The bar lies towards -x. The pedestals stand on z = 0, `spacing` apart about y = 0.
    """

    spacing: float
    height: float
    printer: Printer

    @property
    def top(self) -> float:
        return self.height + CARRIER + self.printer.running_fit_mm

    @property
    def bolts(self) -> list[Bolt]:
        """Down through keeper, pedestal and a base that is HOUSING thick."""
        z = self.top + KEEPER
        places = (-self.spacing / 2, self.spacing / 2)
        return [Bolt((_SCREW_FROM_EDGE, y, z), DOWN, z + HOUSING, sink=0) for y in places]

    def pedestals(self) -> list[cq.Shape]:
        fit, blocks = self.printer.running_fit_mm, []
        for bolt in self.bolts:
            y = (bolt.at[1] - RAIL_LENGTH / 2, bolt.at[1] + RAIL_LENGTH / 2)
            rebate = box((-RAIL_WALL, fit), (y[0] - 1, y[1] + 1), (self.height - fit, self.top + 1))
            blocks.append(box((-RAIL_LEDGE, RAIL_WALL), y, (0, self.top)).cut(rebate))
        return blocks

    def keeper(self) -> cq.Shape:
        half = (self.spacing + RAIL_LENGTH) / 2
        bolts = (bolt.shifted((0, 0, -self.top)) for bolt in self.bolts)
        holes = bolt_holes(bolts, self.printer, nut=False)
        return finished([box((-RAIL_LEDGE, RAIL_WALL), (-half, half), (0, KEEPER))], holes)
