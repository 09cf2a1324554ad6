"""A straight rack, for the spur gears of `parts.involute`."""

from __future__ import annotations

import math

import cadquery as cq
import shapely

from parts.involute import DEDENDUM, PRESSURE_ANGLE, Gear
from parts.shapes import prism
from parts.sizes import FACE

MAX_TEETH = 500


def rack_distance(pinion: Gear) -> float:
    """From the rack's pitch line to the pinion's axis, for the pinion's stated backlash."""
    return pinion.pitch_radius + pinion.shift * pinion.module


def rack(pinion: Gear, teeth: int, width: float = FACE, back: float = 6.0) -> cq.Shape:
    """To mesh with `pinion`. It lies along +x from the middle of a gap, so racks join end to end.

    Its pitch line is y = 0 and its teeth point to +y. `back` is its depth under their roots.
    """
    if not 1 <= teeth <= MAX_TEETH or not min(width, back) > 0:
        raise ValueError(f"a rack needs 1 to {MAX_TEETH} teeth, and a width and a back above 0")
    module, slope = pinion.module, math.tan(PRESSURE_ANGLE)
    pitch, root = math.pi * module, -DEDENDUM * module
    half = pitch / 4 - pinion.backlash / 4
    flanks = ((-1, root), (-1, module), (1, module), (1, root))
    line = [
        ((k + 0.5) * pitch + side * (half - y * slope), y)
        for k in range(teeth)
        for side, y in flanks
    ]
    end = teeth * pitch
    outline = [(0, root - back), (0, root), *line, (end, root), (end, root - back)]
    return prism(shapely.Polygon(outline), 0, width)
