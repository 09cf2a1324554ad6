"""The picture of a solution, and the panels that families make it from."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fab.families import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def graph(axes: Axes, x: np.ndarray, lines: Mapping[str, np.ndarray], title: str) -> None:
    """Named lines over one x. Their names show if there are several."""
    for label, y in lines.items():
        axes.plot(x, y, label=label)
    axes.set(xlim=(x[0], x[-1]))
    axes.set_title(title, fontsize=10)
    axes.grid(alpha=0.3)
    if len(lines) > 1:
        axes.legend(fontsize=8)


def write_plot(solution: Solution, folder: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 8), layout="constrained")
    solution.plot(figure)
    figure.suptitle(textwrap.fill(solution.headline(), int(10 * figure.get_figwidth())))
    figure.savefig(folder / "curve.png", dpi=110)
