"""Where a run takes the motor, and how fast."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fab.errors import InputError
from fab.rig.prediction import MOTOR, PEN, Prediction
from fab.rig.settings import Settings
from firmware_bridge.protocol import SPEEDS

_OVERRUN = 0.05
"""Of a cycle, each way, so that all of it is seen both ways with the play taken up."""
_SHORT_OF_ENDS = 0.02
_LEAST_SECONDS, _MOTOR_DEG_S, _PEN_MM_S, _RAMP_SECONDS = 10.0, 720.0, 50.0, 0.25
_MOST_STEPS = 2**31 - 1


@dataclass(frozen=True)
class Route:
    """In steps from the first pose. `sweep` covers the input's whole range."""

    sweep: int
    stops: tuple[int, ...]
    speed: float
    limits: dict[str, tuple[int, int]]

    @property
    def acceleration(self) -> float:
        return self.speed / _RAMP_SECONDS

    @property
    def length(self) -> int:
        return sum(abs(b - a) for a, b in pairwise((0, *self.stops)))


def completed(settings: Settings, prediction: Prediction, measured: bool) -> Settings:
    """With its defaults filled in. A run that measures nothing is a drawing: once, one way."""
    cyclic = prediction.rig.cyclic
    # A drawing with ends may be made once, and wound back by hand without its paper.
    may_go_on = cyclic or (prediction.draws and settings.cycles in (None, 1) and not settings.home)
    if settings.one_way and not may_go_on:
        raise InputError("one_way: this kit's input must not go round. Leave it out.")
    if settings.home and cyclic:
        raise InputError("home: this kit goes round, and would hit a switch. Leave it out.")
    one_way = may_go_on and not measured if settings.one_way is None else settings.one_way
    stroke = np.abs(np.diff(prediction.columns.get(PEN, [0]))).sum()
    seconds = max(_LEAST_SECONDS, prediction.extent(MOTOR) / _MOTOR_DEG_S, stroke / _PEN_MM_S)
    seconds = max(seconds, prediction.rig.safe_seconds or 0)
    defaults = {
        "cycles": 2 if measured and (cyclic or not one_way) else 1,
        "seconds": round(float(seconds), 1),
    }
    missing = {name: value for name, value in defaults.items() if getattr(settings, name) is None}
    return settings.model_copy(update=missing | {"one_way": one_way})


def plan_route(settings: Settings, prediction: Prediction) -> Route:
    """`settings` must be completed. Both ways, it ends at the first pose or just off its switch."""
    assert settings.cycles and settings.seconds
    steps = prediction.extent(MOTOR) * settings.steps_per_turn / 360
    sweep, speed = round(steps), steps / settings.seconds
    if not SPEEDS[0] <= speed <= SPEEDS[1]:
        raise InputError(
            f"seconds: {settings.seconds:g} needs {speed:.0f} steps/s, beyond the board's range. "
            f"Ask for {1.01 * steps / SPEEDS[1]:.3g} to {0.99 * steps / SPEEDS[0]:.3g}."
        )
    cyclic = prediction.rig.cyclic
    limits = {} if cyclic else {"x": (0, sweep)}
    if settings.one_way:
        if steps * settings.cycles > _MOST_STEPS:
            raise InputError(f"cycles: too many for one move. Ask for {_MOST_STEPS // sweep}.")
        return Route(sweep, (round(steps * settings.cycles),), speed, limits)
    low = round(sweep * (-_OVERRUN if cyclic else _SHORT_OF_ENDS))
    stops = (sweep - low, low) * settings.cycles + (() if settings.home else (0,))
    return Route(sweep, stops, speed, limits)
