"""The lines of an SVG drawing that a viewer would show."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar
from xml.etree import ElementTree

import numpy as np
import svgelements as se

from fab.errors import InputError
from fab.inputs.drawings.strokes import MM_PER_PIXEL, Stroke, check_limits, steps_per_curve
from fab.inputs.text import read_text

T = TypeVar("T")
IF_EMPTY = "Convert text to paths, trace any image, and unhide the layer."
_NEVER_DRAWN = {"clipPath", "mask", "marker", "pattern", "metadata", "symbol", "foreignObject"}
_NOT_LINES = {"text", "image"}
_HREFS = ("href", "{http://www.w3.org/1999/xlink}href")
_NUMBER = re.compile(r"\d+\.?\d*|\.\d+")
_MAX_ENTITY = 1000
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError)


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _check_size(path: Path, root: ElementTree.Element) -> None:
    """Walk the document as it would be drawn, each `use` expanded, until a limit is passed."""
    by_id = {f"#{element.get('id')}": element for element in root.iter()}
    stack, count, numbers = [(root, 0)], 0, 0
    while stack:
        element, depth = stack.pop()
        count += 1
        numbers += len(_NUMBER.findall(element.get("d", element.get("points", ""))))
        check_limits(path, count, depth, numbers // 2)
        stack += [(child, depth + 1) for child in element]
        if _tag(element) == "use":
            stack += [(by_id[h], depth + 1) for h in map(element.get, _HREFS) if h in by_id]


def _tree(path: Path) -> ElementTree.Element:
    text = re.sub(r"^\s*(<\?xml.*?\?>)?", "", read_text(path), count=1, flags=re.DOTALL)
    # Illustrator names its namespaces and styles by entities. Others could reach out, or swell.
    plain = rf"""\s+[\w.:-]+\s+("[^"&<]{{0,{_MAX_ENTITY}}}"|'[^'&<]{{0,{_MAX_ENTITY}}}')"""
    if re.search(rf"<!ENTITY(?!{plain})", text):
        raise InputError(
            f"{path}: declares an entity that is more than a short text, and those are not "
            "followed. Save it again as plain SVG."
        )
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(
            f"{path}: is not valid SVG ({error}). Save it again as plain SVG."
        ) from error
    if _tag(root) != "svg":
        raise InputError(f"{path}: holds <{_tag(root)}>, not <svg>. Save it as plain SVG.")
    _check_size(path, root)
    return root


def _document(root: ElementTree.Element, notices: list[str]) -> se.SVG:
    if any(_tag(element) in _NOT_LINES for element in root.iter()):
        notices.append("Text and images in the drawing are passed over.")
    # svgelements would draw masks, markers and unused symbols where they stand, and it applies a
    # style sheet only to what comes after.
    unused = ElementTree.Element("defs")
    for parent in list(root.iter()):
        unused.extend(child for child in parent if _tag(child) in {*_NEVER_DRAWN, "style"})
        parent[:] = [c for c in parent if _tag(c) not in {*_NEVER_DRAWN, *_NOT_LINES, "style"}]
    root.insert(0, unused)
    return se.SVG.parse(io.BytesIO(ElementTree.tostring(root)), reify=False, on_error="raise")


def _is_zero(value: object) -> bool:
    return bool(re.fullmatch(r"\s*(0+\.?0*|\.0+)%?\s*", str(value)))


def _shown(shape: se.Shape) -> bool:
    values = shape.values
    return values.get("visibility", "visible") == "visible" and not _is_zero(values.get("opacity"))


def _paints(shape: se.Shape, how: str) -> bool:
    """`how` is "fill" or "stroke"."""
    paint = str(shape.values.get(how, "none")).strip().lower()
    return paint not in ("none", "transparent") and not _is_zero(shape.values.get(f"{how}-opacity"))


def _subpaths(shape: se.Shape) -> Iterator[list[se.PathSegment]]:
    current: list[se.PathSegment] = []
    for segment in shape.segments(transformed=False):
        if not isinstance(segment, se.Move) and segment.start is not None:
            current.append(segment)
        if isinstance(segment, se.Move | se.Close) and current:
            yield current
            current = []
    if current:
        yield current


def _placed(shape: se.Shape, xy: list[Any]) -> np.ndarray:
    """The matrix is applied to points because svgelements bends arcs wrongly under a skew."""
    (x, y), m = np.array(xy, float).T, shape.transform
    return np.asarray(m.a * x + m.c * y + m.e - 1j * (m.b * x + m.d * y + m.f))


def _stroke(shape: se.Shape, segments: list[se.PathSegment], steps: int) -> Stroke:
    times, xy = np.linspace(0, 1, steps + 1)[1:-1], [tuple(segments[0].start)]
    for segment in segments:
        if not isinstance(segment, se.Linear):
            xy.extend(np.asarray(segment.npoint(times), dtype=float).tolist())
        xy.append(tuple(segment.end))
    points = _placed(shape, xy)
    # A fill closes a path. Black is left out, as it is what a bare path gets unasked.
    filled = _paints(shape, "fill") and shape.values["fill"] != "black" and len(points) > 2
    closed = isinstance(segments[-1], se.Close) or (filled and not _paints(shape, "stroke"))
    return Stroke(points * MM_PER_PIXEL, closed)


def _is_backdrop(stroke: Stroke, document: se.SVG) -> bool:
    """Whether it is a rectangle over the whole page."""
    page = np.array([document.width, document.height], float) * MM_PER_PIXEL
    xy = np.column_stack([stroke.points.real, -stroke.points.imag]) / page
    on_corners = ((xy < 0.01) | (xy > 0.99)).all()
    return bool(on_corners and len(np.unique(xy > 0.5, axis=0)) == 4)


def _drawn(document: se.SVG) -> list[tuple[se.Shape, list[se.PathSegment]]]:
    shapes = [s for s in document.elements() if isinstance(s, se.Shape) and _shown(s)]
    # Unpainted shapes are frames and guides, unless they are all there is, as for a cutter.
    shapes = [s for s in shapes if _paints(s, "fill") or _paints(s, "stroke")] or shapes
    return [(shape, segments) for shape in shapes for segments in _subpaths(shape)]


def _strokes(document: se.SVG) -> list[Stroke]:
    subpaths = _drawn(document)
    steps = steps_per_curve(sum(not isinstance(s, se.Linear) for _, path in subpaths for s in path))
    strokes = [_stroke(shape, segments, steps) for shape, segments in subpaths]
    return [stroke for stroke in strokes if not _is_backdrop(stroke, document)] or strokes


def _controls(segment: se.PathSegment) -> Iterator[list[Any]]:
    """The four control points of each cubic that it is made of."""
    if isinstance(segment, se.Arc):
        for curve in segment.as_cubic_curves(
            max(1, math.ceil(abs(segment.sweep) / (math.pi / 2) - 1e-6))
        ):
            yield from _controls(curve)
    elif isinstance(segment, se.CubicBezier):
        yield [tuple(point) for point in segment]
    else:
        a, b = np.array(tuple(segment.start)), np.array(tuple(segment.end))
        middle = (
            np.array(tuple(segment.control))
            if isinstance(segment, se.QuadraticBezier)
            else (a + b) / 2
        )
        yield [a, (a + 2 * middle) / 3, (b + 2 * middle) / 3, b]


def _cubics_of(shape: se.Shape, segments: list[se.PathSegment]) -> list[np.ndarray]:
    """In the shape's own units, with y up."""
    return [_placed(shape, points) for segment in segments for points in _controls(segment)]


def _cubics(document: se.SVG) -> list[np.ndarray]:
    drawn = _drawn(document)
    lines = [line for line in drawn if not _is_backdrop(_stroke(*line, 4), document)] or drawn
    return [cubic * MM_PER_PIXEL for line in lines for cubic in _cubics_of(*line)]


def read(path: Path, mm_per_unit: float, notices: list[str]) -> list[Stroke]:
    return _read(path, notices, _strokes)


def read_cubics(path: Path, notices: list[str]) -> list[np.ndarray]:
    """Every visible segment as four complex control points, in mm with y up."""
    return _read(path, notices, _cubics)


def path_cubics(text: str, place: str) -> list[np.ndarray]:
    """The same for the text of a path's `d`, in its own units."""
    try:
        shape = se.Path(text)
        return [cubic for segments in _subpaths(shape) for cubic in _cubics_of(shape, segments)]
    except _MALFORMED as error:
        raise InputError(
            f'{place}: is no SVG path. Give its `d`, as in "M 0,0 C 9,9 20,9 30,0".'
        ) from error


def _read(path: Path, notices: list[str], take: Callable[[se.SVG], T]) -> T:
    root = _tree(path)
    try:
        return take(_document(root, notices))
    except _MALFORMED as error:
        raise InputError(
            f"{path}: has a malformed path, length or transform. "
            "Open it in a drawing program and save it again as plain SVG."
        ) from error
