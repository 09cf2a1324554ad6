"""What a virtual board is wired to: motors, a mechanism with flaws, sensors and switches."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from firmware_bridge.protocol import ANGLE_COUNTS, Magnet

CHANNELS = ("angle", "encoder1", "encoder2")


@dataclass(frozen=True)
class VirtualSensor:
    """`read` takes where the mechanism is, in steps of each motor, to degrees or mm."""

    read: Callable[[Sequence[float]], float]
    counts_per_unit: float = 1.0


@dataclass(frozen=True)
class Flaws:
    """Of motor X and the sensors.

    `backlash` is the play between motor and mechanism, in steps. `eccentricity` is the peak of the
    AS5600's once-a-turn error, in degrees. `noise` is each sensor's standard deviation, in its own
    unit. The motor misses `lost_steps` pulses in a row, after it has had `lost_after`.
    """

    backlash: float = 0.0
    eccentricity: float = 0.0
    noise: float = 0.0
    lost_steps: int = 0
    lost_after: int = 1000
    seed: int = 0


_PLAIN = {
    "angle": VirtualSensor(lambda steps: steps[0] * 360 / 3200),
    "encoder1": VirtualSensor(lambda steps: steps[0]),
    "encoder2": VirtualSensor(lambda steps: steps[1]),
}


class Bench:
    """By default the AS5600 and encoder 1 are on motor X, and encoder 2 on Y, a count a step.

    X's switches are pressed at or beyond `home_at` and `end_at`, in steps of its shaft.
    """

    def __init__(
        self, sensors: Mapping[str, VirtualSensor] = _PLAIN, flaws: Flaws | None = None
    ) -> None:
        self.sensors, self.flaws = sensors, flaws or Flaws()
        self.pulses, self.shafts, self._given = [0, 0, 0], [0, 0, 0], 0
        self._driven = 0.0
        self._random = random.Random(self.flaws.seed)
        self._high_spot = self._random.uniform(0, math.tau)
        self.magnet = Magnet.OK if "angle" in sensors else Magnet.ABSENT
        self.stalled = self.stop_open = self.normally_closed = False
        self.home_at, self.end_at = -math.inf, math.inf

    def step(self, axis: int, pulses: int) -> None:
        self.pulses[axis] += pulses
        turned, flaws = abs(pulses), self.flaws
        if axis == 0:
            start, self._given = self._given, self._given + turned
            end = min(self._given, flaws.lost_after + flaws.lost_steps)
            turned -= max(0, end - max(start, flaws.lost_after))
        if not self.stalled:
            self.shafts[axis] += turned if pulses > 0 else -turned
        play = flaws.backlash / 2
        self._driven = min(max(self._driven, self.shafts[0] - play), self.shafts[0] + play)

    def grounded_switches(self) -> int:
        """A bit for each axis whose limit pin is low."""
        pressed = not self.home_at < self.shafts[0] < self.end_at
        return int(pressed != self.normally_closed)

    def _value(self, sensor: VirtualSensor) -> float:
        value = sensor.read((self._driven, *self.shafts[1:]))
        return value + self._random.gauss(0, self.flaws.noise) if self.flaws.noise else value

    def angle(self) -> int:
        if self.magnet < Magnet.WEAK:
            return 0
        degrees = self._value(self.sensors["angle"])
        degrees += self.flaws.eccentricity * math.sin(math.radians(degrees) + self._high_spot)
        return round(degrees * ANGLE_COUNTS / 360) % ANGLE_COUNTS

    def encoders(self) -> list[int]:
        sensors = (self.sensors.get(name) for name in CHANNELS[1:])
        return [round(self._value(s) * s.counts_per_unit) if s else 0 for s in sensors]
