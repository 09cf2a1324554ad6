"""The `[curve]` table of a design, and the closed target curve that it describes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from fab.design import Table
from fab.errors import InputError
from fab.inputs import formula
from fab.inputs.svg import read_outlines

SAMPLES = 2**14
MAX_TURNS = 24
MAX_HARMONICS = 500
MIN_SIZE, MAX_SIZE = 0.01, 5000.0

_Coefficients = Annotated[tuple[float, ...], Field(max_length=MAX_HARMONICS + 1)]


class Fourier(Table):
    """x = sum of a[k] cos kt + b[k] sin kt, and y likewise with c and d, from k = 0."""

    a: _Coefficients = ()
    b: _Coefficients = ()
    c: _Coefficients = ()
    d: _Coefficients = ()


class CurveTable(Table):
    polar: str | None = None
    x: str | None = None
    y: str | None = None
    fourier: Fourier | None = None
    drawing: str | None = None
    outline: int | None = Field(default=None, ge=1)
    width: float | None = Field(default=None, gt=0, le=MAX_SIZE)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        sources = (self.polar, self.x, self.fourier, self.drawing)
        if sum(s is not None for s in sources) != 1 or (self.x is None) != (self.y is None):
            raise ValueError("give exactly one of polar, x with y, fourier and drawing")
        if self.outline is not None and self.drawing is None:
            raise ValueError("outline picks from a drawing; remove it")
        return self


@dataclass(frozen=True)
class Curve:
    """A closed curve in complex mm.

    `samples` are SAMPLES points evenly spaced in time over one period. `outline` is the polygon
    against which error is measured; a drawing's keeps its corners.
    """

    samples: np.ndarray
    outline: np.ndarray
    notices: tuple[str, ...] = ()

    @property
    def size(self) -> float:
        return float(max(np.ptp(self.outline.real), np.ptp(self.outline.imag)))


def _from_function(point: Callable[[np.ndarray], np.ndarray], place: str) -> Curve:
    """Sample over the fewest whole turns of t after which the curve repeats, or at least closes."""
    probe = np.linspace(0, 2 * np.pi, 257)
    first = point(probe)
    near = 1e-9 * np.abs(first).max()
    every = range(1, MAX_TURNS + 1)
    try:
        turns = next(
            (k for k in every if np.abs(point(probe + 2 * np.pi * k) - first).max() <= near), 0
        )
    except InputError:  # a formula may be meant for one turn alone
        turns = 0
    if not turns and abs(first[-1] - first[0]) > near:
        raise InputError(
            f"{place}: the curve does not close within {MAX_TURNS} turns of t (2 pi each). "
            "Use whole or simple fractional multiples of t inside sin and cos."
        )
    samples = point(np.linspace(0, 2 * np.pi * max(turns, 1), SAMPLES, endpoint=False))
    return Curve(samples, samples)


def _from_fourier(table: Fourier) -> Curve:
    spectrum = np.zeros(SAMPLES, complex)
    for values, ahead, behind in (
        (table.a, 1, 1),
        (table.b, -1j, 1j),
        (table.c, 1j, 1j),
        (table.d, 1, -1),
    ):
        k = np.arange(len(values))
        spectrum[k] += np.multiply(values, ahead / 2)
        spectrum[-k] += np.multiply(values, behind / 2)
    samples = np.fft.ifft(spectrum, norm="forward")
    return Curve(samples, samples)


def _from_drawing(path: Path, pick: int | None) -> Curve:
    outlines = read_outlines(path)
    if pick is not None and pick > len(outlines):
        raise InputError(f"{path}: has no outline {pick}. Pick from 1 to {len(outlines)}.")
    outline = outlines[(pick or 1) - 1]
    notices = []
    if len(outlines) > 1 and pick is None:
        notices.append(
            f"The drawing has {len(outlines)} outlines; the longest is used. "
            "Pick another with --outline N (1 is the longest)."
        )
    closed = np.append(outline, outline[0])
    distance = np.append(0, np.cumsum(np.abs(np.diff(closed))))
    if abs(outline[-1] - outline[0]) > 1e-3 * distance[-1]:
        notices.append("The outline is open; a straight line joins its ends.")
    times = np.linspace(0, distance[-1], SAMPLES, endpoint=False)
    return Curve(np.interp(times, distance, closed), outline, tuple(notices))


def load_curve(table: CurveTable, mm_per_unit: float, folder: Path, place: str) -> Curve:
    """The curve in mm, scaled and centred if it has a width. A drawing's path is from `folder`."""
    scale = mm_per_unit
    if table.drawing is not None:
        curve, scale = _from_drawing(folder / table.drawing, table.outline), 1.0
    elif table.fourier is not None:
        curve = _from_fourier(table.fourier)
    elif table.polar is not None:
        radius = formula.parse(table.polar, f"{place}: curve.polar")
        curve = _from_function(lambda t: radius(t) * np.exp(1j * t), place)
    else:
        x = formula.parse(table.x or "", f"{place}: curve.x")
        y = formula.parse(table.y or "", f"{place}: curve.y")
        curve = _from_function(lambda t: x(t) + 1j * y(t), place)

    points, centre = curve.outline, 0j
    if table.width is not None:
        if np.ptp(points.real) <= 1e-9 * np.abs(points).max():
            raise InputError(f"{place}: the curve has no extent in x. Leave out the width.")
        scale = table.width * mm_per_unit / np.ptp(points.real)
        centre = complex(*((v.min() + v.max()) / 2 for v in (points.real, points.imag)))
    if not MIN_SIZE <= curve.size * scale <= MAX_SIZE:
        raise InputError(
            f"{place}: the curve is {curve.size * scale:.3g} mm across; it must be {MIN_SIZE:g} "
            f"to {MAX_SIZE:g}. Give it a width in that range."
        )
    return Curve((curve.samples - centre) * scale, (points - centre) * scale, curve.notices)
