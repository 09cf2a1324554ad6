"""A flat link with a joint at each end, for a linkage of the user's own."""

from __future__ import annotations

import cadquery as cq

from parts.printer import Printer
from parts.shapes import ORIGIN, cylinder, finished, hull, placed
from parts.sizes import HOUSING, LINK_END, SCREW
from parts.spindles import housing

LEAST_WALL = 1.2


def plain_link(
    length: float,
    printer: Printer,
    pin: float = SCREW,
    width: float = 10.0,
    thickness: float = 4.0,
) -> cq.Shape:
    """Its holes are at the origin and `length` along +x, each a running fit on `pin`."""
    hole = pin + 2 * printer.running_fit_mm
    if not min(pin, thickness) > 0:
        raise ValueError("a link's pin and thickness must be above 0")
    if not min(length - LEAST_WALL, width - 2 * LEAST_WALL) >= hole:
        raise ValueError(
            f"holes of {hole:g} mm need a link {hole + LEAST_WALL:g} mm long and "
            f"{hole + 2 * LEAST_WALL:g} mm wide, or more"
        )
    ends = (ORIGIN, (length, 0.0))
    bar = hull([(end, width / 2) for end in ends], 0, thickness)
    return finished([bar], [cylinder(hole, -1, thickness + 1, end) for end in ends])


def bearing_link(length: float, printer: Printer) -> cq.Shape:
    """The same with seats for two 6801 bearings at each end, as a kit's links have."""
    if not length >= 2 * LINK_END:
        raise ValueError(f"a link with bearings must be {2 * LINK_END:g} mm long, or more")
    ends = (ORIGIN, (length, 0.0))
    bar = hull([(end, LINK_END) for end in ends], 0, HOUSING)
    return finished([bar], [placed(housing(printer), end) for end in ends])
