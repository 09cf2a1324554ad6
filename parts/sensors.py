"""Mounts for a magnetic angle sensor under a shaft, and for a gauge with an 8 mm stem."""

from __future__ import annotations

import math

import cadquery as cq
import shapely

from parts.bolts import DOWN, UP, Bolt
from parts.printer import Printer
from parts.shapes import bolt_holes, box, cylinder, finished, hull, prism
from parts.sizes import GAP, HOUSING, SADDLE, SHAFT_HEAD

BOARD = 23.0
AIR_GAP = 1.5
_BOARD_AND_CHIP, _FLOOR, _WALL = 1.6 + 1.75, 2.0, 2.0
TRAY = GAP + SHAFT_HEAD + AIR_GAP + _BOARD_AND_CHIP + _FLOOR
TRAY_BOLTS = tuple(Bolt((0, y, 0), UP, TRAY + HOUSING) for y in (-18.0, 18.0))

STEM = 8.0
_STRAP = 4.0
_STEM_LENGTH, _DIAL = 18.0, (58.0, 20.0)


def sensor_tray(printer: Printer) -> cq.Shape:
    """Holds a 23 mm square board, chip up, AIR_GAP from the magnet. Windows pass its pins."""
    half = BOARD / 2 + printer.running_fit_mm
    corners = [((x * half, y * half), _WALL) for x in (-1, 1) for y in (-1, 1)]
    body = hull([*corners, *((bolt.at[:2], 6.0) for bolt in TRAY_BOLTS)], 0, TRAY)
    cutters = [
        box((-half, half), (-half, half), (_FLOOR, TRAY + 1)),
        *(box(x, (2 - half, half - 2), (-1, TRAY)) for x in ((-half, -5), (5, half))),
        *bolt_holes(TRAY_BOLTS, printer),
    ]
    return finished([body], cutters)


def saddle_bolts(height: float) -> list[Bolt]:
    """Down through strap, saddle and a base that is HOUSING thick."""
    top = height + STEM / 2 + _STRAP
    return [Bolt((x, 0, top), DOWN, top + HOUSING, sink=0) for x in (-9.5, 9.5)]


def saddle(height: float) -> cq.Shape:
    """Stands on z = 0. Its V holds a stem along y at `height`, a little proud of its top."""
    half, top, bottom = SADDLE[0] / 2, height + STEM / 2 - 0.5, height - STEM / math.sqrt(2)
    side = STEM / 2 + 0.5
    notch = [(side, top), (side, bottom + side), (0, bottom), (-side, bottom + side), (-side, top)]
    profile = shapely.Polygon([(-half, 0), (half, 0), (half, top), *notch, (-half, top)])
    return prism(profile, -SADDLE[1] / 2, SADDLE[1] / 2).rotate((0, 0, 0), (1, 0, 0), 90)


def strap(printer: Printer) -> cq.Shape:
    """Clamps the stem in its saddle."""
    x, y = (side / 2 for side in SADDLE)
    holes = bolt_holes(saddle_bolts(-STEM / 2), printer, nut=False)
    return finished([box((-x, x), (-y, y), (0, _STRAP))], holes)


def gauge() -> cq.Shape:
    """A dial gauge's envelope, less its plunger, in the saddle's frame at the stem's height."""
    start, (across, thick) = SADDLE[1] / 2, _DIAL
    stem = cq.Solid.makeCylinder(STEM / 2, _STEM_LENGTH + 5, (0, start, 0), (0, -1, 0))
    centre = (0, start - _STEM_LENGTH - across / 2)
    return finished([stem, cylinder(across, -thick / 2, thick / 2, centre)])
