"""Columns of numbers from a CSV file, as we write it or as a spreadsheet or a person saves it."""

from __future__ import annotations

import csv
import io
import math
import re
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fab.errors import InputError
from fab.inputs.text import read_text

_UNIT = re.compile(r"(.*?)(?:[\s_/,]+|\s*[(\[])(mm|cm|um|µm|m|in|inch|deg|degrees|°|rad)[)\]]?")
_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Table:
    """`header` is the last line of words above the numbers, in lower case; it may be empty."""

    path: Path
    header: list[str]
    rows: list[_Row]
    decimal_comma: bool
    remedy: str

    def columns(self, places: Sequence[int]) -> np.ndarray:
        """The numbers at these places in each row, (rows, places)."""
        numbers = []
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


def read_table(path: Path, remedy: str) -> Table:
    """Commas are decimal where they do not part the cells. Blank and `#` lines are passed over."""
    text = read_text(path)
    lines = [line for line in text.splitlines() if line.strip(" ,;\t") and line[0] != "#"]
    sample = lines[len(lines) // 2] if lines else ""
    delimiter = next((mark for mark in ";\t," if mark in sample), " ")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    header: list[str] = []
    rows: list[_Row] = []
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if not any(cells) or cells[0].startswith("#"):
                continue
            # Under a header, a line with one number is a row with a fault, and not a title.
            least = 1 if len(header) > 1 else 2
            if rows or sum(_number(cell, True) is not None for cell in cells) >= least:
                rows.append((reader.line_num, cells))
            else:
                header = [cell.lower() for cell in cells]
    except csv.Error as error:
        raise InputError(f"{path}: line {reader.line_num} is not CSV. {remedy}") from error
    return Table(path, header, rows, delimiter != ",", remedy)


def read_columns(path: Path, names: Sequence[str], remedy: str) -> np.ndarray:
    """The named columns, (rows, names)."""
    table = read_table(path, remedy)
    if missing := [name for name in names if name not in table.header]:
        raise InputError(f"{path}: its header names no column {missing[0]}. {remedy}")
    return table.columns([table.header.index(name) for name in names])
