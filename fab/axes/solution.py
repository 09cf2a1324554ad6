"""Solved sums of cosines, and the machine that a family makes of them."""

from __future__ import annotations

import importlib
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fab.axes.series import Fitter, Sums
from fab.chain.design import CurveDesign
from fab.chain.fourier import inputs
from fab.families import Columns, extent_of, outline_columns
from fab.inputs.curve import Curve, load_curve
from fab.plots import graph, plan_view

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fab.assembly.model import Assembly


@dataclass(frozen=True)
class AxesSolution:
    """`noun` is what a term is made as. `maker` names the module whose `assemble` makes the kit."""

    design: CurveDesign
    target: Curve
    sums: Sums
    max_error: float
    notices: tuple[str, ...]
    noun: str
    maker: str

    def headline(self) -> str:
        outline, (x, y) = self.target.outline, map(len, self.sums.axes)
        return (
            f"{x} {self.noun}{'s' * (x != 1)} for x and {y} for y draw the {extent_of(outline)} "
            f"curve within {self.max_error:.2f} mm."
        )

    def figures(self) -> dict[str, Any]:
        x, y = ([term.figures() for term in terms] for terms in self.sums.axes)
        centre = self.sums.centre
        return {
            "centre_mm": [centre.real, centre.imag],
            "max_error_mm": self.max_error,
            "x": x,
            "y": y,
        }

    def motion(self) -> Columns:
        degrees = inputs([term for terms in self.sums.axes for term in terms])
        return {"input_deg": degrees, **outline_columns(self.sums.at(np.radians(degrees)))}

    def tables(self) -> dict[str, Columns]:
        return {}

    def plot(self, figure: Figure) -> None:
        figure.set_size_inches(12, 7)
        axes = figure.subplot_mosaic([["path", "x"], ["path", "y"]], width_ratios=[1.5, 1])
        motion, target = self.motion(), self.target.outline
        plan_view(
            axes["path"], [np.append(target, target[0])], [motion["x_mm"] + 1j * motion["y_mm"]]
        )
        degrees = motion["input_deg"]
        for name, terms in zip("xy", self.sums.axes, strict=True):
            lines = {
                f"{k.speed} t": k.length * np.cos(k.angle(np.radians(degrees))) for k in terms[:8]
            }
            graph(
                axes[name],
                degrees,
                {name: motion[f"{name}_mm"], **lines},
                f"{name} and its terms (mm)",
            )
        axes["y"].set_xlabel("input (degrees)")

    def assembly(self) -> Assembly:
        machine: Assembly = importlib.import_module(self.maker).assemble(self.design, self.sums)
        return machine


def solve(noun: str, maker: str, design: CurveDesign, folder: Path, place: str) -> AxesSolution:
    curve = load_curve(design.curve, design.mm_per_unit, folder, place)
    sums, error, notices = Fitter(curve).choose(design.fit.links, design.tolerance_mm)
    return AxesSolution(design, curve, sums, error, (*curve.notices, *notices), noun, maker)
