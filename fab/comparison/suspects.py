"""How a family tells `compare` what could have spoilt its drawing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Finding:
    """A diagnosed cause of error. `link` counts from 1 at the ground, where a link is at fault."""

    kind: str
    value: float
    unit: str
    message: str
    link: int | None = None


@dataclass(frozen=True)
class Suspect:
    """One number that is 0 in a sound machine. Under `least` it is not worth a finding.

    `guesses` are where to start looking besides 0, such as a whole tooth. A fault that only turns
    the drawing about the pivot says by how much, for each of its own units, in `turns`.
    """

    least: float
    finding: Callable[[float], Finding]
    guesses: tuple[float, ...] = ()
    turns: float = 0.0


@dataclass(frozen=True)
class Drawer:
    """`path` takes a value for each suspect, and gives the closed path as dense complex points."""

    path: Callable[[np.ndarray], np.ndarray]
    suspects: tuple[Suspect, ...] = ()
    pivot: complex = 0j
