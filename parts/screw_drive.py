"""An M8 screw as a feed: a handwheel on its head, a thrust block, a nut block and a motor.

The screw's own frame has the top of its head at z = 0 and its tip towards +z.
"""

from __future__ import annotations

import math

import cadquery as cq

from parts.bench import FOOT
from parts.bolts import Bolt
from parts.drive import MOTOR_SCREWS, MOUNT, motor_bore
from parts.printer import Printer
from parts.shapes import ORIGIN, bolt_holes, box, cylinder, finished, hexagon, hull, polar
from parts.sizes import (
    GAP,
    HOUSING,
    M8,
    M8_FLATS,
    M8_HEAD,
    M8_NUT,
    M8_WASHER,
    MOTOR_BOSS,
    MOTOR_FACE,
    MOTOR_SHAFT_LENGTH,
    THRUST,
)

WHEEL = 12.0
NUT_BLOCK = M8_NUT + 10
MOTOR_BACK = MOTOR_SHAFT_LENGTH + GAP
"""From the screw's head to the face of a motor behind it."""
_WHEEL_RADIUS, _SCALLOPS, _GRIP, _GRIP_AT = 20.0, 8, 12.0, 23.0
_COUPLER, _TONGUE = 12.0, 8.0
_THREAD_PLAY, _MOST_PLAY = 0.1, 0.2


def hex_screw(length: float) -> cq.Shape:
    """`length` is under the head."""
    return finished([hexagon(M8_FLATS, 0, M8_HEAD), cylinder(M8, M8_HEAD, M8_HEAD + length)])


def hex_nut() -> cq.Shape:
    bore = cylinder(M8 + _THREAD_PLAY, -1, M8_NUT + 1)
    return finished([hexagon(M8_FLATS, 0, M8_NUT)], [bore])


def washer() -> cq.Shape:
    bore, outside, thick = M8_WASHER
    return finished([cylinder(outside, 0, thick)], [cylinder(bore, -1, thick + 1)])


def handwheel(printer: Printer) -> cq.Shape:
    """Small, to limit the load that fingers can give. The screw's head sinks into its top."""
    grips = (polar(_GRIP_AT, k * math.tau / _SCALLOPS) for k in range(_SCALLOPS))
    cutters = [
        *(cylinder(_GRIP, -1, WHEEL + 1, at) for at in grips),
        hexagon(M8_FLATS + 2 * printer.press_fit_mm, WHEEL - M8_HEAD, WHEEL + 1),
        cylinder(M8 + 2 * printer.running_fit_mm, -1, WHEEL),
    ]
    return finished([cylinder(2 * _WHEEL_RADIUS, 0, WHEEL)], cutters)


def coupler(printer: Printer) -> cq.Shape:
    """Presses on a motor's shaft, flat on +x. Two pegs drive the handwheel by its scallops."""
    ends = [(x * _GRIP_AT, 0.0) for x in (-1, 1)]
    peg = _GRIP - 2 * min(printer.running_fit_mm, _MOST_PLAY)
    bar = hull([(ORIGIN, 9.0), *((end, _GRIP / 2) for end in ends)], 0, _COUPLER)
    pegs = [cylinder(peg, _COUPLER, MOTOR_BACK - MOUNT - GAP + WHEEL - 2, end) for end in ends]
    return finished([bar, *pegs], [motor_bore(_COUPLER, _COUPLER + 1, printer)])


def bracket_bolts(height: float, reach: float) -> list[Bolt]:
    """In the bracket's frame: down through a base whose top is `height` under the motor's axis."""
    grip = HOUSING + _TONGUE
    return [Bolt((x, -height, -reach), (0.0, -1.0, 0.0), grip) for x in (-13.0, 13.0)]


def motor_bracket(height: float, reach: float, printer: Printer) -> cq.Shape:
    """The motor's face lies on z = MOUNT, and y is up. A tongue goes under the base, along -z,
    and the plate goes on down to the table. The solid is turned over, to print on that face."""
    half, under = MOTOR_FACE / 2, -height - HOUSING
    plate = box((-half, half), (under - FOOT, half), (0, MOUNT))
    tongue = box((-19, 19), (under - _TONGUE, under), (-reach - 6, 0))
    cutters = [
        cylinder(MOTOR_BOSS + 2 * printer.running_fit_mm, -1, MOUNT + 1),
        *bolt_holes(MOTOR_SCREWS, printer, nut=False),
        *bolt_holes(bracket_bolts(height, reach), printer),
    ]
    whole = finished([plate, tongue], cutters)
    return whole.rotate((0, 0, MOUNT / 2), (1, 0, MOUNT / 2), 180)


def _bore(height: float, play: float) -> cq.Shape:
    return cq.Solid.makeCylinder(M8 / 2 + play, 60, (0, -30, height), (0, 1, 0))


def thrust_block(height: float, printer: Printer) -> cq.Shape:
    """Stands on z = 0, from y = 0 forward, with the screw along y at `height`."""
    block = box((-16, 16), (0, THRUST), (0, height + 10))
    return finished([block], [_bore(height, printer.running_fit_mm)])


def nut_block(height: float, printer: Printer) -> cq.Shape:
    """Likewise. The nut drops into a slot with room to float, so it cannot bind the slide."""
    fit = printer.running_fit_mm
    half, start = M8_FLATS / 2 + fit, (NUT_BLOCK - M8_NUT) / 2
    block = box((-10.5, 10.5), (0, NUT_BLOCK), (0, height + 8))
    slot = box((-half, half), (start - fit, start + M8_NUT + fit), (height - 8, height + 9))
    return finished([block], [slot, _bore(height, 2 * fit)])
