"""An AS5600's own error: once a turn from an off-centre magnet, and twice from a tilted one."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fab.assembly.kinematics import Record
from firmware_bridge.protocol import ANGLE_COUNTS


def _waves(counts: Any) -> np.ndarray:
    angle = np.multiply(counts, math.tau / ANGLE_COUNTS)
    return np.array([np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)]).T


class Calibration(Record):
    """The error is the sum of cos a, sin a, cos 2a and sin 2a of the raw angle, times these."""

    column: str
    terms_deg: tuple[float, float, float, float]

    @classmethod
    def fitted(cls, column: str, counts: np.ndarray, error_deg: np.ndarray) -> Calibration:
        waves = np.column_stack([_waves(counts), np.ones(len(counts))])
        a, b, c, d, _ = np.linalg.lstsq(waves, error_deg)[0]
        return cls(column=column, terms_deg=(a, b, c, d))

    @property
    def amplitudes(self) -> tuple[float, float]:
        return math.hypot(*self.terms_deg[:2]), math.hypot(*self.terms_deg[2:])

    def corrected(self, counts: Any) -> Any:
        return counts - _waves(counts) @ self.terms_deg * ANGLE_COUNTS / 360
