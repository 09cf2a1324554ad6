"""Columns of numbers from a CSV file, as we write it or as a spreadsheet or a person saves it."""

from __future__ import annotations

import csv
import math
import re
import reprlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fab.errors import InputError
from fab.inputs.text import read_text

DEGREES = {"deg": 1.0, "degrees": 1.0, "°": 1.0, "rad": 180 / math.pi}
MM = {"mm": 1.0, "cm": 10.0, "um": 1e-3, "µm": 1e-3, "m": 1e3, "ft": 304.8, "thou": 0.0254}
MM |= dict.fromkeys(("in", "inch", "inches"), 25.4)
_NEWTONS = {"n": 1.0, "mn": 1e-3, "kg": 9.80665, "kgf": 9.80665, "oz": 0.278014}
_NEWTONS |= dict.fromkeys(("lb", "lbf"), 4.448222)
NEWTON_METRES = {
    force + mark + length: newtons * MM[length] / 1000
    for force, newtons in _NEWTONS.items()
    for mark in ("", *" .-_*·⋅")
    for length in ("m", "cm", "mm", "in", "ft")
}
PIXELS = ("px", "pixels")
INPUT_NAMES = ("angle", "input", "theta", "cam angle", "deg", "degrees")
_UNITS = {*MM, *DEGREES, *PIXELS, *NEWTON_METRES}
_CLOCK_UNITS = ("s", "sec", "seconds", "ms", "rpm")
_UNIT = re.compile(rf"(.*?)(?:[\s_/,]+|\s*[(\[])({'|'.join(map(re.escape, _UNITS))})[)\]]?")
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")  # but not a spreadsheet's error
_GROUPED, _HUNDREDS = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}"), re.compile(r"-?[1-9]\d\d")
_SPACED = re.compile(r"\s*-?\d+(,\d+)?( +-?\d+(,\d+)?)+\s*")  # so that any commas are decimal
_SAMPLE = 200_000
_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Table:
    """`header` is the last line of words above the numbers, in lower case; it may be empty."""

    path: Path
    header: list[str]
    rows: list[_Row]
    decimal_comma: bool
    remedy: str

    def pair(
        self, first: Sequence[str], second: Sequence[str]
    ) -> tuple[list[int], list[str | None]]:
        """The places and units of two columns: by these names, or else the only two there are."""
        names = [name_and_unit(heading) for heading in self.header]
        found = [[k for k, (name, _) in enumerate(names) if name in n] for n in (first, second)]
        if all(len(places) == 1 for places in found):
            places = [found[0][0], found[1][0]]
        elif wide := next(((line, cells) for line, cells in self.rows if any(cells[2:])), None):
            hint = "" if self.decimal_comma else " Decimal commas need ; between the cells."
            raise InputError(
                f"{self.path}: line {wide[0]} has {len(wide[1])} cells, and it is not clear which "
                f"columns to read. {self.remedy}{hint}"
            )
        else:
            places = [1, 0] if 1 in found[0] or 0 in found[1] else [0, 1]
        return places, [names[k][1] if k < len(names) else None for k in places]

    def _check_marks(self, places: Sequence[int]) -> None:
        """Refuse a comma or point that may part thousands, rather than read it as decimal."""
        for place in places if self.decimal_comma else ():
            column = [(line, cells[place]) for line, cells in self.rows if place < len(cells)]
            for mark, other in (",.", ".,"):
                marked = [(line, cell) for line, cell in column if mark in cell]
                if not marked or not all(_GROUPED.fullmatch(cell) for _, cell in marked):
                    continue
                if any(other in cell or _HUNDREDS.fullmatch(cell) for _, cell in column):
                    line, cell = marked[0]
                    raise InputError(
                        f"{self.path}: line {line} has {cell!r}, where {mark!r} may mark decimals "
                        "or thousands. Save the numbers without thousands separators."
                    )

    def columns(self, places: Sequence[int]) -> np.ndarray:
        """The numbers at these places in each row, (rows, places)."""
        numbers = []
        self._check_marks(places)
        for line, cells in self.rows:
            if self.header and any(cells[len(self.header) :]):
                problem = f"line {line} has more cells than the header"
                raise InputError(f"{self.path}: {problem}. {self.remedy}")
            texts = [cells[k] if k < len(cells) else "" for k in places]
            row = [_number(text, self.decimal_comma) for text in texts]
            if None in row:
                found = reprlib.repr(texts[row.index(None)])
                problem = f"line {line} lacks a plain number where it has {found}"
                raise InputError(f"{self.path}: {problem}. {self.remedy}")
            numbers.append(row)
        return np.array(numbers, float).reshape(-1, len(places))


def name_and_unit(heading: str) -> tuple[str, str | None]:
    """Both `lift_mm` and `lift (mm)` give ("lift", "mm")."""
    match = _UNIT.fullmatch(heading)
    return (match[1], match[2]) if match else (heading, None)


def _number(cell: str, decimal_comma: bool) -> float | None:
    cell = cell.replace("\N{MINUS SIGN}", "-")
    try:
        value = float(cell.replace(",", ".") if decimal_comma else cell)
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _delimiter(text: str) -> str:
    lines = [line for line in text[:_SAMPLE].splitlines() if line.strip(" ,;\t") and line[0] != "#"]
    sample = lines[len(lines) // 2] if lines else ""
    if any(map(_SPACED.fullmatch, lines[len(lines) // 2 :][:20])):
        return " "
    return next((mark for mark in ";\t," if mark in sample), " ")


def rows_of(text: str, path: Path, remedy: str) -> Iterator[_Row]:
    """Each row's line number and trimmed cells. Blank and `#` lines are passed over."""
    lines = (match[0].lstrip(" ") for match in re.finditer(r".*\n|.+", text))
    reader = csv.reader(lines, delimiter=_delimiter(text), skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells) and not _COMMENT.match(cells[0]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}: line {reader.line_num} is not CSV. {remedy}") from error


def _names(heading: str, unit: str) -> bool:
    return unit in re.split(r"[\W_]+", heading)


def _with_units(header: list[str], cells: list[str]) -> list[str]:
    """The header after another line of words. A line of units adds to it; any other replaces it."""
    units = [cell.strip("()[]-") for cell in cells]
    named = any(name_and_unit(unit)[1] for unit in set(units) - _UNITS) or "" in header[:-1]
    if len(header) != len(units) or named or not set(units) & {*_UNITS, *_CLOCK_UNITS}:
        return cells
    return [
        name if not unit or name_and_unit(name)[1] or _names(name, unit) else f"{name} ({unit})"
        for name, unit in zip(header, units, strict=True)
    ]


def read_table(path: Path, remedy: str) -> Table:
    """Commas are decimal where they do not part the cells."""
    text = read_text(path)
    header: list[str] = []
    rows: list[_Row] = []
    for line, cells in rows_of(text, path, remedy):
        # Under a header, a line with one number is a row with a fault, and not a title.
        least = 1 if len(header) > 1 else 2
        if rows or sum(_number(cell, True) is not None for cell in cells) >= least:
            rows.append((line, cells))
        else:
            header = _with_units(header, [cell.lower() for cell in cells])
    if not rows and header and _number(header[0], True) is not None:
        raise InputError(f"{path}: has only one column of numbers. {remedy}")
    if sum(map(bool, header)) == 1 and rows and sum(map(bool, rows[0][1])) > 1 and header[0]:
        header = []  # a title
    return Table(path, header, rows, _delimiter(text) != ",", remedy)


def read_columns(path: Path, names: Sequence[str], remedy: str) -> np.ndarray:
    """The named columns, (rows, names)."""
    table = read_table(path, remedy)
    if missing := [name for name in names if name not in table.header]:
        raise InputError(f"{path}: its header names no column {missing[0]}. {remedy}")
    return table.columns([table.header.index(name) for name in names])
