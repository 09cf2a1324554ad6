"""The keys of a `kind = "chain"` design."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from fab.design import Design, Table
from fab.inputs.curve import CurveTable

MAX_LINKS = 100
MAX_KIT_LINKS = 20


class Fit(Table):
    links: int | None = Field(default=None, ge=1, le=MAX_LINKS)
    tolerance: float | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _one_goal(self) -> Self:
        if self.links is not None and self.tolerance is not None:
            raise ValueError("give links or tolerance, not both")
        return self


class Pen(Table):
    diameter_mm: float = Field(default=10.0, ge=6, le=18)
    length_mm: float = Field(default=130.0, ge=65, le=170)


class Motor(Table):
    """A stepper whose torque falls in a straight line, to nothing at `top_rpm`."""

    holding_torque_nm: float = Field(default=0.4, ge=0.001, le=10)
    top_rpm: float = Field(default=600.0, ge=10, le=5000)


class PenDesign(Design):
    """The keys of any machine that draws."""

    pen: Pen = Pen()


class Drive(Table):
    """With "belts", each link that is long enough drives the next by a belt."""

    by: Literal["gears", "belts"] = "gears"


class GearedDesign(PenDesign):
    """The keys of any machine that is made of chains."""

    drive: Drive = Drive()
    motor: Motor = Motor()


class CurveDesign(PenDesign):
    """The keys of any machine that is fitted to a closed curve."""

    curve: CurveTable
    fit: Fit = Fit()

    @property
    def tolerance_mm(self) -> float | None:
        return self.fit.tolerance and self.fit.tolerance * self.mm_per_unit


class ChainDesign(CurveDesign, GearedDesign):
    pass
