"""Small solid-modelling helpers that the parts share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import cadquery as cq
import numpy as np
import shapely
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace
from OCP.gp import gp_Pln, gp_Trsf

from parts.bolts import Bolt
from parts.printer import Printer
from parts.sizes import NUT_FLATS, SCREW, SCREW_HEAD

Point = tuple[float, float]
Disc = tuple[Point, float]
ORIGIN: Point = (0.0, 0.0)


def polar(radius: float, angle: float, about: Point = ORIGIN) -> Point:
    return about[0] + radius * math.cos(angle), about[1] + radius * math.sin(angle)


def location(matrix: np.ndarray) -> cq.Location:
    """A rigid (4, 4) matrix as a CadQuery location."""
    transform = gp_Trsf()
    transform.SetValues(*matrix[:3].ravel())
    return cq.Location(transform)


def placed(shape: cq.Shape, at: Point = ORIGIN, angle: float = 0.0, z: float = 0.0) -> cq.Shape:
    """`shape` turned about z, then moved."""
    return shape.moved(cq.Location((*at, z), (0, 0, 1), math.degrees(angle)))


def cylinder(diameter: float, z0: float, z1: float, at: Point = ORIGIN) -> cq.Shape:
    return cq.Solid.makeCylinder(diameter / 2, z1 - z0, (*at, z0))


def box(x: Point, y: Point, z: Point) -> cq.Shape:
    """The box that spans three (low, high) ranges."""
    return cq.Solid.makeBox(x[1] - x[0], y[1] - y[0], z[1] - z[0], (x[0], y[0], z[0]))


def turned(outline: Sequence[Point]) -> cq.Shape:
    """The solid of revolution about z of a closed outline of (radius, z) points."""
    wire = cq.Wire.makePolygon([(r, 0, z) for r, z in outline], close=True)
    return cq.Solid.revolve(cq.Face.makeFromWires(wire), 360, (0, 0, 0), (0, 0, 1))


def extruded(edges: Iterable[cq.Edge], z0: float, z1: float) -> cq.Shape:
    """The prism on a closed loop of edges that lies in z = 0."""
    # CadQuery's own way mends the wire first, which takes longer than all the rest.
    wire = cq.Wire.assembleEdges(edges).wrapped
    face = cq.Face(BRepBuilderAPI_MakeFace(gp_Pln(), wire, True).Face())
    return placed(cq.Solid.extrudeLinear(face, (0, 0, z1 - z0)), z=z0)


def prism(polygon: shapely.Polygon, z0: float, z1: float) -> cq.Shape:
    """The prism on a polygon, holes included."""
    polygon = polygon.simplify(1e-6)
    outer, *holes = (
        cq.Wire.makePolygon([(x, y, z0) for x, y in ring.coords])
        for ring in (polygon.exterior, *polygon.interiors)
    )
    return cq.Solid.extrudeLinear(outer, holes, (0, 0, z1 - z0))


def hexagon(flats: float, z0: float, z1: float) -> cq.Shape:
    """A hexagonal prism with a corner on x."""
    corners = [polar(flats / math.sqrt(3), k * math.pi / 3) for k in range(6)]
    return prism(shapely.Polygon(corners), z0, z1)


def hull(discs: Sequence[Disc], z0: float, z1: float) -> cq.Shape:
    """A plate round the given (centre, radius) discs: true arcs joined by their tangents."""
    centres, radii = np.array([c for c, _ in discs]), np.array([r for _, r in discs])
    angles = np.linspace(0, 2 * np.pi, 180, endpoint=False)
    outermost = (centres @ [np.cos(angles), np.sin(angles)] + radii[:, None]).argmax(axis=0)
    order = [discs[i] for k, i in enumerate(outermost) if i != outermost[k - 1]]
    if not order:
        centre, radius = discs[outermost[0]]
        return cylinder(2 * radius, z0, z1, centre)

    def normal(a: Disc, b: Disc) -> float:
        dx, dy = b[0][0] - a[0][0], b[0][1] - a[0][1]
        return math.atan2(dy, dx) - math.acos((a[1] - b[1]) / math.hypot(dx, dy))

    edges = []
    for k, (centre, radius) in enumerate(order):
        following = order[(k + 1) % len(order)]
        start = normal(order[k - 1], order[k])
        span = (normal(order[k], following) - start) % math.tau
        arc = [polar(radius, start + f * span, centre) for f in (0, 0.5, 1)]
        if span * radius > 0.05:
            edges.append(cq.Edge.makeThreePointArc(*arc))
        tangent_start = arc[2] if span * radius > 0.05 else arc[0]
        edges.append(
            cq.Edge.makeLine(tangent_start, polar(following[1], start + span, following[0]))
        )
    return extruded(edges, z0, z1)


def bolt_hole(bolt: Bolt, printer: Printer, nut: bool = True) -> list[cq.Shape]:
    """Cutters for a bolt: the head's bore and seat, the clearance hole and the nut's pocket."""
    shank, head = (d / 2 + printer.running_fit_mm for d in (SCREW, SCREW_HEAD))
    seat = bolt.head_depth + (SCREW_HEAD - SCREW) / 2 - printer.running_fit_mm
    end = bolt.nut_depth if nut else bolt.grip
    cone = [(head, -1.0), (head, seat - (head - shank)), (shank, seat)]
    cutters = [turned([(0, -1), *cone, (shank, end + 0.5), (0, end + 0.5)])]
    if nut:
        cutters.append(hexagon(NUT_FLATS + 2 * printer.press_fit_mm, end, bolt.grip + 0.5))
    return [cutter.moved(location(bolt.frame())) for cutter in cutters]


def bolt_holes(bolts: Iterable[Bolt], printer: Printer, nut: bool = True) -> list[cq.Shape]:
    return [cutter for bolt in bolts for cutter in bolt_hole(bolt, printer, nut)]


def stacked(base: cq.Shape, top: cq.Shape) -> cq.Shape:
    """The union of a solid and one that stands wholly on a face of it. Quicker than a full fuse."""
    return base.fuse(top, glue=True)


def finished(solids: Sequence[cq.Shape], cutters: Sequence[cq.Shape] = ()) -> cq.Shape:
    """The union of `solids` less `cutters`, which must leave one solid."""
    shape = solids[0].fuse(*solids[1:]) if len(solids) > 1 else solids[0]
    if cutters:
        shape = shape.cut(*cutters)
    pieces = shape.Solids()
    if len(pieces) != 1:
        raise ValueError(f"these dimensions give {len(pieces)} solids, not one; enlarge the part")
    return pieces[0]
