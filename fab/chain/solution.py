"""A solved chain: its links, its drive train and the path they give the pen."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fab.chain import fourier, planner
from fab.chain.design import ChainDesign
from fab.chain.fourier import Link
from fab.chain.gearing import MODULE
from fab.chain.planner import DRIVE_TEETH, MOTOR_TEETH, Train
from fab.errors import DesignError
from fab.families import Columns
from fab.inputs.curve import Curve, load_curve
from parts.sizes import STAGE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fab.assembly.model import Assembly

_HEAVY_KEY_TORQUE = 400.0  # N mm


@dataclass(frozen=True)
class ChainSolution:
    """`train` is at the kit's scale. Where none could be planned, it is the reason why."""

    design: ChainDesign
    target: Curve
    ground: complex
    links: tuple[Link, ...]
    max_error: float
    train: Train | str
    notices: tuple[str, ...]

    def headline(self) -> str:
        width, height = np.ptp(self.target.outline.real), np.ptp(self.target.outline.imag)
        count = "1 link draws" if len(self.links) == 1 else f"{len(self.links)} links draw"
        return f"{count} the {width:.4g} x {height:.4g} mm curve within {self.max_error:.2f} mm."

    def figures(self) -> dict[str, Any]:
        return {
            "ground_mm": [self.ground.real, self.ground.imag],
            "max_error_mm": self.max_error,
            "links": [
                {"length_mm": k.length, "speed": k.speed, "phase_deg": math.degrees(k.phase)}
                for k in self.links
            ],
            "drive": _drive_figures(self.train) if isinstance(self.train, Train) else None,
        }

    def motion(self) -> Columns:
        fastest = max(abs(link.speed) for link in self.links)
        degrees = np.linspace(0, 360, 360 * min(20, max(2, math.ceil(fastest / 10))) + 1)
        pen = fourier.joints(self.ground, self.links, np.radians(degrees))[-1]
        return {"input_deg": degrees, "x_mm": pen.real, "y_mm": pen.imag}

    def tables(self) -> dict[str, Columns]:
        return {}

    def plot(self, figure: Figure) -> None:
        axes = figure.add_subplot()
        target, motion = np.append(self.target.outline, self.target.outline[0]), self.motion()
        start = fourier.joints(self.ground, self.links, np.zeros(1))[:, 0]
        axes.plot(target.real, target.imag, color="0.75", linewidth=4, label="target")
        axes.plot(motion["x_mm"], motion["y_mm"], color="tab:blue", label="predicted pen path")
        axes.plot(start.real, start.imag, "o-", color="tab:orange", ms=3, label="links at input 0")
        axes.set(aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
        figure.legend(loc="outside lower center", ncols=3, frameon=False)

    def assembly(self) -> Assembly:
        if not isinstance(self.train, Train):
            raise DesignError(self.train)
        from fab.chain.machine import assemble

        return assemble(self.design, self.ground * self.design.print.scale, self.train)


def _drive_figures(train: Train) -> dict[str, Any]:
    return {
        "module_mm": MODULE,
        "drive_teeth": DRIVE_TEETH,
        "crank_teeth": train.crank_teeth,
        "crank_turns": int(train.turns(train.crank_teeth)),
        "motor_teeth": MOTOR_TEETH,
        "motor_turns": int(train.turns(MOTOR_TEETH)),
        "stages": [
            {
                "ratio": str(stage.ratio),
                "teeth": asdict(stage),
                "layshaft_mm": stage.layshaft(link.length),
                "below_bridge_mm": j * STAGE,
            }
            for j, (stage, link) in enumerate(zip(train.stages, train.links, strict=False))
        ],
    }


def solve(design: ChainDesign, folder: Path, place: str) -> ChainSolution:
    curve = load_curve(design.curve, design.mm_per_unit, folder, place)
    tolerance = design.fit.tolerance and design.fit.tolerance * design.mm_per_unit
    series, notices = fourier.fit(curve, design.fit.links, tolerance)
    error, links = series.error(curve), series.once_round().links
    train: Train | str
    try:
        printed = [replace(link, length=link.length * design.print.scale) for link in links]
        train = planner.plan(printed, design.printer.backlash_mm)
    except DesignError as reason:
        train = str(reason)
        notices.append(f"This chain cannot be built. {reason}")
    else:
        lengths = {link.speed: link.length for link in links}
        geared = zip(train.links, train.geared_speeds(), strict=True)
        links = tuple(Link(lengths[link.speed], speed, link.phase) for link, speed in geared)
        if train.loads.key_torque > _HEAVY_KEY_TORQUE:
            notices.append(
                f"Friction is estimated to put {train.loads.key_torque / 1000:.1f} N m on one "
                "printed key, which may slip or shear. Use fewer links."
            )
    return ChainSolution(
        design, curve, series.ground, links, error, train, (*curve.notices, *notices)
    )
