"""The table that carries the sheet from station to station, and lifts it to each pen in turn."""

from __future__ import annotations

import cmath
import math
from functools import partial

import numpy as np
import shapely
from shapely import affinity

from fab.assembly.builder import ABOVE, FLIPPED, GROUND, at, move, on
from fab.assembly.model import Contact, Part
from fab.assembly.plan import band, corners, disc, must_fit
from fab.assembly.plates import Plate
from fab.bezier.carousel import Carousel
from fab.bezier.solution import LEAD_IN
from fab.flat.chassis import EVERY_LEVEL, Chassis
from fab.flat.machine import Machine
from fab.flat.outline import strut
from fab.flat.shafts import Head
from parts import bought, columns, geneva
from parts.shapes import bolt_holes, cylinder, prism
from parts.sizes import CARRIER, GAP, HOUSING

MID_DWELL = math.radians(LEAD_IN + 45)
"""The input when the first segment is half drawn."""
PAPER = geneva.WHEEL + 2 * CARRIER + 0.1
"""The height of the sheet when the table is down."""


def guide_rod(chassis: Chassis, axis: complex) -> None:
    size = geneva.ROD + chassis.b.printer.running_fit_mm
    chassis.cut(lambda: [cylinder(size, -HOUSING - 1, 1)], on(axis, chassis.top), geneva.ROD + 2)


class Table:
    """The shaft of its Geneva drive is the input."""

    def __init__(self, machine: Machine, plan: Carousel) -> None:
        self.machine, self.plan, self.b = machine, plan, machine.b
        printer, drive, chassis = self.b.printer, plan.geneva, machine.chassis
        self._towards_driver = cmath.phase(plan.driver - plan.axis)
        head = Head(
            partial(columns.socket_head, printer),
            columns.SOCKET_HEAD,
            "Shaft, with a socket for the coupling bar",
        )
        self.shaft = machine.shaft(
            "input", plan.driver, head, self._towards_driver - MID_DWELL, geneva.TOP
        )
        part = Part(
            "geneva-driver",
            partial(drive.driver, printer),
            "gear",
            "Geneva driver, with the cam that lifts",
        )
        self.driver = self.shaft.key(part, GAP, geneva.TOP)
        guide_rod(chassis, plan.axis)
        chassis.under[EVERY_LEVEL].append(disc(plan.axis, geneva.ROD))
        chassis.pads.append(strut(plan.axis, plan.driver))
        chassis.over += [disc(plan.driver, drive.radius + 1), disc(plan.axis, drive.rim)]
        arm, axis = (
            band([plan.axis, *corners(machine.sheet)], 10).convex_hull,
            (plan.axis.real, plan.axis.imag),
        )
        turns = np.linspace(0, (drive.stops - 1) * drive.step, 30)
        chassis.over += [affinity.rotate(arm, -turn, axis, use_radians=True) for turn in turns]

    def fit(self, height: float) -> None:
        """Add the table and its step. Its rod reaches up through a roof whose top is at `height`."""
        b, plan, printer = self.b, self.plan, self.b.printer
        body, frame = (
            b.body("table", GROUND, on(plan.axis), both=True),
            on(plan.axis, geneva.WHEEL, -math.pi / 2),
        )
        arcs = [
            self._towards_driver + math.pi / 2 + k * plan.geneva.step
            for k in range(plan.geneva.stops)
        ]
        part = Part(
            "geneva-wheel", partial(plan.geneva.wheel, arcs, printer), "layshaft", "Geneva wheel"
        )
        wheel = b.place(part, body, frame @ at(z=CARRIER) @ FLIPPED)
        middle = complex(*self.machine.sheet.centroid.coords[0])
        outline = self.machine.sheet.union(
            shapely.box(middle.real - 12, middle.imag, middle.real + 12, plan.axis.imag - 9)
        )
        must_fit(outline, printer, "table's arm")
        top = at(z=geneva.WHEEL + CARRIER)
        arm = Plate(
            b,
            "table",
            "Table for the sheet, on its arm",
            "paper",
            body,
            top,
            prism(outline, 0, CARRIER),
        )
        arm.cut(bolt_holes(geneva.ARM_BOLTS, printer), frame)
        joint = b.bolts("table", geneva.ARM_BOLTS, body, frame)
        length = 10 * math.ceil((height + HOUSING) / 10)
        text = f"Smooth steel rod, {geneva.ROD:g} mm across and {length} mm long"
        rod = b.place(
            Part("rod", partial(bought.rod, geneva.ROD, length), "steel", text, False),
            body,
            on(plan.axis, -HOUSING),
        )
        b.contacts += [
            Contact(a=rod, b=self.machine.chassis.tile_at(plan.axis), kind="slide"),
            Contact(a=wheel, b=self.driver, kind="cam"),
        ]
        b.step(
            "Table",
            [
                "Screw `table` to the flat side of `geneva-wheel`. Press the `rod` through until it "
                f"stands {HOUSING:g} mm out of the wheel's boss, and glue it if it is not tight.",
                "Turn `geneva-driver` as in `plan.png`. Grease its cam and the rod, and drop the rod "
                "into the chassis, with the table towards the front.",
            ],
            move(wheel, arm.name, rod, *joint.items, way=[ABOVE]),
        )
        self.sheet, self.rod = arm.name, rod

    def motion(self, t: np.ndarray) -> dict[str, np.ndarray]:
        drive = self.plan.geneva
        return {
            self.shaft.body: t,
            "table": np.array([-drive.turn(t - MID_DWELL), drive.lift(t - MID_DWELL)]),
        }
