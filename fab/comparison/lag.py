"""How far the mechanism lags its motor through a run: play, and steps that were lost.

Each reading is fitted as the prediction at (input - lag), plus a smooth error of its own that
depends only on where the mechanism is. That error takes up a misshapen cam or an eccentric
magnet, so the lag is left with what differs between passes: half the backlash each way, a jump
wherever steps were lost, and a drift if they are lost steadily.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fab.comparison.passes import SETTLING, Passes
from fab.comparison.result import Quantity
from fab.rig.prediction import DRIVE, INPUT, MOTOR, Prediction

_MOST_POINTS, LEAST_POINTS, _HARMONICS, _MOST_SLIPS, _BLOCKS = 12_000, 20, 12, 10, 150
SURE = 6.0
"""Standard errors by which a fault must stand out."""


@dataclass(frozen=True)
class Lag:
    """In degrees of the input, at its mean gearing. `slips` has (input, size) for each pass that
    lost some, and `drift` is the share of the travel that was lost steadily. `inputs` is where the
    mechanism was at samples `used`."""

    backlash: float | None
    backlash_error: float
    slips: tuple[tuple[float, float], ...]
    drift: float
    used: np.ndarray
    inputs: np.ndarray


@dataclass(frozen=True)
class _Track:
    """One real-valued column: a pen gives two."""

    name: str
    part: complex
    phase: float
    values: np.ndarray


def _tracks(quantities: Sequence[Quantity], phase: float, used: np.ndarray) -> Iterator[_Track]:
    for q in quantities:
        assert q.readings
        values = q.readings.values[used]
        for part in (1, -1j)[: 1 + np.iscomplexobj(values)]:
            yield _Track(q.name, part, 0.0 if q.name in DRIVE else phase, (values * part).real)


class _Fit:
    """Gauss-Newton on the sizes of `terms`, the columns that add up to the lag."""

    def __init__(
        self, prediction: Prediction, drive: np.ndarray, tracks: list[_Track], way: np.ndarray
    ) -> None:
        self.prediction, self.drive, self.tracks = prediction, drive, tracks
        self.terms = np.column_stack([np.ones(len(drive)), way / 2])
        self.sizes, self.nudge = np.zeros(2), 1e-3 * prediction.span
        self.floors = np.array([1e-5 * prediction.extent(t.name) + 1e-9 for t in tracks])
        self.noise = 1e3 * self.floors
        self.settle()

    @property
    def inputs(self) -> np.ndarray:
        lagging = self.drive - self.terms @ self.sizes
        return np.asarray(self.prediction.input_for(lagging * self.prediction.gearing))

    def _smooth(self, inputs: np.ndarray) -> np.ndarray:
        prediction = self.prediction
        orders = np.arange(min(_HARMONICS, len(inputs) // 10) + 1)
        angle = np.pi * (inputs - prediction.columns[INPUT][0])[:, None] / prediction.span
        if prediction.rig.cyclic:
            return np.hstack([np.cos(2 * angle * orders), np.sin(2 * angle * orders[1:])])
        return np.polynomial.chebyshev.chebvander(2 * angle[:, 0] / np.pi - 1, orders[-1] // 2)

    def _predicted(self, inputs: np.ndarray) -> np.ndarray:
        """(tracks, samples), in units of each track's noise."""
        rows = [(self.prediction.at(t.name, inputs + t.phase) * t.part).real for t in self.tracks]
        return np.asarray(rows / self.noise[:, None])

    def _linearise(self) -> np.ndarray:
        """Sets the slopes and columns, and gives the errors that they should explain."""
        prediction, inputs = self.prediction, self.inputs
        motor, turn = prediction.at(MOTOR, inputs), self.nudge * prediction.gearing
        back, ahead = (self._predicted(prediction.input_for(motor + d)) for d in (-turn, turn))
        self.slopes = (back - ahead) / (2 * self.nudge)
        # The smooth errors are projected out, which leaves a problem in the lag's terms alone.
        basis, strengths, _ = np.linalg.svd(self._smooth(inputs), full_matrices=False)
        self.basis = basis[:, strengths > 1e-6 * strengths[0]]
        self.columns = self.rough(self.slopes[:, :, None] * self.terms)
        read = np.array([track.values for track in self.tracks]) / self.noise[:, None]
        return self.rough((read - self._predicted(inputs))[:, :, None])[:, 0]

    def settle(self) -> None:
        for _ in range(6):
            errors = self._linearise()
            normal = self.columns.T @ self.columns
            # A lag that never varies is only phase. This keeps it from wandering.
            normal[0, 0] += len(errors) / (0.1 * self.prediction.span) ** 2
            self.inverse = np.linalg.pinv(normal, rtol=1e-12, hermitian=True)
            change = self.inverse @ (self.columns.T @ errors)
            self.sizes = self.sizes + change
            self.left = (errors - self.columns @ change).reshape(len(self.tracks), -1)
            noise = np.maximum(self.left.std(axis=1) * self.noise, self.floors)
            if np.abs(change).max() < self.nudge / 10 and np.allclose(noise, self.noise, rtol=0.2):
                break
            self.noise = noise

    def rough(self, columns: np.ndarray) -> np.ndarray:
        """(tracks, samples, K) less what is smooth in each track, as (tracks * samples, K)."""
        return (columns - self.basis @ (self.basis.T @ columns)).reshape(-1, columns.shape[2])

    @property
    def variance(self) -> float:
        """Of what is left, counting errors that last over many samples at their true weight."""
        size = max(1, self.left.shape[1] // _BLOCKS)
        blocks = self.left[:, : self.left.shape[1] // size * size].reshape(-1, size)
        return float(max(size * blocks.mean(axis=1).var(), self.left.var(), 0.01))

    def _gain(self, pull: np.ndarray, weight: np.ndarray, shared: np.ndarray) -> np.ndarray:
        """How much each candidate term would explain that the present ones cannot."""
        own = weight - ((shared @ self.inverse) * shared).sum(axis=-1)
        return np.asarray(pull**2 / np.where(own > 1e-3 * weight + 1e-12, own, np.inf))

    def best_jump(self) -> tuple[float, int]:
        def onward(rows: np.ndarray) -> np.ndarray:
            return np.cumsum(rows[::-1], axis=0)[::-1]

        slopes, count = self.slopes, len(self.tracks)
        smooth = sum((onward(self.basis * row[:, None]) ** 2).sum(axis=1) for row in slopes)
        columns = self.columns.reshape(count, len(self.drive), -1)
        gains = self._gain(
            onward((slopes * self.left).sum(axis=0)),
            onward((slopes**2).sum(axis=0)) - smooth,
            onward((slopes[:, :, None] * columns).sum(axis=0)),
        )
        gains[: LEAST_POINTS // 2] = gains[-LEAST_POINTS // 2 :] = 0
        return float(gains.max()), int(gains.argmax())

    def drift_gain(self) -> float:
        column = self.rough((self.slopes * self.drive)[:, :, None])[:, 0]
        return float(self._gain(column @ self.left.ravel(), column @ column, column @ self.columns))

    def add(self, term: np.ndarray) -> None:
        self.terms, self.sizes = np.column_stack([self.terms, term]), np.append(self.sizes, 0)
        self.settle()


def _add_slips(fit: _Fit) -> list[int | None]:
    """For each term that is added, the sample of its jump, or None for the drift."""
    added: list[int | None] = []
    goes_round = fit.prediction.rig.cyclic and np.ptp(fit.drive) > 1.01 * fit.prediction.span
    for _ in range(_MOST_SLIPS):
        gain, at = fit.best_jump()
        drifting = fit.drift_gain() if goes_round and None not in added else 0.0
        if max(gain, drifting) < SURE**2 * fit.variance:
            break
        added.append(None if drifting > gain else at)
        fit.add(fit.drive if drifting > gain else 1.0 * (np.arange(len(fit.drive)) >= at))
    return added


def find_lag(
    inputs: np.ndarray,
    passes: Passes,
    quantities: Sequence[Quantity],
    phase: float,
    prediction: Prediction,
    motor: bool,
    settling: float = SETTLING,
) -> Lag | None:
    """None if there is too little to go on. Only with a `motor` are slips looked for."""
    read = [~np.isnan(q.readings.values) for q in quantities if q.readings]
    used = np.flatnonzero((passes.gone > settling * prediction.span) & np.all(read, axis=0))
    if len(used) < LEAST_POINTS:
        return None
    used = used[:: -(-len(used) // _MOST_POINTS)]
    drive, way = prediction.at(MOTOR, inputs[used]) / prediction.gearing, passes.way[used]
    both_ways = min((way > 0).mean(), (way < 0).mean()) > 0.1
    fit = _Fit(prediction, drive, list(_tracks(quantities, phase, used)), way * both_ways)
    added = _add_slips(fit) if motor else []
    backlash, drift, by_pass = float(fit.sizes[1]), 0.0, dict[int, list[tuple[float, float]]]()
    for at, size in zip(added, fit.sizes[2:].tolist(), strict=True):
        if at is None:
            drift = size
        else:
            by_pass.setdefault(passes.number[used[at]], []).append((inputs[used[at]], size))
    slips = tuple(
        (float(max(jumps, key=lambda jump: abs(jump[1]))[0]), sum(size for _, size in jumps))
        for _, jumps in sorted(by_pass.items())
    )
    error = float(np.sqrt(fit.inverse[1, 1] * fit.variance))
    lag = Lag(backlash, error, slips, drift, used, fit.inputs)
    if settling == SETTLING < (wider := 1.3 * backlash / prediction.span):
        return find_lag(inputs, passes, quantities, phase, prediction, motor, wider) or lag
    return lag if both_ways else replace(lag, backlash=None)
