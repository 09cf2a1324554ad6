"""Bevel gears as solids. The apex is at the origin, and the gear lies along +z from it.

Flanks are flat facets within 0.01 modules of the true surface, for the kernel is slow to trim
curved ones.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise

import cadquery as cq
import numpy as np

from parts.bevel import Bevel
from parts.shapes import cylinder, finished, polar

_FLANK_POINTS = 6


def _flank(bevel: Bevel) -> list[tuple[float, float]]:
    """From root to tip: the angle from the axis, and half the tooth's angle about it."""
    start, pitch = max(bevel.base, bevel.working), math.tau / bevel.teeth
    cones = start + (bevel.tip - start) * np.linspace(0, 1, _FLANK_POINTS) ** 1.3
    foot = bevel.half_angle(start)
    radial = [(bevel.working, foot)] * (start - bevel.working > 0.05 / bevel.distance)
    root = bevel.root, foot + (pitch / 2 - foot) / 2
    return [root, *radial, *((cone, bevel.half_angle(cone)) for cone in cones.tolist())]


def _solid(bevel: Bevel, tooth: float, heights: Callable[[float], tuple[float, float]]) -> cq.Shape:
    """`heights` says where the ray at an angle from the axis enters the gear, and leaves it."""
    flank = _flank(bevel)
    outline = [*((cone, -half) for cone, half in flank), *reversed(flank)]
    ends = [
        [
            [
                (*polar(z * math.tan(cone), tooth + k * math.tau / bevel.teeth + angle), z)
                for cone, angle in outline
                for z in [heights(cone)[end]]
            ]
            for k in range(bevel.teeth)
        ]
        for end in (0, 1)
    ]
    front, back = ([point for points in end for point in points] for end in ends)
    rays = list(zip(front, back, strict=True))
    faces = [[*a, *reversed(b)] for a, b in pairwise([*rays, rays[0]])]
    for end, whole in zip(ends, (front, back), strict=True):
        if len({z for _, _, z in whole}) == 1:
            faces.append(whole)
            continue
        faces.append([point for points in end for point in (points[0], points[-1])])
        for points in end:
            steps = range(len(flank) - 1)
            faces += [[points[j], points[j + 1], points[-j - 2], points[-j - 1]] for j in steps]
    flats = [cq.Face.makeFromWires(cq.Wire.makePolygon(face, close=True)) for face in faces]
    return cq.Solid.makeSolid(cq.Shell.makeShell(flats))


def toothed_cone(bevel: Bevel, near: float, far: float, tooth: float = 0.0) -> cq.Shape:
    """The gear between the planes z = `near` and `far`, with a tooth at the angle `tooth`."""
    if not 0 < near < far:
        raise ValueError(f"a bevel gear must lie beyond its apex, not from {near:g} to {far:g} mm")
    return _solid(bevel, tooth, lambda _: (near, far))


def faces(bevel: Bevel, face: float, cone: float | None = None) -> tuple[float, float]:
    """The heights of a `bevel_gear`'s flat front and back, or of its teeth's ends at `cone`."""
    cone = bevel.root if cone is None else cone
    share = math.cos(cone) / math.cos(cone - bevel.cone)
    return (bevel.distance - face) * share, bevel.distance * share


def bevel_gear(bevel: Bevel, face: float, bore: float = 0.0, tooth: float = 0.0) -> cq.Shape:
    """Teeth `face` long, their ends square to the pitch cone. One is at the angle `tooth`."""
    if not 0 < face <= bevel.distance / 2:
        raise ValueError(f"a face of {face:g} mm is not within half of the cone's length")
    gear = _solid(bevel, tooth, lambda cone: faces(bevel, face, cone))
    return finished([gear], [cylinder(bore, 0, bevel.distance)] if bore else [])
