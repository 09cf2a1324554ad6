"""Outlines nested on a grid, on as few beds as first fit finds. Lengths are in mm."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import cv2
import numpy as np
import shapely
from shapely import affinity

from parts.printer import BED_MARGIN

SPACING = 4.0
_CELLS = 300


@dataclass(frozen=True)
class Copy:
    """A part that is turned by `angle` about z, and then moved to x and y on the bed."""

    part: str
    angle: float
    x: float
    y: float


@dataclass(frozen=True)
class _Stamp:
    """The cells that a turned outline touches, with half the spacing round it."""

    angle: float
    corner: np.ndarray
    cells: np.ndarray


def _stamps(outline: shapely.Geometry, cell: float) -> list[_Stamp]:
    """Each square turn from how it lies, and from its least box."""
    corners = shapely.get_coordinates(outline.oriented_envelope) @ [1, 1j]
    least, stamps = -float(np.angle(corners[1] - corners[0])), []
    for angle in (0.0, *[least] * (abs(math.sin(2 * least)) > 0.02)):
        for turn in angle + np.arange(4) * math.pi / 2:
            turned = affinity.rotate(outline, turn, (0, 0), use_radians=True)
            low, high = np.add(np.reshape(turned.bounds, (2, 2)), [[-SPACING / 2], [SPACING / 2]])
            x, y = (np.arange(a, b - 1e-6, cell) + cell / 2 for a, b in zip(low, high, strict=True))
            cells = shapely.contains_xy(turned.buffer(SPACING / 2 + 0.75 * cell), x[:, None], y)
            stamps.append(_Stamp(float(turn), low, cells.astype(np.float32)))
    return stamps


@dataclass
class _Bed:
    taken: np.ndarray
    cell: float
    copies: list[Copy] = field(default_factory=list)
    refused: set[str] = field(default_factory=set)

    def add(self, part: str, stamps: Sequence[_Stamp]) -> bool:
        """As near the front as it goes, and then the left."""
        places, room = [], np.array(self.taken.shape)
        if part not in self.refused and stamps[0].cells.sum() < (1 - self.taken).sum():
            for k, stamp in enumerate(stamps):
                if (stamp.cells.shape <= room).all():
                    clashes = cv2.matchTemplate(self.taken, stamp.cells, cv2.TM_CCORR)
                    free = np.argwhere(clashes.T < 0.5)[:1]
                    places += [(j + stamp.cells.shape[1], i, j, k) for j, i in free]
        if not places:
            self.refused.add(part)
            return False
        _, i, j, k = min(places)
        cells = stamps[k].cells
        self.taken[i : i + cells.shape[0], j : j + cells.shape[1]] += cells
        x, y = self.cell * np.array([i, j]) - stamps[k].corner
        self.copies.append(Copy(part, stamps[k].angle, float(x), float(y)))
        return True


def _centred(
    copies: Sequence[Copy], outlines: Mapping[str, shapely.Geometry], bed: np.ndarray
) -> list[Copy]:
    turned = (affinity.rotate(outlines[c.part], c.angle, (0, 0), use_radians=True) for c in copies)
    placed = [affinity.translate(t, c.x, c.y) for t, c in zip(turned, copies, strict=True)]
    x, y = (bed - shapely.total_bounds(placed).reshape(2, 2).sum(axis=0)) / 2
    return [replace(copy, x=float(copy.x + x), y=float(copy.y + y)) for copy in copies]


def nested(
    parts: Sequence[str], outlines: Mapping[str, shapely.Geometry], bed: np.ndarray
) -> list[list[Copy]]:
    """The largest go first. One that fits only without the bed's margin has a bed to itself."""
    cell, beds, alone = max(1.0, bed.max() / _CELLS), list[_Bed](), []
    stamps = {part: _stamps(outlines[part], cell) for part in dict.fromkeys(parts)}
    for part in sorted(parts, key=lambda part: -outlines[part].convex_hull.area):
        if not any(own.add(part, stamps[part]) for own in beds):
            size = ((bed - BED_MARGIN + SPACING) // cell).astype(int)
            if (new := _Bed(np.zeros(size, np.float32), cell)).add(part, stamps[part]):
                beds.append(new)
            else:
                alone.append([Copy(part, 0.0, 0.0, 0.0)])
    return [_centred(copies, outlines, bed) for copies in (*(own.copies for own in beds), *alone)]
