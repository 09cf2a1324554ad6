"""Supports for level shafts: a pillar with its own foot, and feet for an upright plate."""

from __future__ import annotations

from collections.abc import Sequence

import cadquery as cq
import shapely

from parts.bolts import DOWN, Bolt
from parts.printer import Printer
from parts.shapes import Disc, bolt_holes, box, finished, hull, prism
from parts.sizes import CARRIER, HOUSING

HALF = 22.0
FOOT = 49.0
"""From a pillar's face to the back of its foot."""
FOOT_MIDDLE = 33.0
GUSSET = 25.0
FOOT_BOLTS = tuple(
    Bolt((x, y, CARRIER), DOWN, CARRIER + HOUSING) for x in (-10, 10) for y in (-10, 10)
)
"""From the middle of the foot's underside, through a base."""
_WEB = 5.0

SOLE, SOLE_WIDTH = 10.0, 14.0
SOLE_BOLTS = tuple(
    Bolt((0, y, SOLE_WIDTH / 2), (-1.0, 0.0, 0.0), HOUSING + CARRIER) for y in (8.0, 26.0)
)


def pillar(height: float, discs: Sequence[Disc]) -> cq.Shape:
    """It prints on its face, with the shaft on z and the foot's underside on y = `height`.

    It is widened to take in the `discs`.
    """
    soles = [((x * (HALF - 2), height - 2), 2.0) for x in (-1, 1)]
    web = shapely.Polygon([(height - GUSSET, HOUSING), (height, HOUSING), (height, FOOT)])
    webs = [prism(web, x, x + _WEB).rotate((0, 0, 0), (1, 1, 1), 120) for x in (-HALF, HALF - _WEB)]
    foot = box((-HALF, HALF), (height - CARRIER, height), (0, FOOT))
    return finished([hull([*soles, *discs], 0, HOUSING), foot, *webs]).clean()


def sole(front: float, back: float, printer: Printer) -> cq.Shape:
    """It prints on its side. The plate stands on y = 0 with its face on x = 0, looking along +x."""
    wall, top = -HOUSING - CARRIER, SOLE_BOLTS[-1].at[1] + 8
    corners = [(-back, -SOLE), (front, -SOLE), (front, -4), (0, 0), (-HOUSING, 0), (-HOUSING, top)]
    profile = shapely.Polygon([*corners, (wall, top), (wall, 3), (wall - 10, 0), (-back, -4)])
    return finished([prism(profile, 0, SOLE_WIDTH)], bolt_holes(SOLE_BOLTS, printer))
