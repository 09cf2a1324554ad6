"""Reading a kit's JSON files, and the error for a file that is not as it was built."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fab.errors import InputError
from fab.inputs.text import read_text

PAGE = "kit.html"


def damaged(path: Path, cause: object) -> InputError:
    return InputError(f"{path}: is missing or damaged ({cause}). Build the kit again.")


def read_json(folder: Path, name: str) -> Any:
    if not (folder / name).is_file():
        raise InputError(f"{folder}: has no {name}. Give a folder that `mechfab build` wrote.")
    try:
        return json.loads(read_text(folder / name))
    except (ValueError, RecursionError) as error:
        raise damaged(folder / name, error) from error


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
