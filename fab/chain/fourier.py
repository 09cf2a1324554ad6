"""From a closed curve to links, as ground + sum(length * exp(i * (speed * t + phase)))."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fab.chain.design import MAX_LINKS
from fab.distance import hausdorff
from fab.errors import DesignError
from fab.inputs.curve import SAMPLES, Curve

DEFAULT_LINKS = 6
_ROUND_OFF = 1e-9
_NEGLIGIBLE = 5e-4
"""Of the curve's size. A shorter link adds more error by its play than it takes away."""


@dataclass(frozen=True)
class Link:
    length: float
    speed: int
    phase: float

    @property
    def vector(self) -> complex:
        return self.length * complex(math.cos(self.phase), math.sin(self.phase))


@dataclass(frozen=True)
class Series:
    ground: complex
    links: tuple[Link, ...]

    def error(self, curve: Curve) -> float:
        """The two-way distance to `curve`."""
        spectrum = np.zeros(SAMPLES, complex)
        spectrum[0] = self.ground
        for link in self.links:
            spectrum[link.speed] = link.vector
        return hausdorff(np.fft.ifft(spectrum, norm="forward"), curve.outline)

    def largest(self, count: int) -> Series:
        return replace(self, links=self.links[:count])

    def once_round(self) -> Series:
        """With any common factor of the speeds divided out, so the curve is traced once."""
        factor = math.gcd(*(link.speed for link in self.links))
        return replace(self, links=tuple(replace(k, speed=k.speed // factor) for k in self.links))


def joints(ground: complex, links: Sequence[Link], t: np.ndarray) -> np.ndarray:
    """Positions (links + 1, len(t)) of the ground pivot, each later joint, and the pen."""
    arms = [link.vector * np.exp(1j * link.speed * t) for link in links]
    return np.cumsum([np.full(len(t), ground), *arms], axis=0)


def expand(curve: Curve) -> tuple[Series, bool]:
    """The curve's terms, longest first, and whether they give it exactly."""
    spectrum = np.fft.fft(curve.samples, norm="forward")
    speeds = np.rint(np.fft.fftfreq(SAMPLES, 1 / SAMPLES)).astype(int)
    lengths = np.where(speeds == 0, 0, np.abs(spectrum) / curve.size)
    real = lengths[lengths > _ROUND_OFF]
    # A finite series stops dead; one that fades into round-off goes on for ever.
    exact = bool(len(real) <= MAX_LINKS and real.min() > 100 * _ROUND_OFF)
    large = np.flatnonzero(lengths > (_ROUND_OFF if exact else _NEGLIGIBLE)).tolist()
    kept = sorted(large, key=lambda k: (-lengths[k].round(10), abs(speeds[k]), -speeds[k]))
    links = (
        Link(float(abs(spectrum[k])), int(speeds[k]), float(np.angle(spectrum[k]))) for k in kept
    )
    return Series(complex(spectrum[0]), tuple(links)[:MAX_LINKS]), exact


def fit(curve: Curve, links: int | None, tolerance: float | None) -> tuple[Series, list[str]]:
    """The largest terms: `links` of them, or the fewest within `tolerance`. Also any notices."""
    series, exact = expand(curve)
    available = len(series.links)
    if not available:
        raise DesignError("The curve is too irregular to fit. Smooth it, or look for a pole.")
    if tolerance is not None:
        errors = []
        for count in range(1, available + 1):
            errors.append(series.largest(count).error(curve))
            if errors[-1] <= tolerance:
                return series.largest(count), []
        raise DesignError(
            f"No chain comes within {tolerance:g} mm: the best is {min(errors):.3g} mm, with "
            f"{np.argmin(errors) + 1} links. Raise the tolerance, or round the sharp corners."
        )
    if links is not None:
        fewer = [f"Only {available} of the {links} links asked for would add to the curve."]
        return series.largest(links), fewer if available < links else []
    if exact or available <= DEFAULT_LINKS:
        return series, []
    return series.largest(DEFAULT_LINKS), [
        f"{DEFAULT_LINKS} links are used. Choose with --links N or --tolerance MM."
    ]
