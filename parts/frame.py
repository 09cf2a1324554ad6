"""A tripod frame: three C-shaped legs between a base hub and a bridge plate."""

from __future__ import annotations

import math

import cadquery as cq
import shapely
from shapely import affinity

from parts.bars import Bar
from parts.bolts import UP, Bolt
from parts.printer import Printer
from parts.shapes import Disc, bolt_holes, cylinder, finished, polar, prism
from parts.sizes import HOUSING

LEG_ANGLES = tuple(math.radians(degrees) for degrees in (90, 210, 330))
"""One leg stands at the back, so the front (-y) is open."""
WIDTH, DEPTH = 20.0, 26.0
HUB_RADIUS = 62.0
PEG, PEG_HEIGHT = 10.0, 4.0
_SCREW_RADII = (25.0, 52.0)
_ARM_START = 16.0
_CHAMFER = 12.0


def leg(radius: float, height: float, printer: Printer) -> Bar:
    """One leg, x outward from the machine's axis and y up from the table.

    It is clear inside to `radius`, and the underside of its top arm is at `height`. Its first two
    bolts hold the bridge plate and the others the base hub.
    """
    outer, top = radius + DEPTH, height + DEPTH
    step = HUB_RADIUS + printer.running_fit_mm
    lower = [
        (radius, DEPTH),
        (step, DEPTH),
        (step, DEPTH - HOUSING),
        (_ARM_START, DEPTH - HOUSING),
        (_ARM_START, 0.0),
        (outer - _CHAMFER, 0.0),
        (outer, _CHAMFER),
    ]
    profile = shapely.Polygon([*lower, *((x, top - y) for x, y in reversed(lower))])
    middle = DEPTH / 2
    runs = (
        ((step, top - middle), (radius, top - middle)),
        ((radius + middle, height), (radius + middle, DEPTH)),
        ((radius, middle), (step, middle)),
    )
    bolts = tuple(
        Bolt((r, y, WIDTH / 2), (0.0, 1.0, 0.0), DEPTH, sink)
        for y, sink in ((height, 0.0), (0.0, None))
        for r in _SCREW_RADII
    )
    # Never in one piece: the foot goes on last, so that it is not in the way of what hangs inside.
    return Bar(profile, WIDTH, DEPTH, runs, bolts, tallest=0.7 * top)


def _hub_bolts(z: float, sink: float | None) -> list[Bolt]:
    places = (polar(r, angle) for angle in LEG_ANGLES for r in _SCREW_RADII)
    return [Bolt((*at, z), UP, DEPTH, sink) for at in places]


def bridge_seats(printer: Printer) -> tuple[list[Disc], list[cq.Shape]]:
    """The outline that a bridge plate must cover, and cutters for the legs' screws."""
    discs = [(polar(HUB_RADIUS - WIDTH / 2, angle), WIDTH / 2) for angle in LEG_ANGLES]
    return discs, bolt_holes(_hub_bolts(0, sink=0), printer)


def spokes(length: float) -> shapely.Polygon:
    """The frame's foot seen from above: three arms, webbed where they meet."""
    arm = shapely.box(0, -WIDTH / 2, length, WIDTH / 2)
    arms = [affinity.rotate(arm, angle, (0, 0), use_radians=True) for angle in LEG_ANGLES]
    web = shapely.union_all(arms).intersection(shapely.Point(0, 0).buffer(28)).convex_hull
    return shapely.union_all([*arms, web.simplify(2)])


def base_hub(printer: Printer, peg: bool = False) -> cq.Shape:
    """Joins the three feet. A `peg` in its middle centres what stands on it."""
    holes = bolt_holes(_hub_bolts(HOUSING - DEPTH, sink=None), printer)
    middle = [cylinder(PEG, HOUSING, HOUSING + PEG_HEIGHT)] if peg else []
    return finished([prism(spokes(HUB_RADIUS), 0, HOUSING), *middle], holes)
