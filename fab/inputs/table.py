"""Columns of numbers from a CSV file, as we write it or as a spreadsheet saves it again."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fab.errors import InputError
from fab.inputs.text import read_text


def read_columns(path: Path, names: Sequence[str], remedy: str) -> np.ndarray:
    """The named columns, (rows, names). Commas are decimal where they do not part the cells."""
    text = read_text(path).lstrip()
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter)
    point = {} if delimiter == "," else {ord(","): "."}
    try:
        header = [cell.strip().lower() for cell in next(reader, [])]
        if missing := [name for name in names if name not in header]:
            raise InputError(f"{path}: its first line names no column {missing[0]}. {remedy}")
        rows = [
            [float(row[header.index(name)].translate(point)) for name in names]
            for row in reader
            if "".join(row).strip()
        ]
    except (ValueError, IndexError, csv.Error) as error:
        problem = f"line {reader.line_num} lacks a plain number for {' or '.join(names)}"
        raise InputError(f"{path}: {problem}. {remedy}") from error
    return np.array(rows).reshape(-1, len(names))
