"""Spur gears: plain, on a spindle, or with a keyed bore. Timing dots are on the +x side."""

from __future__ import annotations

import math

import cadquery as cq
import numpy as np

from parts import marks
from parts.bolts import DOWN, UP, Bolt
from parts.involute import Gear
from parts.printer import Printer
from parts.shafts import shaft_bore
from parts.shapes import bolt_hole, bolt_holes, cylinder, extruded, finished, placed, polar, stacked
from parts.sizes import FACE, GAP, HOUSING, KEY_DEPTH, SHOULDER
from parts.spindles import axle_bolt, key_socket, spindle

_FLANK_POINTS = 6
_SHAFT_GRIP = 2 * (FACE + GAP) + HOUSING
SHAFT_BOLT = Bolt((0, 0, _SHAFT_GRIP), DOWN, _SHAFT_GRIP, sink=0)
"""Joins a `keyed_gear` to a `shaft_gear`, in whose frame it is given."""


def spur_gear(gear: Gear, width: float = FACE, bore: float = 0.0) -> cq.Shape:
    """A plain gear with a tooth centred on +x, and a round bore if one is given."""
    if not width > 0 or not 0 <= bore < 2 * gear.root_radius:
        raise ValueError(
            f"a gear needs a width above 0 and a bore under {2 * gear.root_radius:.1f} mm, "
            f"not {width} and {bore}"
        )
    # The involute's curvature is infinite at the base circle, so the spline starts just above it.
    start = max(gear.base_radius + 0.02 * gear.module, gear.working_radius)
    radii = start + (gear.tip_radius - start) * np.linspace(0, 1, _FLANK_POINTS) ** 1.5
    pitch = math.tau / gear.teeth
    foot = gear.half_angle(start)

    def flank(side: int) -> list[cq.Edge]:
        points = [cq.Vector(polar(r, side * gear.half_angle(r))) for r in radii]
        edges = [cq.Edge.makeSpline(points)]
        if start > gear.working_radius + 1e-3:
            edges.insert(0, cq.Edge.makeLine(polar(gear.working_radius, side * foot), points[0]))
        return edges

    low = gear.working_radius if start > gear.working_radius + 1e-3 else start
    tip = [polar(gear.tip_radius, side * gear.half_angle(gear.tip_radius)) for side in (-1, 0, 1)]
    root = [polar(low, foot), polar(gear.root_radius, pitch / 2), polar(low, pitch - foot)]
    tooth = [
        *flank(-1),
        cq.Edge.makeThreePointArc(*tip),
        *reversed(flank(1)),
        cq.Edge.makeThreePointArc(*root),
    ]
    own = cq.Compound.makeCompound(tooth)
    turned = (own.rotate((0, 0, 0), (0, 0, 1), 360 * k / gear.teeth) for k in range(gear.teeth))
    edges = [cq.Edge(edge.wrapped) for copy in turned for edge in copy]
    return finished([extruded(edges, 0, width)], [cylinder(bore, -1, width + 1)] if bore else [])


def gap_gear(gear: Gear, width: float) -> cq.Shape:
    """A plain gear with a gap centred on +x."""
    return placed(spur_gear(gear, width), angle=math.pi / gear.teeth)


def _dot(gear: Gear, teeth_round: float, face: float) -> cq.Shape:
    return marks.dot(polar(gear.root_radius + 0.6, teeth_round * math.tau / gear.teeth), face)


def _label(gear: Gear, label: int | None) -> list[cq.Shape]:
    if gear.root_radius < SHOULDER / 2:
        raise ValueError(f"{gear.teeth} teeth leave no room for the spindle; use more")
    return [] if label is None else marks.number(label, (-6.2, 0), math.pi, 0)


def axle_gear(gear: Gear, printer: Printer, label: int | None = None) -> cq.Shape:
    """A gear on an axle that keys into a deck. Two dots underneath mark the gap on the flat."""
    cutters = [*_label(gear, label), _dot(gear, -0.5, 0), _dot(gear, 0.5, 0)]
    solid = stacked(gap_gear(gear, FACE), spindle(printer, FACE, spacer=True))
    return finished([solid], [*cutters, *bolt_holes([axle_bolt(FACE)], printer)])


def shaft_gear(gear: Gear, printer: Printer, label: int | None = None) -> cq.Shape:
    """A gear on a spindle, with a nut inside. A dot on top marks the tooth on the flat."""
    cutters = [*_label(gear, label), _dot(gear, 0, FACE), *bolt_hole(SHAFT_BOLT, printer)]
    return finished([stacked(spur_gear(gear), spindle(printer, FACE, spacer=False))], cutters)


def flatted_gear(gear: Gear, printer: Printer, tooth: float = 0.0) -> cq.Shape:
    """A gear for a long shaft, with a tooth at the angle `tooth` from the flat."""
    return finished([placed(spur_gear(gear), angle=tooth)], [shaft_bore(printer, 0, FACE)])


def keyed_gear(
    gear: Gear, printer: Printer, key_angle: float = 0.0, label: int | None = None
) -> cq.Shape:
    """A gear whose hub takes a spindle's key, the flat at `key_angle` from the dotted tooth."""
    socket = key_socket(printer).moved(z=0.1 + FACE + GAP - KEY_DEPTH)
    cutters = [*_label(gear, label), _dot(gear, 0, 0), placed(socket, angle=key_angle)]
    cutters += bolt_hole(Bolt((0, 0, 0), UP, _SHAFT_GRIP, sink=0), printer, nut=False)
    return finished([stacked(spur_gear(gear), cylinder(SHOULDER, FACE, FACE + GAP))], cutters)
