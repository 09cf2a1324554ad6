"""Text in Hershey's single-stroke fonts."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from fab.errors import InputError

CAPITALS = 20.0
"""Their height in mm."""
_FONTS = {"sans": "futural", "script": "scripts"}
_FONT_CAPITALS = 21.0


@cache
def _letters(font: str) -> Any:
    from HersheyFonts import HersheyFonts

    letters = HersheyFonts()
    letters.load_default_font(_FONTS[font])
    return letters


def strokes_of(text: str, font: str, place: str) -> list[np.ndarray]:
    """Each as complex corners in mm, with y up."""
    if odd := [character for character in text if not " " <= character <= "~"]:
        raise InputError(
            f"{place}: the font has no {odd[0]!r}. Keep to plain ASCII, or give a drawing."
        )
    strokes = [np.array(s) @ [1, -1j] for s in _letters(font).strokes_for_text(text) if len(s) > 1]
    return [
        stroke[np.diff(stroke, prepend=np.nan) != 0] * CAPITALS / _FONT_CAPITALS
        for stroke in strokes
    ]
