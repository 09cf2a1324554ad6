"""A series' passes: where its input turns round, and how well one pass repeats another."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

_JITTER = 0.01  # of the input's range; a smaller step back is no reversal
SETTLING = 0.04
"""Of the input's range: how far after a reversal the play is taken to be still open."""


@dataclass(frozen=True)
class Passes:
    """For each sample: its pass's `number` and `way`, 1 or -1, and the input `gone` in it."""

    number: np.ndarray
    way: np.ndarray
    gone: np.ndarray


def passes_of(inputs: np.ndarray, span: float) -> Passes:
    starts, ways, turn = [0], [0], 0
    steps = np.diff(inputs)
    moved = np.flatnonzero(steps)
    extremes = moved[1:][np.diff(np.sign(steps[moved])) != 0]
    for k in (*extremes, len(inputs) - 1):
        change = inputs[k] - inputs[turn]
        if change * ways[-1] > 0:
            turn = k
        elif abs(change) > _JITTER * span:
            if ways[-1]:
                starts.append(turn + 1)
                ways.append(0)
            ways[-1], turn = int(np.sign(change)), k
    number = np.searchsorted(starts, np.arange(len(inputs)), side="right") - 1
    origins = inputs[np.maximum(np.array(starts) - 1, 0)]
    return Passes(number, np.array(ways)[number], np.abs(inputs - origins[number]))


def scatter(places: np.ndarray, visits: np.ndarray, errors: np.ndarray) -> float | None:
    """The standard deviation between visits to one place, from each visit's first error there.

    None unless half of the places had more than one visit.
    """
    _, first = np.unique(np.column_stack([places, visits]), axis=0, return_index=True)
    _, place, counts = np.unique(places[first], return_inverse=True, return_counts=True)
    if not len(counts) or (counts > 1).mean() < 0.5:
        return None
    sums = np.zeros(len(counts), complex)
    np.add.at(sums, place, errors[first])
    apart = errors[first] - (sums / counts)[place]
    return float(np.sqrt((np.abs(apart) ** 2).sum() / (counts - 1).sum()))
