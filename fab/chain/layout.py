"""Where each link of a planned train sits at the home pose, with its gears timed.

Every mesh has a dotted tooth in the middle of a marked gap at home, so a link's phase is carried
by the angles of its keys and its hub gear. The pose is the running one: each driven gear trails by
its play, and the hub is turned back on its deck by as much, so the link itself is on time.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import numpy as np

from fab.assembly.builder import at
from fab.assembly.stand import PAPER_HEIGHT
from fab.chain.design import Pen
from fab.chain.forecast.errors import cancelled_lag
from fab.chain.fourier import joints
from fab.chain.gearing import DRIVE_TEETH, MODULE
from fab.chain.planner import Train
from parts.involute import Gear
from parts.links import Carriage, Hub, plan_carriage
from parts.pen import PenArm
from parts.printer import Printer
from parts.shapes import Disc, polar
from parts.sizes import STAGE, UPPER_DECK

CRANK_ANGLE, MOTOR_ANGLE = math.radians(270), math.radians(30)
PIN = polar(24.0, math.radians(150))
_SWEEP_SAMPLES = 20_000


@dataclass(frozen=True)
class GearedLink:
    """`frame` is at the link's joint, on the underside of what it hangs from, x along the link."""

    frame: np.ndarray
    carriage: Carriage
    sun: Gear
    planet: Gear
    pinion: Gear
    next_key: float  # where the next axle's flat points, in this link's frame
    lag: float  # how far the layshaft is turned from the middle of its play

    @property
    def towards_sun(self) -> float:
        return cmath.phase(-complex(*self.carriage.layshaft))

    @property
    def towards_hub(self) -> float:
        return cmath.phase(self.carriage.length - complex(*self.carriage.layshaft))


@dataclass(frozen=True)
class Layout:
    height: float  # of the bridge plate's underside
    first_key: float
    geared: tuple[GearedLink, ...]
    pen_frame: np.ndarray
    pen_arm: PenArm
    sweep: float  # the farthest that anything goes from the first axle
    path: np.ndarray


def lay_out(train: Train, ground: complex, pen: Pen, printer: Printer) -> Layout:
    def gear(teeth: int) -> Gear:
        return Gear(teeth, MODULE, printer.backlash_mm)

    links, stages = train.links, train.stages
    layshafts = [stage.layshaft(link.length) for stage, link in zip(stages, links, strict=False)]
    # World angles: of each axle's flat, which faces its layshaft, and of each hub's marked gap.
    keys = [
        link.phase + cmath.phase(complex(*p)) for link, p in zip(links, layshafts, strict=False)
    ]
    keys.append(links[-1].phase)
    pin = complex(*PIN) * cmath.rect(1, -links[0].phase)
    hubs = [Hub(gear(DRIVE_TEETH), CRANK_ANGLE - links[0].phase, (pin.real, pin.imag))]
    behind = -np.sign(train.forecast.stack.rates) * cancelled_lag(printer)
    lags = [float(behind[j] / gear(stage.planet).pitch_radius) for j, stage in enumerate(stages)]
    for j, stage in enumerate(stages):
        gap = links[j].phase + cmath.phase(complex(*layshafts[j]) - links[j].length)
        gap += behind[j + 1] / gear(stage.hub).pitch_radius - lags[j] * stage.pinion / stage.hub
        hubs.append(Hub(gear(stage.hub), gap - links[j + 1].phase))

    arm = PenArm(hubs[-1], links[-1].length, pen.diameter_mm, pen.length_mm)
    height = PAPER_HEIGHT + arm.drop + UPPER_DECK + STAGE * len(stages)
    t = np.linspace(0, math.tau, _SWEEP_SAMPLES)
    places = joints(ground, links, t)
    frames = [
        at(place.real, place.imag, height - STAGE * j, link.phase)
        for j, (place, link) in enumerate(zip(places[:, 0], links, strict=False))
    ]
    geared, outlines = [], []
    for j, stage in enumerate(stages):
        sun, planet, pinion = gear(stage.sun), gear(stage.planet), gear(stage.pinion)
        carriage = plan_carriage(hubs[j], links[j].length, layshafts[j], sun, planet)
        next_key = keys[j + 1] - links[j].phase
        geared.append(GearedLink(frames[j], carriage, sun, planet, pinion, next_key, lags[j]))
        wheels = (layshafts[j], max(planet.tip_radius, pinion.tip_radius))
        outlines.append([*carriage.upper_outline, *carriage.lower_outline, wheels])

    def reach(j: int, disc: Disc) -> float:
        turned = complex(*disc[0]) * np.exp(1j * (links[j].speed * t + links[j].phase))
        return float(np.abs(places[j] - ground + turned).max()) + disc[1]

    sweep = max(
        reach(j, disc) for j, discs in enumerate([*outlines, arm.outline]) for disc in discs
    )
    return Layout(height, keys[0], tuple(geared), frames[-1], arm, sweep, places[-1])
