"""Time and peak memory of cold builds, each also as a ratio to importing CadQuery in this run.

Usage: python -m benchmarks.build_cost [DRAWING_OR_DESIGN ...]. Drawings get 6 links at 150 mm.
"""

from __future__ import annotations

import sys
from pathlib import Path

from benchmarks.measure import EXAMPLES, build, importing_cadquery

NAMES = (
    *("rosette.toml", "pear.svg", "butterfly.toml", "chain-belts.toml", "yokes.toml"),
    *("axis-chains.toml", "initials.toml", "sphere.toml", "algebraic-line.toml"),
    *("algebraic-hyperbola.toml", "peaucellier.toml", "watt.toml", "cam-conjugate.toml"),
    *("cam-groove.toml", "cam-ring.toml", "cam-roller.toml", "clamp-regular.toml"),
    *("press.toml", "rsrc.toml"),
)


def main() -> None:
    base = importing_cadquery()
    for source in [Path(name) for name in sys.argv[1:]] or [EXAMPLES / name for name in NAMES]:
        cost = build(source, *(["--width", 150, "--links", 6] if source.suffix == ".svg" else []))
        print(f"{source.name} | {cost.against(base)} | {cost.output.splitlines()[-2]}", flush=True)


if __name__ == "__main__":
    main()
