"""Envelopes of the bought parts, for placing and checking. Threads and balls are left out."""

from __future__ import annotations

import cadquery as cq

from parts import sizes
from parts.shapes import box, cylinder, finished, hexagon, hull, turned

_ROTOR = 22.0


def bearing() -> cq.Shape:
    width = sizes.BEARING_WIDTH
    bore = cylinder(sizes.BEARING_BORE, -1, width + 1)
    return finished([cylinder(sizes.BEARING_OUTSIDE, 0, width)], [bore])


def roller_bearing(outside: float) -> cq.Shape:
    """For an M3 screw. The bore has the play of a real thread, which is under its nominal size."""
    width = sizes.ROLLER_BEARING_WIDTH
    return finished([cylinder(outside, 0, width)], [cylinder(sizes.SCREW + 0.06, -1, width + 1)])


def screw(length: float = sizes.SCREW_LENGTH) -> cq.Shape:
    """The head's face is at z = 0 and the shank points along +z."""
    head, shank = sizes.SCREW_HEAD / 2, sizes.SCREW / 2
    return turned([(0, 0), (head, 0), (shank, head - shank), (shank, length), (0, length)])


def cap_screw(length: float) -> cq.Shape:
    """The head's underside is at z = 0 and the shank points along +z."""
    head, shank = sizes.CAP_HEAD / 2, sizes.SCREW / 2
    top = -sizes.SCREW
    return turned([(0, top), (head, top), (head, 0), (shank, 0), (shank, length), (0, length)])


def rod(diameter: float, length: float) -> cq.Shape:
    return cylinder(diameter, 0, length)


def nut() -> cq.Shape:
    body = hexagon(sizes.NUT_FLATS, 0, sizes.NUT_HEIGHT)
    return finished([body], [cylinder(sizes.SCREW, -1, sizes.NUT_HEIGHT + 1)])


def motor_stator() -> cq.Shape:
    """A NEMA 17's case. Its face is at z = 0 and its shaft points down."""
    corner, holes = sizes.MOTOR_FACE / 2 - 5, sizes.MOTOR_HOLES / 2
    signs = [(x, y) for x in (-1, 1) for y in (-1, 1)]
    case = hull([((x * corner, y * corner), 5.0) for x, y in signs], 0, sizes.MOTOR_LENGTH)
    cutters = [
        cylinder(sizes.MOTOR_SHAFT + 0.2, -5, 10),
        cylinder(_ROTOR + 1, 7.5, 30.5),
        *(cylinder(sizes.SCREW, -1, 4.5, (x * holes, y * holes)) for x, y in signs),
    ]
    return finished([case, cylinder(sizes.MOTOR_BOSS, -sizes.MOTOR_BOSS_HEIGHT, 0)], cutters)


def motor_rotor() -> cq.Shape:
    """The rotor and shaft, in the stator's frame, with the flat towards +x."""
    tip = -sizes.MOTOR_SHAFT_LENGTH
    flat = box((sizes.MOTOR_FLAT, 5), (-5, 5), (tip - 1, tip + sizes.MOTOR_FLAT_LENGTH))
    return finished([cylinder(sizes.MOTOR_SHAFT, tip, 8), cylinder(_ROTOR, 8, 30)], [flat])


def pen(diameter: float, length: float) -> cq.Shape:
    """A felt pen standing on its tip at the origin."""
    radius = diameter / 2
    return turned([(0, 0), (0.4, 0), (0.9, 5), (radius, 20), (radius, length), (0, length)])
