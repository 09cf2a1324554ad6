"""Legs and feet for a base plate that is HOUSING thick."""

from __future__ import annotations

import cadquery as cq
import shapely

from parts.bolts import DOWN, Bolt
from parts.printer import Printer
from parts.shapes import bolt_holes, cylinder, finished, prism
from parts.sizes import HOUSING

LEG_WIDTH = 14.0
LEG_HEIGHT = 58.0
FOOT = 22.0
_LEG_TOP = 8.0
LEG_BOLTS = tuple(
    Bolt((x, HOUSING, LEG_WIDTH / 2), (0.0, -1.0, 0.0), HOUSING + _LEG_TOP) for x in (-14.0, -24.0)
)
FOOT_BOLT = Bolt((0, 0, FOOT + HOUSING), DOWN, FOOT + HOUSING, sink=0)


def leg(printer: Printer) -> cq.Shape:
    """Tall enough for a motor. The plate's lower edge is at the origin, with x outward and y up.

    Its toe has a hole for a 4 mm screw into the bench.
    """
    floor = -LEG_HEIGHT
    corners = [(0, 0), (-30, 0), (-30, -_LEG_TOP), (-8, -_LEG_TOP), (-8, floor), (20, floor)]
    profile = shapely.Polygon([*corners, (20, floor + 5), (4, floor + 5), (0, floor + 9)])
    hole = cq.Solid.makeCylinder(2.25, 7, (12.5, floor - 1, LEG_WIDTH / 2), (0, 1, 0))
    return finished([prism(profile, 0, LEG_WIDTH)], [hole, *bolt_holes(LEG_BOLTS, printer)])


def foot(printer: Printer) -> cq.Shape:
    """Tall enough for a sensor's tray and its wires."""
    return finished([cylinder(16, 0, FOOT)], bolt_holes([FOOT_BOLT], printer))
