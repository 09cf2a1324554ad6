"""A solved piece of writing: a chain for each segment, and when each one's pen is down."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from fab.bezier import curves, lettering
from fab.bezier.design import MAX_SEGMENTS, BezierDesign
from fab.chain.fourier import Series, joints
from fab.distance import size_of
from fab.errors import InputError
from fab.families import Columns, outline_columns
from fab.inputs.curve import fitted_to_width
from fab.plots import plan_view

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fab.assembly.model import Assembly

LEAD_IN = 45.0
"""Degrees of input before a pen comes down. Each segment has a whole turn, and draws for 90."""
_MEANT_TO_MEET, _UNSEEN = 0.005, 1e-4  # of the whole size, and of a segment's
_TEXT_TOLERANCE, _FINEST = 0.04, 0.005  # of the text's height


@dataclass(frozen=True)
class Segment:
    """`line` is what is wanted. The chain's angles are 0 as its pen comes down."""

    line: np.ndarray
    controls: np.ndarray
    shape: float
    chain: Series

    def pen(self, angles: np.ndarray) -> np.ndarray:
        return np.asarray(joints(self.chain.ground, self.chain.links, angles)[-1])

    @property
    def drawn(self) -> np.ndarray:
        return self.pen(curves.DENSE * math.pi / 2)

    @property
    def error(self) -> float:
        return curves.distance(self.drawn, self.line)


@dataclass(frozen=True)
class BezierSolution:
    design: BezierDesign
    segments: tuple[Segment, ...]
    max_error: float
    notices: tuple[str, ...]

    @property
    def drawn(self) -> np.ndarray:
        return np.concatenate([segment.drawn for segment in self.segments])

    def headline(self) -> str:
        count, most = len(self.segments), max(len(segment.chain.links) for segment in self.segments)
        return (
            f"{count} chain{'s' * (count > 1)} of up to {most} links draw{'s' * (count == 1)} the "
            f"{np.ptp(self.drawn.real):.4g} x {np.ptp(self.drawn.imag):.4g} mm writing within {self.max_error:.2f} mm."
        )

    def figures(self) -> dict[str, Any]:
        return {
            "max_error_mm": self.max_error,
            "segments": [
                {
                    "controls_mm": [[point.real, point.imag] for point in segment.controls],
                    "shape": segment.shape,
                    "max_error_mm": segment.error,
                    "pen_down_deg": [360 * k + LEAD_IN, 360 * k + LEAD_IN + 90],
                    "ground_mm": [segment.chain.ground.real, segment.chain.ground.imag],
                    "links": [link.figures() for link in segment.chain.links],
                }
                for k, segment in enumerate(self.segments)
            ],
        }

    def motion(self) -> Columns:
        """While the pens are up, x and y wait at the nearer end of a segment."""
        end = 360 * (len(self.segments) - 1) + 2 * LEAD_IN + 90
        degrees = np.linspace(0, end, max(round(end), 360) + 1)
        turn = ((degrees - LEAD_IN + 135) // 360).astype(int)
        own, path = degrees - LEAD_IN - 360 * turn, np.zeros(len(degrees), complex)
        for k, segment in enumerate(self.segments):
            path[turn == k] = segment.pen(np.radians(own[turn == k].clip(0, 90)))
        down = (own >= 0) & (own <= 90)
        return {
            "input_deg": degrees,
            **outline_columns(path),
            "segment": turn + 1,
            "pen_down": 1 * down,
        }

    def tables(self) -> dict[str, Columns]:
        return {}

    def plot(self, figure: Figure) -> None:
        figure.set_size_inches(13, 7)
        writing, chains = figure.subplots(1, 2)
        drawn = [segment.drawn for segment in self.segments]
        plan_view(writing, [segment.line for segment in self.segments], drawn)
        for k, segment in enumerate(self.segments):
            middle, colour = drawn[k][len(curves.DENSE) // 2], f"C{1 + k % 9}"
            writing.annotate(
                str(k + 1),
                (middle.real, middle.imag),
                (4, 4),
                textcoords="offset points",
                color=colour,
            )
            links = joints(segment.chain.ground, segment.chain.links, np.zeros(1))[:, 0]
            whole = segment.pen(np.linspace(0, math.tau, 361))
            chains.plot(links.real, links.imag, "o-", color=colour, ms=3, lw=1)
            chains.plot(whole.real, whole.imag, ":", color=colour, lw=0.7)
        plan_view(chains, [], drawn)
        chains.set_title(
            "Each chain as its pen comes down, and its way with the pen up", fontsize=10
        )

    def assembly(self) -> Assembly:
        from fab.bezier.machine import assemble

        return assemble(self)


def _given_controls(
    design: BezierDesign, folder: Path, place: str, notices: list[str]
) -> list[np.ndarray]:
    from fab.inputs.drawings import svg

    curve = design.curve
    if curve.drawing is None:
        given = (
            svg.path_cubics(curve.path, f"{place}: curve.path")
            if curve.path
            else np.reshape(curve.points or (), (-1, 4, 2)) @ [1, 1j]
        )
        return [controls * design.mm_per_unit for controls in given]
    if not curve.drawing.lower().endswith(".svg"):
        raise InputError(
            f"{place}: curve.drawing must be an .svg file, whose paths are Bezier segments."
        )
    return svg.read_cubics(folder / curve.drawing, notices)


def _sized(
    shapes: list[np.ndarray], lines: list[np.ndarray], design: BezierDesign, place: str
) -> list[np.ndarray]:
    """`shapes`, scaled and moved as `lines` must be to have the design's width."""
    if not lines:
        raise InputError(f"{place}: the curve has nothing to draw. Give it a segment, or a letter.")
    if len(lines) > MAX_SEGMENTS:
        raise InputError(
            f"{place}: has {len(lines)} segments, over the limit of {MAX_SEGMENTS}. Simplify the path."
        )
    width = design.curve.width and design.curve.width * design.mm_per_unit
    centre, scale = fitted_to_width(np.concatenate(lines), width, 1.0, place)
    return [(shape - centre) * scale for shape in shapes]


def _lettered(design: BezierDesign, text: str, place: str) -> Iterator[Segment]:
    """Text has no controls of its own, so they are fitted, for each shape that is tried."""
    strokes, fit = lettering.strokes_of(text, design.curve.font, f"{place}: curve.text"), design.fit
    strokes = _sized(strokes, strokes, design, place)
    height = max(np.ptp(np.concatenate(strokes).imag), *map(size_of, strokes))
    tolerance = fit.tolerance * design.mm_per_unit if fit.tolerance else _TEXT_TOLERANCE * height
    if tolerance < _FINEST * height:
        raise InputError(
            f"{place}: the font is no finer than {_FINEST * height:.2g} mm at this size. Raise the tolerance."
        )
    shapes = [fit.shape or 0.0] + [-1.0, -0.5, 0.5, 1.0] * (fit.links == 6 and fit.shape is None)
    bases = {shape: partial(curves.trigonometric, shape=shape) for shape in shapes}
    for stroke in strokes:
        for line in lettering.segments_of(stroke, bases[shapes[0]], tolerance):
            yield _best(
                line, [(curves.fitted(basis, line), shape) for shape, basis in bases.items()]
            )


def _given(design: BezierDesign, folder: Path, place: str, notices: list[str]) -> Iterator[Segment]:
    fit, dense = design.fit, curves.cubic(curves.DENSE)
    if fit.tolerance:
        raise InputError(
            f"{place}: a tolerance is for text, as other curves come in segments. Leave it out."
        )
    given = _given_controls(design, folder, place, notices)
    if not all((np.abs(controls) < 1e15).all() for controls in given):
        raise InputError(f"{place}: has a point that is out of all range. Take it out.")
    size = max(map(size_of, given), default=0)
    given = [controls for controls in given if size_of(controls) > 1e-4 * size]
    for controls in _sized(given, [dense @ controls for controls in given], design, place):
        line, tries = dense @ controls, [(controls, fit.shape or 0.0)]
        if fit.shape is None and fit.links == 6:
            tries.append((controls, curves.best_shape(controls, line)))
        elif fit.shape is None:
            tries.append((curves.fitted(curves.four_links, line), 0.0))
        yield _best(line, tries)


def _best(line: np.ndarray, tries: list[tuple[np.ndarray, float]]) -> Segment:
    """Of these controls and shapes. Two more links must gain something, as on a straight line they do not."""
    segments = (Segment(line, c, shape, curves.chain_for(c, shape)) for c, shape in tries)
    return min(segments, key=lambda s: s.error + _UNSEEN * size_of(line) * len(s.chain.links))


def _gaps_closed(segments: list[Segment]) -> list[Segment]:
    """Without their two fastest links, and each moved to start where the one it follows ends."""
    near, closed = (
        _MEANT_TO_MEET * size_of(np.concatenate([s.line for s in segments])),
        list[Segment](),
    )
    for segment in segments:
        chain = replace(
            segment.chain, links=tuple(k for k in segment.chain.links if abs(k.speed) < 3)
        )
        if closed and abs(segment.line[0] - closed[-1].line[-1]) < near:
            gap = closed[-1].drawn[-1] - replace(segment, chain=chain).drawn[0]
            chain = replace(chain, ground=chain.ground + gap)
        closed.append(replace(segment, chain=chain))
    return closed


def solve(design: BezierDesign, folder: Path, place: str) -> BezierSolution:
    notices, fit, text = list[str](), design.fit, design.curve.text
    with threadpool_limits(1):
        segments = list(
            _given(design, folder, place, notices)
            if text is None
            else _lettered(design, text, place)
        )
    if fit.links == 4 and fit.shape:
        segments = _gaps_closed(segments)
    return BezierSolution(design, tuple(segments), max(s.error for s in segments), tuple(notices))
