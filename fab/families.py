"""The interface that every family of mechanisms gives, and the register of families."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import numpy as np

from fab.design import Design, suggestion
from fab.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fab.assembly.model import Assembly
    from fab.comparison.suspects import Drawer

Columns = dict[str, np.ndarray]

_REGISTER = {
    "chain": "fab.chain",
    "yokes": "fab.yokes",
    "axis-chains": "fab.axis_chains",
    "bezier": "fab.bezier",
    "spherical-chain": "fab.spherical",
    "algebraic": "fab.algebraic",
    "linkage": "fab.linkage",
    "cam": "fab.cam",
    "wedge-clamp": "fab.wedge",
    "press": "fab.press",
    "rsrc": "fab.rsrc",
}
"""Each kind's package. It has a `FAMILY` and a template.toml, and is imported on first use."""
KINDS = tuple(_REGISTER)


class Solution(Protocol):
    """A solved mechanism."""

    @property
    def design(self) -> Design:
        """The validated design, defaults filled in."""

    @property
    def notices(self) -> tuple[str, ...]:
        """What the user should know about choices made for them."""

    def headline(self) -> str:
        """The result in a sentence."""

    def figures(self) -> dict[str, Any]:
        """The family's own entries in solution.json."""

    def motion(self) -> Columns:
        """The columns of motion.csv, `input_deg` first."""

    def tables(self) -> dict[str, Columns]:
        """Other tables, by file name. One whose name starts with `profile` is a working surface."""

    def plot(self, figure: Figure) -> None:
        """Draw the predicted motion on an empty figure."""

    def assembly(self) -> Assembly:
        """The machine. Only this may import CadQuery."""


@runtime_checkable
class Narrowed(Protocol):
    """A solution whose kit makes only part of its motion, or makes it in another place."""

    def for_kit(self) -> Solution:
        """What the kit does, with a notice of the difference."""


def for_kit(solution: Solution) -> Solution:
    return solution.for_kit() if isinstance(solution, Narrowed) else solution


@dataclass(frozen=True)
class Family:
    """`solve` takes a validated design, the folder its paths start from, and its name in errors.

    A family that draws may say what could have spoilt a drawing. `drawer` takes its solution.json
    and the kit's scale.
    """

    design: type[Design]
    solve: Callable[[Any, Path, str], Solution]
    drawer: Callable[[Mapping[str, Any], float], Drawer] | None = None


@dataclass(frozen=True)
class Option:
    """What one family makes of a curve. Where it has no solution, or no kit, `remark` says why.

    `size_mm` is from the layout alone, and takes in the room that the moving parts sweep.
    """

    kind: str
    error_mm: float | None = None
    printed_pieces: int | None = None
    bought_pieces: int | None = None
    size_mm: tuple[int, ...] | None = None
    remark: str = ""


def extent_of(points: np.ndarray) -> str:
    """As a headline gives it."""
    return f"{np.ptp(points.real).round(6):.4g} x {np.ptp(points.imag).round(6):.4g} mm"


def outline_columns(points: np.ndarray) -> Columns:
    return {"x_mm": points.real, "y_mm": points.imag}


def template_of(kind: str) -> bytes:
    """A commented design."""
    if kind not in _REGISTER:
        remedy = suggestion(kind, KINDS) or f"Use one of: {', '.join(KINDS)}."
        raise InputError(f"{kind!r} is no kind of design. {remedy}")
    files = (resources.files(_REGISTER[kind]), resources.files("fab"))
    return b"\n".join((folder / "template.toml").read_bytes() for folder in files)


def family_of(data: Mapping[str, Any], place: str) -> Family:
    kind = data.get("kind")
    if not isinstance(kind, str) or kind not in _REGISTER:
        problem = "is missing" if kind is None else f"{kind!r} is unknown"
        choices = " or ".join(f'"{name}"' for name in _REGISTER)
        if typed := [key for key in data if key != "kind" and suggestion(key, ["kind"])]:
            problem += f", and {typed[0]!r} is no key"
        remedy = suggestion(kind or "", _REGISTER) or f"Start the design with kind = {choices}."
        raise InputError(f"{place}: kind {problem}. {remedy}")
    family: Family = importlib.import_module(_REGISTER[kind]).FAMILY
    return family
