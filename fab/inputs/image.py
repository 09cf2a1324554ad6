"""The one place where users' pictures are opened."""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from fab.errors import InputError

MAX_PIXELS = 150_000_000
FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "WEBP")


def read_picture(path: Path, longest: int) -> np.ndarray:
    """Upright 8-bit RGBA, shrunk if need be until no side is over `longest` pixels."""
    too_big = InputError(
        f"{path}: is over the limit of {MAX_PIXELS // 10**6} million pixels. Save it smaller."
    )
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=FORMATS) as file:
            if file.width * file.height > MAX_PIXELS:
                raise too_big
            file.draft(None, (longest // 2, longest // 2))
            picture = ImageOps.exif_transpose(file)
            if picture.mode.startswith("I"):  # 16-bit grey, which Pillow would clip
                picture = Image.fromarray((np.asarray(picture) >> 8).astype(np.uint8))
            picture = picture.convert("RGBA")
    except Image.DecompressionBombError as error:
        raise too_big from error
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(
            f"{path}: cannot be read as a picture ({error}). Save it as PNG or JPEG."
        ) from error
    picture.thumbnail((longest, longest))
    return np.asarray(picture)
