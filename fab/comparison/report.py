"""Write a comparison: its JSON, its picture, and one page that holds everything."""

from __future__ import annotations

import base64
import json
from pathlib import Path

import jinja2

from fab.comparison.plots import plot
from fab.comparison.result import Comparison
from fab.rig.prediction import Prediction

PAGE = "report.html"
_FAULTS = {
    "backlash": "backlash",
    "lost_steps": "lost steps",
    "eccentricity": "an eccentric angle sensor",
    "link_length": "a link of the wrong length",
    "link_tooth": "a gear that is a tooth out",
}


def write_report(comparison: Comparison, prediction: Prediction, folder: Path) -> None:
    text = json.dumps(comparison.figures(), indent=1, allow_nan=False)
    (folder / "comparison.json").write_text(text + "\n", encoding="utf-8")
    plot(comparison, prediction.at_speed(comparison.rpm)).savefig(
        folder / "comparison.png", dpi=110
    )
    picture = base64.b64encode((folder / "comparison.png").read_bytes()).decode()
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("fab.comparison", ""),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    checked = [_FAULTS[kind] for kind in comparison.checked]
    page = pages.get_template(PAGE).render(c=comparison, picture=picture, checked=checked)
    (folder / PAGE).write_text(page, encoding="utf-8", errors="replace")
