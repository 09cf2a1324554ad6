"""The plate on top of a stand, from which a chain hangs, with the crank and motor that turn it."""

from __future__ import annotations

import math
from functools import partial

from fab.assembly import drives
from fab.assembly.builder import BELOW, GROUND, at, move
from fab.assembly.model import Part
from fab.assembly.stand import Stand
from fab.chain.carriages import Hanger, geared, pinned
from fab.chain.gearing import DRIVE_TEETH, MODULE, MOTOR_TEETH
from fab.chain.layout import CRANK_ANGLE, MOTOR_ANGLE, PIN
from parts import drive, frame, sizes
from parts.involute import Gear, centre_distance
from parts.shapes import polar


class Bridge:
    """The first axle's flat points to the angle `key`."""

    def __init__(self, stand: Stand, crank_teeth: int, key: float) -> None:
        self.b = b = stand.b
        self._wheel, crank, self._motor = (
            Gear(teeth, MODULE, b.printer.backlash_mm)
            for teeth in (DRIVE_TEETH, crank_teeth, MOTOR_TEETH)
        )
        crank_at = polar(centre_distance(self._wheel, crank), CRANK_ANGLE)
        motor_at = polar(centre_distance(self._wheel, self._motor), MOTOR_ANGLE)
        plate = stand.origin @ at(z=stand.height)
        self._crank_frame = plate @ at(*crank_at, angle=CRANK_ANGLE + math.pi)
        self._motor_frame = plate @ at(*motor_at, angle=MOTOR_ANGLE)
        make = partial(drive.bridge_plate, crank_at, motor_at, self._motor, PIN, key, b.printer)
        bridge = b.place(Part("bridge", make, "frame", "Bridge plate"), GROUND, plate)
        self._pinion, bearings = drives.add_crank_shaft(b, crank, self._crank_frame)
        b.step(
            "Bridge, upside down",
            [
                "The machine is built upside down. Stand the three "
                f"`{stand.legs[0].parts[0]}` on their top arms, lay `bridge` in their steps with "
                "its key socket facing up, and screw through it into the legs.",
                "Push `crank-pinion` into the bridge's bearings from that side. It needs no "
                "timing.",
            ],
            move(bridge, *bearings),
            *stand.top_moves(),
            move(self._pinion, way=[BELOW]),
        )
        driver = geared(b, self._pinion, crank, pinned(bridge))
        self.hanger = Hanger(GROUND, bridge, plate, key, driver)

    def add_drives(self) -> None:
        drives.add_crank(self.b, self._pinion, self._crank_frame, frame.DEPTH - sizes.HOUSING)
        # The wheel has a gap at the crank, and a whole number of teeth from there to the motor.
        pinion = drives.add_motor(self.b, self._motor, self._motor_frame, math.pi)
        self.b.mesh(pinion, self._motor, f"{self.hanger.name}-upper", self._wheel)
