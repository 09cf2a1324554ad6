"""A kit on the virtual rig: its predicted motion, with the flaws that were asked for."""

from __future__ import annotations

from collections.abc import Sequence

from fab.errors import InputError
from fab.rig.prediction import Prediction
from fab.rig.route import Route
from fab.rig.settings import Settings
from fab.rig.wiring import Sensor
from firmware_bridge import Bench, Flaws, VirtualPort, VirtualSensor
from firmware_bridge.protocol import ANGLE_COUNTS

_MAGNET_AT = 137.0  # degrees: it is glued in at no particular angle
_LOSES_AT = 0.4  # of the first sweep


def virtual_port(
    prediction: Prediction, sensors: Sequence[Sensor], settings: Settings, route: Route
) -> VirtualPort:
    per_degree, asked = settings.steps_per_turn / 360, settings.sim
    forward = -1 if prediction.runs_backward else 1

    def virtual(sensor: Sensor) -> VirtualSensor:
        angle = sensor.channel == "angle"
        gain, zero = (sensor.counts * 360 / ANGLE_COUNTS, _MAGNET_AT) if angle else (1.0, 0.0)

        def read(steps: Sequence[float]) -> float:
            inputs = prediction.input_for(forward * steps[0] / per_degree)
            return zero + gain * float(prediction.at(sensor.column, inputs))

        return VirtualSensor(read, sensor.counts)

    wired: dict[str, VirtualSensor] = {sensor.channel: virtual(sensor) for sensor in sensors}
    if asked.eccentricity and "angle" not in wired:
        raise InputError("sim: eccentricity needs a sensor on the angle channel. Add one.")
    backlash = asked.backlash * prediction.gearing * per_degree
    lost_after = round(_LOSES_AT * route.sweep)
    flaws = Flaws(
        backlash, asked.eccentricity, asked.noise, asked.lost_steps, lost_after, asked.seed
    )
    bench = Bench(wired, flaws)
    if settings.home:
        bench.normally_closed = settings.normally_closed
        bench.home_at, bench.end_at = sorted((0, forward * 2 * route.sweep))
    return VirtualPort(bench)
