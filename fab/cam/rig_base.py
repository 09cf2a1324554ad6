"""The rig's base on its legs, and what is bolted to it: spring pegs, sensor mounts, the motor."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from fab.assembly import drives, fittings
from fab.assembly.builder import ABOVE, FLIPPED, GROUND, NUT, UPRIGHT, Builder, at, move
from fab.assembly.model import Move, Part
from fab.assembly.plates import Plate
from fab.cam.layout import MODULE, MOTOR_AT, MOTOR_TEETH, PLUNGER, WHEEL_TEETH
from parts import bench, drive, sensors, sizes
from parts.bolts import UP, Bolt
from parts.involute import Gear
from parts.shapes import bolt_holes, hull

PEG = sizes.SCREW_LENGTH - sizes.CARRIER
"""How far a spring's peg stands out of its plate."""
_CORNER = 4.0


def add_base(b: Builder, bounds: tuple[float, float, float, float]) -> tuple[Plate, list[Move]]:
    """The base, its top at z = 0, and the moves that put it on its legs."""
    x0, y0, x1, y1 = bounds
    corners = [(x, y) for x in (x0 + _CORNER, x1 - _CORNER) for y in (y0 + _CORNER, y1 - _CORNER)]
    solid = hull([(corner, _CORNER) for corner in corners], 0, sizes.HOUSING)
    base = Plate(b, "base", "Base", "frame", GROUND, at(z=-sizes.HOUSING), solid)
    part, half = Part("leg", partial(bench.leg, b.printer), "frame", "Leg"), bench.LEG_WIDTH / 2
    frames = [
        at(x, y, -sizes.HOUSING, angle) @ at(y=half) @ UPRIGHT
        for x, angle in ((x0, math.pi), (x1, 0))
        for y in (y0 + half + 1, y1 - half - 1)
    ]
    return base, fittings.add_supports(base, part, bench.LEG_BOLTS, frames)


def add_peg(plate: Plate, name: str, face: np.ndarray, thickness: float) -> tuple[str, list[Move]]:
    """A screw that stands out of the plate along `face`'s z, with a nut to keep a spring on."""
    bolt = Bolt((0, 0, -thickness), UP, thickness, sink=thickness - sizes.CARRIER)
    peg = plate.bolts(name, [bolt], face).screws[0]
    tip = plate.b.place(NUT, plate.body, face @ at(z=PEG - sizes.NUT_HEIGHT), f"{name}-keeper")
    return peg.items[0], [peg, move(tip)]


def add_motor(base: Plate, wheel: str) -> None:
    b = base.b
    gears = [Gear(teeth, MODULE, b.printer.backlash_mm) for teeth in (MOTOR_TEETH, WHEEL_TEETH)]
    frame = at(MOTOR_AT) @ FLIPPED
    base.cut(drive.motor_seat(gears[0], b.printer), frame)
    b.mesh(drives.add_motor(b, gears[0], frame, math.pi / MOTOR_TEETH), gears[0], wheel, gears[1])


def add_gauge(base: Plate, place: complex, height: float, stroke: float) -> None:
    b, frame, bolts = base.b, at(place.real, place.imag), sensors.saddle_bolts(height)
    base.add([sensors.saddle(height)], frame)
    base.cut(bolt_holes(bolts, b.printer), frame)
    b.optional = True
    text = f"Dial or 5 V quadrature gauge, 8 mm stem, {math.ceil(stroke) + 2} mm of travel or more"
    part = Part("gauge", sensors.gauge, "steel", text, printed=False)
    gauge = b.place(part, GROUND, frame @ at(z=height))
    part = Part("gauge-strap", partial(sensors.strap, b.printer), "paper", "Strap for the gauge")
    strap = b.place(part, GROUND, frame @ at(z=height + sensors.STEM / 2))
    joint = b.bolts(strap, bolts, GROUND, frame)
    b.optional = False
    b.step(
        "Gauge (optional)",
        [
            "Screw `gauge-strap` loosely to the saddle, and slide the gauge's stem under it.",
            f"Turn the cam until the follower's tail is nearest, {PLUNGER:g} mm from the saddle. "
            "Push the gauge in until it has 1 mm of travel left, and tighten the strap gently.",
        ],
        move(*joint.nuts),
        move(strap, way=[(0.0, -ABOVE[2], 0.0)]),
        *joint.screws,
        move(gauge, way=[(0.0, -ABOVE[2], 0.0)]),
    )
