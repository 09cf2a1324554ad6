"""A test print. Each gauge has numbered fits, from the tightest, which is 1."""

from __future__ import annotations

import math

import cadquery as cq

from parts import marks
from parts.fits import BACKLASHES, BLOCK, PRESS_FITS, RUNNING_FITS
from parts.gears import spur_gear
from parts.involute import Gear, centre_distance
from parts.shapes import box, cylinder, finished, placed, stacked, turned
from parts.sizes import BEARING_OUTSIDE, BEARING_WIDTH

PIN = 8.0
TEETH, WIDTH = 14, 5.0
GEARS_APART = centre_distance(Gear(TEETH), Gear(TEETH))
GEAR_HEIGHT = BLOCK[2] + 1.5
"""Of a gear's underside, when it rests on its cone."""
_CONE_FOOT, _TAPER = 5.0, math.tan(math.radians(20))
_LEAD_IN = 0.4


def _bore(radius: float, height: float) -> cq.Shape:
    """Chamfered at both ends, so that a squashed first layer does not set the fit."""
    low = [(0.0, -1.0), (radius + _LEAD_IN, -1.0), (radius + _LEAD_IN, 0.0), (radius, _LEAD_IN)]
    return turned([*low, *((r, height - z) for r, z in reversed(low))])


def seats() -> cq.Shape:
    """For a 6801 bearing. They are in a ring, so as to fit the smallest bed."""
    radius = BEARING_OUTSIDE / 2
    ring = (radius + 1.5) / math.sin(math.pi / len(PRESS_FITS))
    solids, cutters = [cylinder(2 * ring - 6, 0, BEARING_WIDTH)], []
    for number, fit in enumerate(PRESS_FITS, 1):
        angle = math.pi / 2 - (number - 1) * math.tau / len(PRESS_FITS)
        x, y = math.cos(angle), math.sin(angle)
        solids.append(cylinder(2 * radius + 6, 0, BEARING_WIDTH, (ring * x, ring * y)))
        cutters.append(placed(_bore(radius + fit, BEARING_WIDTH), (ring * x, ring * y)))
        inner = ring - radius - 3.5
        cutters += marks.number(number, (inner * x, inner * y), angle, BEARING_WIDTH)
    return finished(solids, cutters)


def holes() -> cq.Shape:
    """For the pin."""
    pitch, height, cutters = PIN + 4, 6.0, []
    for k, fit in enumerate(RUNNING_FITS):
        cutters.append(placed(_bore(PIN / 2 + fit, height), (k * pitch, 0)))
        cutters += marks.number(k + 1, (k * pitch, -8), math.pi / 2, height)
    return finished([box((-7, len(RUNNING_FITS) * pitch - 5), (-12, 7), (0, height))], cutters)


def pin() -> cq.Shape:
    shank = [(PIN / 2, 4.0), (PIN / 2, 14 - _LEAD_IN), (PIN / 2 - _LEAD_IN, 14.0)]
    return turned([(0, 0), (7, 0), (7, 4), *shank, (0, 14)])


def _cone(z0: float, z1: float) -> list[tuple[float, float]]:
    radii = (_CONE_FOOT - (z - BLOCK[2]) * _TAPER for z in (z0, z1))
    return [(0, z0), *zip(radii, (z0, z1), strict=True), (0, z1)]


def gear_stand() -> cq.Shape:
    """A cone centres its gear with no play, whatever the printer's fit. The block is measured."""
    x, y, z = BLOCK
    solid = box((-x / 2, x / 2), (-y / 2, y / 2), (0, z))
    for side in (-1, 1):
        cone = turned(_cone(z, GEAR_HEIGHT + WIDTH))
        solid = stacked(solid, placed(cone, (side * GEARS_APART / 2, 0)))
    return finished([solid])


def trial_gear(number: int) -> cq.Shape:
    """Two of a number are a pair."""
    bore = turned(_cone(GEAR_HEIGHT - 1, GEAR_HEIGHT + WIDTH + 1)).moved(z=-GEAR_HEIGHT)
    gear = spur_gear(Gear(TEETH, backlash=BACKLASHES[number - 1]), WIDTH)
    return finished([gear], [bore, *marks.number(number, (0, 5.7), math.pi / 2, WIDTH)])
