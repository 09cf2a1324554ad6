"""The one place where users' pictures are opened."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from fab.errors import InputError

MAX_PIXELS = 150_000_000
FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "WEBP")


@dataclass(frozen=True)
class Picture:
    pixels: np.ndarray  # upright, as 8-bit RGBA
    mm_per_pixel: float  # by the file's resolution, or else at 96 to the inch


def read_picture(path: Path, longest: int) -> Picture:
    """Shrunk if need be until no side is over `longest` pixels."""
    too_big = InputError(
        f"{path}: is over the limit of {MAX_PIXELS // 10**6} million pixels. Save it smaller."
    )
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=FORMATS) as file:
            if file.width * file.height > MAX_PIXELS:
                raise too_big
            dpi = float(file.info.get("dpi", (0,))[0])
            mm = max(file.size) * 25.4 / (dpi if 10 < dpi < 1e5 else 96)
            file.draft(None, (longest // 2, longest // 2))
            if file.mode in ("L", "RGB") and not file.has_transparency_data:
                file.thumbnail((longest, longest))  # before it takes four bytes a pixel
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
    return Picture(np.asarray(picture), mm / max(picture.size))
