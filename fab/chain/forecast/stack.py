"""A chain in one order, with its gears, as arrays from the ground to the pen.

Joint k carries link k. Stage k rides on link k, and drives joint k + 1.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fab.chain.forecast import assumptions as a
from fab.chain.fourier import Link
from fab.chain.gearing import DRIVE_TEETH, MODULE, Stage
from parts.sizes import HOUSING, STAGE, UPPER_DECK, pen_drop


def from_here_on(values: np.ndarray) -> np.ndarray:
    """For each link, the sum over it and those below."""
    return np.cumsum(values[::-1], axis=0)[::-1]


class Stack:
    def __init__(self, links: Sequence[Link], stages: Sequence[Stage], pen_length: float) -> None:
        self.lengths = np.array([link.length for link in links])
        speeds = np.array([0, *(link.speed for link in links)])
        self.speeds, self.rates = speeds[1:], speeds[1:] - speeds[:-1]
        self.teeth = np.array([stage.teeth for stage in stages], int).reshape(-1, 4).T
        self.radii = self.teeth * MODULE / 2
        """Pitch radii: suns, planets, pinions and hubs."""
        self.passed_on = np.triu((self.speeds - speeds[:-1, None]) / self.rates[:, None])
        """How far each link turns (columns) when a joint slips (rows)."""

        self.pen_drop = pen_drop(pen_length) + UPPER_DECK
        self.heights = self.pen_drop + STAGE * np.arange(len(links))[::-1] - HOUSING / 2
        """Of each joint above the paper."""
        squares = np.append(DRIVE_TEETH, self.teeth[3]) ** 2
        squares[:-1] += (self.teeth[:3] ** 2).sum(axis=0)
        own, arm = self.lengths[:-1], self.lengths[-1]
        self.weights = a.WEIGHT_PER_TOOTH_SQUARED * squares + np.append(
            a.STAGE_WEIGHT + a.DECK_PER_MM * own, a.PEN_LINK_WEIGHT + a.ARM_PER_MM * arm
        )
        layshafts = [complex(*s.layshaft(k.length)) for s, k in zip(stages, links, strict=False)]
        self.moments = np.append(
            a.LAYSHAFT_WEIGHT * np.array(layshafts)
            + own * (a.AXLE_WEIGHT + a.DECK_PER_MM * own / 2),
            a.PEN_END_WEIGHT * (arm + a.PEN_END_BEYOND) + a.ARM_PER_MM * arm**2 / 2,
        )
        """Of each link's own weight about its joint, in its own axes."""
        self.compliances = a.JOINT_COMPLIANCE + np.append(0, own) / a.DECK_STIFFNESS
        """Of each joint, with the deck that it hangs from."""
