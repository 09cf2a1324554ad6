"""An M8 screw as a feed: a handwheel on its head, a thrust block, and a block for the nut.

The screw's own frame has the top of its head at z = 0 and its tip towards +z.
"""

from __future__ import annotations

import math

import cadquery as cq

from parts.printer import Printer
from parts.shapes import box, cylinder, finished, hexagon, polar
from parts.sizes import M8, M8_FLATS, M8_HEAD, M8_NUT, M8_WASHER, THRUST

WHEEL = 12.0
NUT_BLOCK = M8_NUT + 10
_WHEEL_RADIUS, _SCALLOPS = 20.0, 8
_THREAD_PLAY = 0.1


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
    grips = (polar(_WHEEL_RADIUS + 3, k * math.tau / _SCALLOPS) for k in range(_SCALLOPS))
    cutters = [
        *(cylinder(12, -1, WHEEL + 1, at) for at in grips),
        hexagon(M8_FLATS + 2 * printer.press_fit_mm, WHEEL - M8_HEAD, WHEEL + 1),
        cylinder(M8 + 2 * printer.running_fit_mm, -1, WHEEL),
    ]
    return finished([cylinder(2 * _WHEEL_RADIUS, 0, WHEEL)], cutters)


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
