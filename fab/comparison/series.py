"""Align a series with the prediction. Only what depends on how it was set up is removed: where
the input started, each sensor's zero and sense, and for a pen the axes."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from fab.comparison.measurement import Series
from fab.comparison.passes import SETTLING, Passes, scatter
from fab.comparison.result import NEWTON_METRE, Deviation, Quantity, Readings
from fab.rig.prediction import DRIVE, Prediction, unit_of

_PHASES, _MOST_DIPS, _SEARCH_POINTS, _FIT_POINTS, _PLACES = 360, 60, 600, 50_000, 90
_AS_GOOD = 1.1
"""A symmetric motion fits in several places. Of fits this near the best, the least move wins."""
_WIDEST_GAP = 0.15


@dataclass(frozen=True)
class _Match:
    """A reading is `zero + turn * truth`, after any mirroring. A real one's turn is 1 or -1."""

    turn: complex
    zero: complex
    mirrored: bool
    cost: float

    def undone(self, values: np.ndarray) -> np.ndarray:
        found = ((values.conj() if self.mirrored else values) - self.zero) / self.turn
        return found if np.iscomplexobj(values) else found.real


def _match(values: np.ndarray, truth: np.ndarray) -> _Match:
    read = ~np.isnan(values)
    matches = []
    for mirrored in (False, True)[: 1 + np.iscomplexobj(values)]:
        seen, true = values[read].conj() if mirrored else values[read], truth[read]
        together = np.vdot(true - true.mean(), seen - seen.mean())
        turn = together / abs(together) if abs(together) > 1e-9 else 1
        zero = seen.mean() - turn * true.mean()
        cost = np.mean(np.abs(seen - zero - turn * true) ** 2)
        matches.append(_Match(turn, zero, mirrored, float(cost)))
    return min(matches, key=lambda match: (match.cost + 1e-6) * _AS_GOOD**match.mirrored)


def _phase(series: Series, prediction: Prediction) -> float:
    """The input's true value less the one given. An input with ends has none to fit."""
    outputs = [name for name in series.values if name not in DRIVE and prediction.extent(name)]
    if not prediction.rig.cyclic or not outputs:
        return 0.0
    shuffled, step = (
        np.random.default_rng(0).permutation(len(series.inputs)),
        prediction.span / _PHASES,
    )

    def cost(phase: float, count: int = _SEARCH_POINTS) -> float:
        some = shuffled[:count]
        inputs = series.inputs[some] + phase
        return sum(
            _match(series.values[n][some], prediction.at(n, inputs)).cost
            / prediction.extent(n) ** 2
            for n in outputs
        )

    def best_near(phase: float, count: int) -> tuple[float, float]:
        bounds, options = (phase - step, phase + step), {"xatol": 1e-4}
        fit = minimize_scalar(cost, bounds=bounds, args=(count,), options=options)
        return float(fit.fun), float(fit.x)

    grid = step * np.arange(-_PHASES // 2, _PHASES // 2)
    costs = np.array([cost(phase) for phase in grid])
    dips = grid[(costs <= np.roll(costs, 1)) & (costs <= np.roll(costs, -1))]
    fits = [best_near(phase, _SEARCH_POINTS) for phase in sorted(dips, key=abs)[:_MOST_DIPS]]
    limit = _AS_GOOD * min(fits)[0] + 1e-9
    least, phase = best_near(next(x for value, x in fits if value <= limit), _FIT_POINTS)
    return 0.0 if cost(0.0, _FIT_POINTS) <= least + 1e-12 else phase


def _removed(match: _Match, phase: float | None, truth: np.ndarray) -> dict[str, float | bool]:
    removed: dict[str, float | bool] = {"phase_deg": phase} if phase else {}
    if not np.iscomplexobj(truth):
        sense = {"reversed": True} if match.turn.real < 0 else {}
        return sense | removed | {"zero": float((match.zero + (match.turn - 1) * truth[0]).real)}
    removed |= {"mirrored": True} if match.mirrored else {}
    return removed | pose(match.turn, match.zero)


def pose(turn: complex, shift: complex) -> dict[str, float | bool]:
    return {
        "turn_deg": math.degrees(cmath.phase(turn)),
        "shift_x_mm": float(shift.real),
        "shift_y_mm": float(shift.imag),
    }


def coverage(inputs: np.ndarray, prediction: Prediction) -> float:
    """The share of the input's range that is left after its wide gaps."""
    share = np.unique((inputs - prediction.columns[DRIVE[0]][0]) / prediction.span)
    if prediction.rig.cyclic:
        share = np.unique(share % 1)
        gaps = np.diff(share, append=share[0] + 1)
    else:
        gaps = np.diff(np.clip(share, 0, 1), prepend=0, append=1)
    return float(1 - gaps[gaps > _WIDEST_GAP].sum())


def align(series: Series, passes: Passes, prediction: Prediction) -> tuple[list[Quantity], float]:
    """Each column's errors, and the phase that was removed."""
    phase, quantities = _phase(series, prediction), []
    cycle, place = np.divmod(np.floor(series.inputs / prediction.span * _PLACES + 1e-6), _PLACES)
    visit = passes.number * (np.ptp(cycle) + 1) + cycle
    for name, values in series.values.items():
        own_phase = 0.0 if name in DRIVE else phase
        truth, column = prediction.at(name, series.inputs + own_phase), prediction.columns[name]
        match = _match(values, truth)
        aligned, removed = match.undone(values), _removed(match, own_phase, column)
        sensed = 2 * column[0] - values if "reversed" in removed else values
        raw, errors = sensed - prediction.at(name, series.inputs), aligned - truth
        sound = ~np.isnan(errors) & (passes.gone > SETTLING * prediction.span)
        repeats = scatter((2 * place + (passes.way > 0))[sound], visit[sound], errors[sound])
        readings = Readings(aligned, errors, raw, series.inputs + own_phase, passes.way)
        deviations = Deviation.of(raw), Deviation.of(errors)
        unit = NEWTON_METRE if unit_of(name) == "nm" else unit_of(name)
        quantities.append(Quantity(name, unit, *deviations, repeats, removed, None, readings))
    return quantities, phase
