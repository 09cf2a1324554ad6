"""The schema of rig.json: what running and measuring need to know of a kit."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from fab.assembly.kinematics import Record

RIG, SHEET = "rig.json", "sheet.pdf"
Channel = Literal["angle", "encoder1", "encoder2"]


class Mount(Record):
    """`sense` is 1 if an AS5600 there, its DIR pin grounded, counts up as the column does."""

    column: str
    channel: Channel | None = None
    sense: Literal[1, -1]


class Mark(Record):
    """A marker of ArUco's 4 x 4 dictionary."""

    id: int = Field(ge=0, lt=1000)
    centre_mm: tuple[float, float]


class Sheet(Record):
    """In the kit's x and y. The marks go anticlockwise from the front left."""

    bounds_mm: tuple[float, float, float, float]
    mark_mm: float = Field(gt=0)
    marks: tuple[Mark, Mark, Mark, Mark]


class RigFile(Record):
    """`motor_deg` has an entry for each row of motion.csv: clockwise, facing the shaft's end."""

    format: Literal[1]
    id: str
    scale: float = Field(gt=0)
    cyclic: bool
    start: str
    mounts: tuple[Mount, ...]
    sheet: Sheet | None = None
    safe_seconds: float | None = Field(default=None, gt=0)
    motor_deg: tuple[float, ...] = Field(min_length=2)
