"""Rough estimates of a drive train's friction, play and sag, by which link orders are ranked.

The constants are engineering guesses, not measurements.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fab.chain.fourier import Link
from fab.chain.gearing import MODULE, Stage
from parts.sizes import STAGE

PEN_DRAG = 0.1  # N
SPINDLE_DRAG = 2.0  # N mm, for a pair of shielded bearings
STAGE_EFFICIENCY = 0.94  # two greased plastic meshes
JOINT_COMPLIANCE = 5e-6  # rad per N mm, of a printed axle in bending
_PEN_WEIGHT, _PEN_DROP = 0.4, 165.0  # N and mm, with its link
_STAGE_WEIGHT, _WEIGHT_PER_TOOTH_SQUARED = 0.35, 1.5e-4  # N


@dataclass(frozen=True)
class Loads:
    input_torque: float  # N mm at a shaft that turns once per drawing
    key_torque: float  # N mm on the hardest-worked axle or layshaft
    play: float  # mm at the pen, rms, were each mesh anywhere within its backlash
    sag: float  # mm at the pen, sideways, as the hanging stack leans
    weight: float  # N


def estimate(links: Sequence[Link], stages: Sequence[Stage], backlash: float) -> Loads:
    """Work back from the pen. Power is per radian of input, so it is in N mm."""
    speeds = [0, *(link.speed for link in links)]
    power = key_torque = play_squared = sag = moment_squared = 0.0
    weight, drop = _PEN_WEIGHT, _PEN_DROP
    # Sums over the links below, of length^2 times 1, speed and speed^2.
    s0 = s1 = s2 = 0.0
    for j in reversed(range(len(links))):
        link = links[j]
        own = abs(link.speed - speeds[j])
        moment_squared += (weight * link.length) ** 2
        if j < len(stages):
            stage = stages[j]
            driven = abs(speeds[j + 2] - link.speed)
            layshaft = own * stage.sun / stage.planet
            lever_squared = (s2 - 2 * link.speed * s1 + link.speed**2 * s0) / driven**2
            slack = backlash / (MODULE * stage.hub / 2) * (1 + stage.pinion / stage.planet)
            play_squared += slack**2 / 12 * lever_squared
            power += SPINDLE_DRAG * (layshaft + driven)
            power /= STAGE_EFFICIENCY
            key_torque = max(key_torque, (power + PEN_DRAG * math.sqrt(s2)) / min(own, layshaft))
            size = stage.sun**2 + stage.planet**2 + stage.pinion**2 + stage.hub**2
            weight += _STAGE_WEIGHT + _WEIGHT_PER_TOOTH_SQUARED * size
            drop += STAGE
        sag += JOINT_COMPLIANCE * math.sqrt(moment_squared) * drop
        square = link.length**2
        s0, s1, s2 = s0 + square, s1 + square * link.speed, s2 + square * link.speed**2
    power += SPINDLE_DRAG * abs(speeds[1]) + PEN_DRAG * math.sqrt(s2)
    return Loads(power, key_torque, math.sqrt(max(0.0, play_squared)), sag, weight)
