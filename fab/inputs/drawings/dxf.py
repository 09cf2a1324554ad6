"""The lines of a DXF drawing's model space, seen from above."""

from __future__ import annotations

import io
import logging
import struct
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import ezdxf.filemanagement
import ezdxf.recover
import numpy as np
from ezdxf.document import Drawing
from ezdxf.lldxf.const import DXFError
from ezdxf.math import Matrix44

from fab.errors import InputError
from fab.inputs.drawings.strokes import Stroke, check_limits, steps_per_curve
from fab.inputs.text import read_bytes, read_start, read_text

IF_EMPTY = "Draw it in model space with lines, arcs or splines, on a layer that is on."
MAX_SPLINE_DEGREE, MAX_FIT_POINTS = 10, 2000
_BINARY = b"AutoCAD Binary DXF"
_R2000 = "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1015\n0\nENDSEC\n"
_CURVES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE"}
_OTHER_POINTS = 1000  # in the header, viewports and layouts
_SPLINE_FRAME = 16  # a vertex that steers a smoothed polyline, and is not on it
_MM_BY_UNIT = {1: 25.4, 2: 304.8, 4: 1.0, 5: 10.0, 6: 1e3, 9: 0.0254, 13: 1e-3, 14: 100.0}

logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def _open(path: Path) -> Drawing:
    if read_start(path, len(_BINARY)) == _BINARY:
        read_bytes(path)
        return ezdxf.filemanagement.readfile(path)
    lines = [line.strip() for line in read_text(path).lstrip().split("\n")]
    # A rough count before the slow parse. The walk's is exact, with each copy of a block.
    tags = list(zip(lines[::2], lines[1::2], strict=False))
    elements = sum(code == "0" and value in _CURVES for code, value in tags)
    check_limits(path, elements, points=sum(code == "10" for code, _ in tags) - _OTHER_POINTS)
    text = "\n".join(lines)
    if "$ACADVER" not in text and "AcDbEntity" in text:  # ezdxf would take it for R12
        text = _R2000 + text
    return ezdxf.recover.read(io.BytesIO(text.encode()))[0]


def _defining_points(entity: Any) -> int:
    if entity.dxftype() == "SPLINE":
        return int(entity.control_point_count() or entity.fit_point_count())
    return len(entity) if "POLYLINE" in entity.dxftype() else 2


class _Walk:
    """Finds the shown curves, with blocks put in their places, until a limit is passed."""

    def __init__(self, path: Path, document: Drawing) -> None:
        self.path, self.elements, self.points = path, 0, 0
        layers = (layer for layer in document.layers if layer.is_off() or layer.is_frozen())
        self.hidden = {"defpoints", *(layer.dxf.name.lower() for layer in layers)}

    def curves(
        self, entities: Iterable[Any], matrix: Matrix44, depth: int = 0
    ) -> Iterator[tuple[Any, Matrix44]]:
        for entity in entities:
            kind = entity.dxftype()
            self.elements += entity.mcount if kind == "INSERT" else 1
            self.points += _defining_points(entity)
            check_limits(self.path, self.elements, depth, self.points)
            if kind not in {*_CURVES, "INSERT"} or entity.dxf.invisible:
                continue
            layer = entity.dxf.layer.lower()
            if layer in self.hidden and not (depth and layer == "0"):  # that takes its block's
                continue
            if kind != "INSERT":
                yield entity, matrix
            elif (block := entity.block()) is not None:
                for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                    yield from self.curves(block, copy.matrix44() @ matrix, depth + 1)


def _bulged(corners: np.ndarray, bulges: np.ndarray, steps: int) -> np.ndarray:
    """A polyline's points. A bulge is the tangent of a quarter of its side's anticlockwise arc."""
    pieces, times = [corners[:1]], np.linspace(0, 1, steps + 1)[1:]
    for start, end, turn in zip(corners, corners[1:], 4 * np.arctan(bulges), strict=False):
        along = np.expm1(1j * turn * times) / np.expm1(1j * turn) if abs(turn) > 1e-9 else [1]
        pieces.append(start + (end - start) * np.asarray(along))
    return np.concatenate(pieces)


def _polyline(entity: Any, steps: int) -> tuple[Iterable[Any], bool]:
    if entity.dxftype() == "LWPOLYLINE":
        rows, height = entity.get_points("xyb"), entity.dxf.elevation
    elif entity.is_2d_polyline:
        shown = (v for v in entity.vertices if not v.dxf.flags & _SPLINE_FRAME)
        rows, height = [v.format("xyb") for v in shown], entity.dxf.elevation.z
    else:
        return entity.points() if entity.is_3d_polyline else [], entity.is_closed
    x, y, bulges = np.array(rows + rows[: int(entity.is_closed)], float).reshape(-1, 3).T
    points = ((z.real, z.imag, height) for z in _bulged(x + 1j * y, bulges, steps))
    return entity.ocs().points_to_wcs(points), entity.is_closed


def _spline(path: Path, entity: Any, steps: int) -> Iterable[Any]:
    fitted = 0 if entity.control_point_count() else entity.fit_point_count()
    if entity.dxf.degree > MAX_SPLINE_DEGREE or fitted > MAX_FIT_POINTS:
        raise InputError(
            f"{path}: has a spline over the limit of degree {MAX_SPLINE_DEGREE}, or of "
            f"{MAX_FIT_POINTS} fit points. Convert it to a polyline."
        )
    curve = entity.construction_tool()
    knots = np.unique(curve.knots()[curve.degree : curve.count + 1])
    spans = np.arange((len(knots) - 1) * steps + 1) / steps
    return curve.points(np.interp(spans, np.arange(len(knots)), knots))


def _vertices(path: Path, entity: Any, steps: int) -> tuple[Iterable[Any], bool]:
    """In its block's axes; and whether it says that it is closed."""
    match entity.dxftype():
        case "LINE":
            return [entity.dxf.start, entity.dxf.end], False
        case "ARC":
            return entity.vertices(entity.angles(2 * steps + 1)), False
        case "CIRCLE":
            return entity.vertices(np.linspace(0, 360, 4 * steps + 1)), True
        case "ELLIPSE":
            return entity.vertices(entity.params(4 * steps + 1)), False
        case "SPLINE":
            return _spline(path, entity, steps), entity.closed
    return _polyline(entity, steps)


def _scale(document: Drawing, mm_per_unit: float, notices: list[str]) -> float:
    if document.units in _MM_BY_UNIT:
        return _MM_BY_UNIT[document.units]
    notices.append(f"The drawing names no usual unit, so one is taken as {mm_per_unit:g} mm.")
    return mm_per_unit


def read(path: Path, mm_per_unit: float, notices: list[str]) -> list[Stroke]:
    try:
        document, strokes = _open(path), []
        walk = _Walk(path, document)
        curves = list(walk.curves(document.modelspace(), Matrix44()))
        scale, steps = _scale(document, mm_per_unit, notices), steps_per_curve(2 * walk.points)
        for entity, matrix in curves:
            vertices, closed = _vertices(path, entity, steps)
            points = [complex(v.x, v.y) for v in matrix.transform_vertices(vertices)]
            strokes.append(Stroke(scale * np.array(points, complex), closed))
    except (
        DXFError, OSError, struct.error, StopIteration,
        ValueError, TypeError, LookupError, AttributeError, ArithmeticError,
    ) as error:  # fmt: skip
        raise InputError(
            f"{path}: is not valid DXF ({str(error)[:80]}). Export it again from its program."
        ) from error
    return strokes
