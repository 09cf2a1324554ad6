"""The follower's motion over one turn of the cam. Lift is in mm, or radians on a rocker."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from fab.cam import laws
from fab.cam.design import MAX_CONDITIONS, CamDesign, Segment
from fab.cam.laws import ORDERS, Piece
from fab.cam.lift_table import lift_table
from fab.errors import InputError

_STEP = math.radians(0.1)
_LEAST_SAMPLES = 40
_FAN = 60
_CLOSES_WITHIN = 1e-6


@dataclass(frozen=True)
class Samples:
    """`lift` is (4, N): the lift and its derivatives to jerk, per radian, at each `angle`.

    Where the velocity jumps, a fan of samples at one angle takes it through the jump. These shape
    the surface, but are not `smooth`: their acceleration means nothing.
    """

    angle: np.ndarray
    lift: np.ndarray
    smooth: np.ndarray

    def without_fans(self) -> Samples:
        return Samples(self.angle[self.smooth], self.lift[:, self.smooth], self.smooth[self.smooth])


@dataclass(frozen=True)
class Jump:
    angle: float
    order: int
    size: float


def _stretched(piece: Piece, start: float, span: float, base: float, rise: float) -> Piece:
    def at(angle: np.ndarray, order: int) -> np.ndarray:
        value = rise * piece.at((angle - start) / span, order) / span**order
        return value if order else value + base

    return Piece(start + span * piece.start, start + span * piece.end, at)


def _values(piece: Piece, angles: np.ndarray) -> np.ndarray:
    return np.array([piece.at(angles, order) for order in ORDERS])


@dataclass(frozen=True)
class Programme:
    """Its lifts count from the lowest, which is where the follower is on the base circle."""

    pieces: tuple[Piece, ...]

    @cached_property
    def _grids(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each piece sampled to both its ends, so both sides of any jump are seen."""
        grids = []
        for piece in self.pieces:
            count = max(_LEAST_SAMPLES, round((piece.end - piece.start) / _STEP))
            angles = np.linspace(piece.start, piece.end, count + 1)
            grids.append((angles, _values(piece, angles)))
        return grids

    @cached_property
    def _lowest(self) -> np.ndarray:
        return np.array([[min(lift[0].min() for _, lift in self._grids)], [0], [0], [0]])

    @cached_property
    def stroke(self) -> float:
        return float(max(lift[0].max() for _, lift in self._grids) - self._lowest[0, 0])

    @cached_property
    def _changes(self) -> np.ndarray:
        """In each derivative at the start of each piece, (pieces, 4), with round-off made zero."""
        lifts = [lift for _, lift in self._grids]
        change = np.array([lift[:, 0] - lifts[k - 1][:, -1] for k, lift in enumerate(lifts)])
        peaks = np.abs(np.hstack(lifts)).max(axis=1)
        return np.where(np.abs(change) > 1e-6 * peaks + 1e-9 * self.stroke, change, 0)

    @cached_property
    def jumps(self) -> tuple[Jump, ...]:
        """In velocity or acceleration."""
        return tuple(
            Jump(piece.start, order, float(change[order]))
            for piece, change in zip(self.pieces, self._changes, strict=True)
            for order in (1, 2)
            if change[order]
        )

    @cached_property
    def samples(self) -> Samples:
        """Every 0.1 degrees or closer."""
        runs = []
        for (angles, lift), jump in zip(self._grids, self._changes[:, 1], strict=True):
            if jump:
                fan = lift[:, :1] - np.outer([0, jump, 0, 0], np.linspace(1, 0, _FAN))
                runs.append((np.full(_FAN, angles[0]), fan, np.full(_FAN, False)))
            runs.append((angles, lift, np.full(len(angles), True)))
        angle, lift, smooth = (
            np.concatenate(column, axis=-1) for column in zip(*runs, strict=True)
        )
        return Samples(angle, lift - self._lowest, smooth)

    def times(self, scale: float) -> Programme:
        return Programme(tuple(_stretched(piece, 0, 1, 0, scale) for piece in self.pieces))

    def at(self, angles: np.ndarray) -> Samples:
        """At any angles from 0 to a full turn. On a joint, the later piece's values."""
        which = np.searchsorted([piece.start for piece in self.pieces], angles + 1e-12) - 1
        lift = np.empty((len(ORDERS), len(angles)))
        for k, piece in enumerate(self.pieces):
            lift[:, which == k] = _values(piece, angles[which == k])
        return Samples(angles, lift - self._lowest, np.full(len(angles), True))


def _polynomial(segment: Segment, place: str) -> Piece:
    over = segment.over or 0.0
    wanted = {(0.0, 0): 0.0, (over, 0): segment.lift or 0.0}
    for condition in segment.conditions:
        for order, value in condition.given().items():
            if (other := wanted.setdefault((condition.at, order), value)) != value:
                raise InputError(
                    f"{place}: the condition at {condition.at:g} degrees asks for {value:g} where "
                    f"it is already {other:g}. Lifts count from the segment's start."
                )
    if len(wanted) > MAX_CONDITIONS:
        raise InputError(
            f"{place}: sets {len(wanted)} values, and the limit is {MAX_CONDITIONS}. Use a spline."
        )
    try:
        return laws.through([(at / over, k, v * over**k) for (at, k), v in wanted.items()])
    except ValueError as error:
        raise InputError(f"{place}: {error}. Add or remove a condition.") from error


def programme_of(design: CamDesign, folder: Path, place: str) -> Programme:
    rocker = design.follower.pivot is not None
    unit, unit_name = (math.radians(1), "degrees") if rocker else (design.mm_per_unit, design.units)
    pieces, start, base = [], 0.0, 0.0
    for number, segment in enumerate(design.motion, 1):
        here, over, lift = f"{place}: motion.{number}", segment.over or 360.0, segment.lift or 0.0
        shape: tuple[Piece, ...]
        if segment.law == "spline":
            angles, lifts = lift_table(segment, None if rocker else unit, folder, here)
            shape, rise = (laws.periodic_spline(angles / 360, lifts, segment.smoothing or 0),), 1.0
        elif segment.law == "polynomial":
            shape, rise = (_polynomial(segment, here),), 1.0
        else:
            shape, rise = laws.LAWS[segment.law], lift
        frame = math.radians(start), math.radians(over), base * unit, rise * unit
        pieces += [_stretched(piece, *frame) for piece in shape]
        start, base = start + over, base + lift
    if abs(start - 360) > _CLOSES_WITHIN:
        raise InputError(
            f"{place}: motion does not close: its segments cover {start:.10g} degrees. "
            "Make the values of over add up to 360."
        )
    if abs(base) > _CLOSES_WITHIN:
        raise InputError(
            f"{place}: motion does not close: it ends {base:.10g} {unit_name} from where it "
            "starts. Make the lifts add up to 0; a return's is negative."
        )
    programme = Programme(tuple(pieces))
    if programme.stroke < 1e-6:
        raise InputError(f"{place}: motion never moves the follower. Add a rise and a return.")
    return programme
