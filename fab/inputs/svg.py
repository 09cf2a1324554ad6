"""Outlines from SVG drawings, in millimetres with y up."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import svgelements as se

from fab.errors import InputError
from fab.inputs.text import read_text

MAX_ELEMENTS = 50_000
MAX_DEPTH = 100
_POINTS_PER_OUTLINE = 8000
_MM_PER_PX = 25.4 / 96
_NEVER_DRAWN = {"clipPath", "mask", "marker", "pattern", "metadata"}
_HREFS = ("href", "{http://www.w3.org/1999/xlink}href")


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _within_limits(root: ElementTree.Element) -> bool:
    """Walk the document as it would be drawn, each `use` expanded, until a limit is passed."""
    by_id = {f"#{element.get('id')}": element for element in root.iter()}
    stack, count = [(root, 0)], 0
    while stack:
        element, depth = stack.pop()
        count += 1
        if count > MAX_ELEMENTS or depth > MAX_DEPTH:
            return False
        stack += [(child, depth + 1) for child in element]
        if _tag(element) == "use":
            stack += [(by_id[h], depth + 1) for h in map(element.get, _HREFS) if h in by_id]
    return True


def _document(path: Path) -> se.SVG:
    text = re.sub(r"^\s*(<\?xml.*?\?>)?", "", read_text(path), count=1, flags=re.DOTALL)
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(
            f"{path}: is not valid SVG ({error}). Save it again as plain SVG."
        ) from error
    if _tag(root) != "svg":
        raise InputError(f"{path}: holds <{_tag(root)}>, not <svg>. Save it as plain SVG.")
    if not _within_limits(root):
        raise InputError(
            f"{path}: has over {MAX_ELEMENTS} elements or nests over {MAX_DEPTH} deep, counting "
            "clones. Copy the outline into a file of its own."
        )
    # svgelements would draw masks, markers and unused symbols where they stand.
    unused = ElementTree.Element("defs")
    for parent in list(root.iter()):
        for child in list(parent):
            if _tag(child) in _NEVER_DRAWN or _tag(child) == "symbol":
                parent.remove(child)
                unused.append(child)
    root.insert(0, unused)
    try:
        source = io.BytesIO(ElementTree.tostring(root))
        return se.SVG.parse(source, reify=False, on_error="raise")
    except (ValueError, TypeError, IndexError, AttributeError, ZeroDivisionError) as error:
        raise InputError(
            f"{path}: has a malformed path, length or transform. "
            "Open it in a drawing program and save it again as plain SVG."
        ) from error


def _flatten(segments: list[se.PathSegment], matrix: se.Matrix) -> np.ndarray:
    """Points along a subpath, as complex mm. Every corner is one of them."""

    def points(segment: se.PathSegment, count: int) -> np.ndarray:
        x, y = np.asarray(segment.npoint(np.linspace(0, 1, count + 1)), dtype=float).T
        # The matrix is applied to points because svgelements bends arcs wrongly under a skew.
        x, y = matrix.a * x + matrix.c * y + matrix.e, matrix.b * x + matrix.d * y + matrix.f
        return (x - 1j * y) * _MM_PER_PX

    rough = np.array([np.abs(np.diff(points(segment, 8))).sum() for segment in segments])
    if not 0 < rough.sum() < np.inf:
        return np.empty(0, complex)
    counts = np.ceil(rough / rough.sum() * _POINTS_PER_OUTLINE).astype(int)
    return np.concatenate([points(s, n) for s, n in zip(segments, counts, strict=True) if n])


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


def read_outlines(path: Path) -> list[np.ndarray]:
    """Every visible outline as an array of complex points, the longest first."""
    outlines = [
        _flatten(subpath, shape.transform)
        for shape in _document(path).elements()
        if isinstance(shape, se.Shape) and shape.values.get("visibility", "visible") == "visible"
        for subpath in _subpaths(shape)
    ]
    outlines = [outline for outline in outlines if len(outline)]
    if not outlines:
        raise InputError(
            f"{path}: has no visible outline. Convert text to paths, trace any image, "
            "and unhide the layer."
        )
    return sorted(outlines, key=lambda outline: -np.abs(np.diff(outline)).sum())
