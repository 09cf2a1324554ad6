"""Which of the board's channels measures which column of the motion."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, get_args

from pydantic import field_validator

from fab.assembly.kinematics import Record
from fab.errors import InputError
from fab.rig.format import Channel
from fab.rig.prediction import PEN, Prediction, unit_of
from firmware_bridge.protocol import ANGLE_COUNTS

GAUGE_COUNTS = 200.0
"""A mm, for a 5 micrometre scale."""
_FORM = "Write COLUMN=angle, COLUMN=encoder1:COUNTS (a mm, or a turn) or COLUMN=none."


class Sensor(Record):
    """`counts` is for one mm or degree; it is negative if the sensor counts down."""

    column: str
    channel: Channel
    counts: float

    @field_validator("counts")
    @classmethod
    def _not_zero(cls, counts: float) -> float:
        if abs(counts) < 1e-6:
            raise ValueError("should not be zero")
        return counts

    def value(self, moved: Any, prediction: Prediction) -> Any:
        """From the counts gained since the first pose."""
        return prediction.columns[self.column][0] + moved / self.counts


def _sensor(prediction: Prediction, column: str, plug: str) -> Sensor:
    channel, _, given = plug.partition(":")
    turns = unit_of(column) == "deg"
    usual = math.nan if turns else GAUGE_COUNTS
    if channel == "angle":
        senses = {mount.column: mount.sense for mount in prediction.rig.mounts}
        usual = ANGLE_COUNTS * senses.get(column, 1) if turns else math.nan
    try:
        counts = (float(given) if given else usual) / (360 if turns else 1)
        return Sensor.model_validate({"column": column, "channel": channel, "counts": counts})
    except ValueError as error:
        known = channel in get_args(Channel)
        cause = "needs a number of counts other than 0" if known else "names no channel"
        raise InputError(f"sensor {column}={plug}: {cause}. {_FORM}") from error


def wire(prediction: Prediction, changes: Mapping[str, str], simulated: bool) -> list[Sensor]:
    """The kit's own sensors with the user's changes. Only a virtual rig can track a pen."""
    plugs: dict[str, str] = {m.column: m.channel for m in prediction.rig.mounts if m.channel}
    if simulated and prediction.draws:
        plugs = {"x_mm": "encoder1", "y_mm": "encoder2", "input_deg": "angle"} | plugs
    columns = [c for c in prediction.columns if unit_of(c) in ("mm", "deg") and c != PEN]
    if unknown := [column for column in changes if column not in columns]:
        raise InputError(
            f"sensor {unknown[0]}: this kit has no such column. Use one of: {', '.join(columns)}."
        )
    chosen = [_sensor(prediction, *change) for change in changes.items() if change[1] != "none"]
    taken = {sensor.channel for sensor in chosen}
    if len(taken) < len(chosen):
        raise InputError("sensor: two columns are on one channel. Give each its own.")
    kept = [(c, plug) for c, plug in plugs.items() if c not in changes and plug not in taken]
    return [*(_sensor(prediction, *plug) for plug in kept), *chosen]
