"""What joins a roof to the chassis under it: posts, and a bar that carries a shaft's turn up."""

from __future__ import annotations

import cadquery as cq
import shapely

from parts import pulleys
from parts.bars import Bar
from parts.belts import Pulley
from parts.bolts import Bolt
from parts.printer import Printer
from parts.shapes import cylinder, finished, prism, stacked
from parts.sizes import CARRIER, HOUSING

POST_WIDTH, POST_DEPTH, POST_REACH = 20.0, 26.0, 52.0
SOCKET, SOCKET_HEAD, SLEEVE = 6.0, 15.0, 40.0
PULLEY_HEAD = SOCKET_HEAD + pulleys.CHANNEL
_SCREWS = (34.0, 45.0)


def post(height: float) -> Bar:
    """Between two plates, on its side: x outward and y up. Its first two bolts are the lower."""
    flanges = [shapely.box(0, y, POST_REACH, y + CARRIER) for y in (0, height - CARRIER)]
    profile = shapely.union_all([shapely.box(0, 0, POST_DEPTH, height), *flanges])
    ends = ((-HOUSING, 1.0), (height + HOUSING, -1.0))
    bolts = tuple(
        Bolt((x, y, POST_WIDTH / 2), (0, way, 0), HOUSING + CARRIER)
        for y, way in ends
        for x in _SCREWS
    )
    middle = POST_DEPTH / 2
    return Bar(
        profile,
        POST_WIDTH,
        POST_DEPTH,
        (((middle, 2 * CARRIER), (middle, height - 2 * CARRIER)),),
        bolts,
    )


def _section(grown: float) -> shapely.Polygon:
    """Narrower on +x, so that it fits one way. Mirrored in y it is the same."""
    return shapely.Polygon([(-6, -8), (3, -8), (6, -5), (6, 5), (3, 8), (-6, 8)]).buffer(
        grown, join_style="mitre"
    )


def coupling_bar(length: float) -> cq.Shape:
    """Prints on its wide side, which is the one on -x when it stands along z."""
    return prism(_section(0), 0, length).rotate((0, 0, 0), (0, 1, 0), -90).translate((length, 0, 6))


def sleeve(printer: Printer) -> cq.Shape:
    return finished(
        [cylinder(25, 0, SLEEVE)], [prism(_section(printer.press_fit_mm), -1, SLEEVE + 1)]
    )


def _socket(printer: Printer) -> cq.Shape:
    """Open at z = 0, with a gable."""
    section = _section(printer.press_fit_mm)
    gable = shapely.Polygon([(-9, -1), (9, -1), (9, SOCKET - 1), (0, SOCKET + 8), (-9, SOCKET - 1)])
    return prism(section, -1, SOCKET_HEAD).intersect(
        prism(gable, -9, 9).rotate((0, 0, 0), (1, 1, 1), 120)
    )


def socket_head(printer: Printer) -> cq.Shape:
    """SOCKET_HEAD tall."""
    return finished([cylinder(26, 0, SOCKET_HEAD)], [_socket(printer)])


def pulley_head(pulley: Pulley, groove: float, printer: Printer) -> cq.Shape:
    """PULLEY_HEAD tall: a socket, which is also the flange of the pulley above it."""
    teeth = pulleys.toothed(pulley, SOCKET_HEAD, PULLEY_HEAD, printer, groove)
    return finished(
        [stacked(cylinder(2 * pulley.tip_radius, 0, SOCKET_HEAD), teeth)], [_socket(printer)]
    )
