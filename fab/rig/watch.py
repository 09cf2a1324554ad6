"""Reads a sensor through a run, and calls a halt when the machine does not follow the motor."""

from __future__ import annotations

from fab.errors import RunError
from fab.rig.calibration import Calibration
from fab.rig.prediction import DRIVE, INPUT, Prediction
from fab.rig.wiring import Sensor
from firmware_bridge import Magnet, Sample
from firmware_bridge.protocol import signed

_BLIND_SECONDS = 0.25
_LEAST_WINDOW = 3.0  # degrees of the input; more than any sound rig's play
_STALLED, _RACING = 0.25, 1.6  # of the motion that was due
_FEW = 16  # counts: an output whose whole range is less cannot show a stall
_OFF_CHANNEL = "If it is not fitted, add --sensor {}=none."


class Watch:
    """A sensor on the drive is judged every eighth of a sweep. One on an output may be in a
    dwell, so it has most of a sweep to move."""

    def __init__(
        self, sensor: Sensor, prediction: Prediction, calibration: Calibration | None, first: Sample
    ) -> None:
        self._sensor, self._prediction = sensor, prediction
        self._calibration = calibration if sensor.channel == "angle" else None
        self._on_drive = sensor.column in DRIVE
        self._window = max(prediction.span * (1 / 8 if self._on_drive else 0.9), _LEAST_WINDOW)
        self._seen_at, self._angle = first.time, first.angle or 0
        zero = self._counts(first)
        if zero is None:
            raise self._blind(first)
        self._zero = zero
        self._restart(float(prediction.columns[INPUT][0]), sensor.value(0, prediction))

    def _restart(self, commanded: float, value: float) -> None:
        self._from, self._start, self._farthest = commanded, value, 0.0

    def _blind(self, sample: Sample) -> RunError:
        cause = "No AS5600 answers. Check its wires, and that its DIR pin is grounded."
        if sample.magnet == Magnet.NONE:
            cause = "The AS5600 finds no magnet. It must be diametric, and within 3 mm of the chip."
        return RunError(f"{cause} {_OFF_CHANNEL.format(self._sensor.column)}")

    def _counts(self, sample: Sample) -> float | None:
        if self._sensor.channel != "angle":
            return sample.encoders[self._sensor.channel == "encoder2"]
        if sample.angle is None:
            return None
        self._angle += signed(sample.angle - self._angle, 12)
        return float(self._calibration.corrected(self._angle)) if self._calibration else self._angle

    def read(self, sample: Sample) -> float | None:
        counts = self._counts(sample)
        if counts is None:
            return None
        self._seen_at = sample.time
        return float(self._sensor.value(counts - self._zero, self._prediction))

    def judge(self, sample: Sample, commanded: float, value: float | None) -> None:
        """`commanded` is the input that the motor's steps should give. Raises RunError."""
        if value is None:
            if sample.time - self._seen_at > _BLIND_SECONDS:
                raise self._blind(sample)
            return
        self._farthest = max(self._farthest, abs(value - self._start))
        if abs(commanded - self._from) < self._window:
            return
        column, at = self._sensor.column, self._prediction.at
        share = self._farthest / max(self._prediction.extent(column) / 2, 1e-9)
        if not self._on_drive and self._prediction.extent(column) * abs(self._sensor.counts) < _FEW:
            share = 1.0
        if self._on_drive:
            share = (value - self._start) / (at(column, commanded) - at(column, self._from))
        if abs(share) < _STALLED:
            raise RunError(
                f"The rig has stalled near input {commanded:.1f}: {column} does not follow the "
                "motor. Look for a jam, and check the motor's power and direction and the sensor's "
                f"wires. {_OFF_CHANNEL.format(column)}"
            )
        if share < 0 and self._sensor.channel == "angle":
            raise RunError(
                f"{column} goes the wrong way. If the motor does, add --reverse. If the sensor "
                f"does, add --sensor {column}=angle:{-360 * self._sensor.counts:g}."
            )
        if self._on_drive and abs(share) > _RACING:
            raise RunError(
                f"{column} moves {abs(share):.1f} times as far as it should. Check the driver's "
                "microstep jumpers against --steps-per-turn."
            )
        self._restart(commanded, value)
