"""The bill of materials and the assembly instructions."""

from __future__ import annotations

import csv
from collections import Counter
from collections.abc import Sequence

from fab.assembly.masses import INFILL, SHELL
from fab.assembly.model import Assembly
from fab.kit.format import Kit
from fab.kit.packing import PrintPlate

TRY_FIRST = (
    "Fits differ from printer to printer. Unless this kit was made with a profile from mechfab "
    "calibrate, print one part with a bearing seat and one with a key first, and try them."
)


def _write_bill(kit: Kit, supplies: Sequence[str]) -> None:
    counts = Counter((item.part, item.optional) for item in kit.manifest.items)
    rows: list[list[object]] = []
    for (name, optional), count in counts.items():
        part = kit.manifest.parts[name]
        row = ["print" if part.printed else "buy", "optional" if optional else "required"]
        if part.printed:
            supports = "yes" if part.supports else "no"
            rows.append([name, count, *row, part.description, supports, part.stl])
        elif part.description:
            rows.append([name, count, *row, part.description, "", ""])
    rows.sort(key=lambda row: (row[3] == "optional", row[2] == "buy"))
    for text, count in Counter(supplies).items():
        need = "optional" if text.startswith("Optional") else "required"
        rows.append(["", count, "supply", need, text, "", ""])
    with (kit.folder / "bom.csv").open("w", newline="", encoding="utf-8") as file:
        header = ["part", "quantity", "source", "need", "description", "supports", "file"]
        csv.writer(file).writerows([header, *rows])


def _write_instructions(
    kit: Kit, headline: str, notices: Sequence[str], sheet: bool, plates: Sequence[PrintPlate]
) -> None:
    manifest = kit.manifest
    printed = sum(len(plate.copies) for plate in plates)
    supported = [f"`{name}`" for name, part in manifest.parts.items() if part.supports]
    grams, metres = (sum(getattr(plate, unit) for plate in plates) for unit in ("grams", "metres"))
    size = " x ".join(f"{side:.0f}" for side in kit.size)
    scale = (
        "" if manifest.scale == 1 else f" The kit is made at {manifest.scale:g} times that size."
    )
    lines = [
        "# Assembly",
        "",
        f"{headline}{scale} The machine measures {size} mm.",
        "",
        *(line for notice in notices for line in (f"> {notice}", "")),
        "This kit's geometry was checked by computation. It has not been printed or built.",
        "Open `kit.html` to see it move, and each step in 3D.",
        "",
        "![The machine](machine.png)",
        "",
        "## Print",
        "",
        f"`bom.csv` lists what to print and buy, and `parts.png` shows the parts. There are "
        f"{printed} printed pieces, roughly {round(grams, -1):.0f} g or {metres:.0f} m of PLA. "
        f"Print each as it lies, with a {manifest.nozzle_mm:g} mm nozzle, 0.2 mm layers and "
        f"{SHELL} mm walls, tops and bottoms. Plates named infill take {INFILL:.0%}, and the "
        "others are solid. "
        + (
            f"These need supports: {', '.join(supported)}." if supported else "None needs supports."
        ),
        "",
        "| Plate | PLA | Parts |",
        "| --- | --- | --- |",
        *(f"| `{plate.file}` | {plate.grams:.0f} g | {plate.contents} |" for plate in plates),
        "",
        TRY_FIRST,
    ]
    for number, step in enumerate(manifest.steps, 1):
        lines += ["", f"## {number}. {step.title}", ""]
        lines += [f"{k}. {text}" for k, text in enumerate(step.text, 1)]
    measurement = "scan.png" if sheet else "points.csv" if manifest.pen else "run.csv"
    lines += [
        "",
        "## Measure it",
        "",
        'With the motor fitted, and a board wired as in "Electronics and firmware" in the manual:',
        "",
        "    mechfab run KIT --port PORT -o run.csv",
        f"    mechfab compare KIT {measurement} -o report",
    ]
    (kit.folder / "assembly.md").write_text("\n".join(lines) + "\n", encoding="utf-8")


def write_paperwork(
    kit: Kit,
    headline: str,
    notices: Sequence[str],
    assembly: Assembly,
    plates: Sequence[PrintPlate],
) -> None:
    _write_bill(kit, assembly.supplies)
    _write_instructions(kit, headline, notices, assembly.rigging.paper is not None, plates)
