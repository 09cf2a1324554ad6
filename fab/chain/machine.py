"""The whole drawing machine: stand, bridge, drive and chain."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from fab.assembly import drives
from fab.assembly.builder import BELOW, GROUND, Builder, at, move
from fab.assembly.kinematics import Tree
from fab.assembly.model import Assembly, Part, Rigging
from fab.assembly.stand import Stand
from fab.chain.carriages import Hanger, add_geared_link, add_pen_link
from fab.chain.design import ChainDesign
from fab.chain.forecast.report import figures
from fab.chain.gearing import DRIVE_TEETH, MODULE, MOTOR_TEETH
from fab.chain.layout import CRANK_ANGLE, MOTOR_ANGLE, PIN, lay_out
from fab.chain.planner import Train
from parts import drive, frame, sizes
from parts.involute import Gear, centre_distance
from parts.shapes import polar

_SUPPLIES = (
    "2 mm hex key",
    "Plastic-safe grease, for the teeth",
    "50 mm of 1.75 mm filament, as the timing pin",
    "Paper and masking tape",
)
_REMEDY = "Try a smaller width, fewer links, or a printer with a larger bed or finer nozzle."
_START = "Pull out the timing pin, and fit the pen and a fresh sheet."
_PREPARE = (
    "Decks and gears carry their link's number. Trim any elephant's foot from teeth and sockets.",
    "Press a bearing into each side of every round 21 mm seat, down to the lip, pushing on the "
    "outer ring only.",
    "Pull a nut into every hexagonal pocket with a screw, then take the screw out. Many are out of "
    "reach later, so fix any loose one with a drop of glue.",
    "A screw through an axle or layshaft loads its bearings. Tighten it until the rocking stops "
    "and no further; the joint must still turn freely. Grease each gear as you fit it.",
)


def assemble(design: ChainDesign, ground: complex, train: Train) -> Assembly:
    """The machine for `train`, its first axle over the point `ground`."""
    printer = design.printer
    layout = lay_out(train, ground, design.pen, printer)
    b = Builder(printer)
    b.step("Prepare the parts", _PREPARE)
    stand = Stand(b, ground, layout.path, layout.sweep, layout.height)

    wheel, crank, motor = (
        Gear(teeth, MODULE, printer.backlash_mm)
        for teeth in (DRIVE_TEETH, train.crank_teeth, MOTOR_TEETH)
    )
    crank_at = polar(centre_distance(wheel, crank), CRANK_ANGLE)
    motor_at = polar(centre_distance(wheel, motor), MOTOR_ANGLE)
    plate = at(ground.real, ground.imag, layout.height)
    crank_frame = plate @ at(*crank_at, angle=CRANK_ANGLE + math.pi)
    make = partial(drive.bridge_plate, crank_at, motor_at, motor, PIN, layout.first_key, printer)
    bridge = b.place(Part("bridge", make, "frame", "Bridge plate"), GROUND, plate)
    pinion, bearings = drives.add_crank_shaft(b, crank, crank_frame)
    b.step(
        "Bridge, upside down",
        [
            "The machine is built upside down. Stand the three "
            f"`{stand.legs[0].parts[0]}` on their top arms, lay `bridge` in their steps with its "
            "key socket facing up, and screw through it into the legs.",
            "Push `crank-pinion` into the bridge's bearings from that side. It needs no timing.",
        ],
        move(bridge, *bearings),
        *stand.top_moves(),
        move(pinion, way=[BELOW]),
    )

    above = Hanger(GROUND, bridge, plate, layout.first_key, pinion, crank)
    for number, link in enumerate(layout.geared, 1):
        above = add_geared_link(b, number, above, link)
    tip, snap = add_pen_link(b, len(train.links), above, layout.pen_frame, layout.pen_arm)
    stand.add_feet()
    drives.add_crank(b, pinion, crank_frame, frame.DEPTH - sizes.HOUSING)
    # The wheel has a gap at the crank, and a whole number of teeth from there to the motor.
    motor_pinion = drives.add_motor(b, motor, plate @ at(*motor_at, angle=MOTOR_ANGLE), math.pi)
    b.mesh(motor_pinion, motor, "link1-upper", wheel)
    stand.add_bed()

    turns = train.turns(crank.teeth)
    b.step(
        "Draw",
        [
            "With the timing pin in, the links stand as in `curve.png`. Pull the pin out.",
            f"Snap the pen into its clip from the side, tip on the paper, with the clip about "
            f"{sizes.PEN_FLOAT:g} mm above its stop screw.",
            f"Turn the crank {abs(turns)} times, {'anti' if turns > 0 else ''}clockwise seen from "
            "above, for one drawing. Keep to that direction: the parts are timed to cancel its "
            "backlash, and the other way doubles it.",
        ],
        snap,
    )
    rates = np.array(Tree(b.bodies).gear_rates(b.gear_meshes(), drives.CRANK, turns), float)
    return b.finish(
        partial(np.outer, b=rates),
        Rigging(
            True,
            _START,
            paper=stand.paper,
            safe_seconds=figures(train.forecast, design)["safe_seconds"],
        ),
        _SUPPLIES,
        tip,
        _REMEDY,
    )
