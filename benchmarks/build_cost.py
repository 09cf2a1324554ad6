"""Time and peak memory of whole builds, each also as a ratio to importing CadQuery in this run.

Usage: build_cost.py [DRAWING_OR_DESIGN ...]. Drawings get 6 links at 150 mm. Linux and macOS.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "examples"
DRAWING = (
    *("rosette.toml", "pear.svg", "butterfly.toml", "chain-belts.toml", "yokes.toml"),
    *("axis-chains.toml", "initials.toml", "sphere.toml", "algebraic-line.toml"),
    *("algebraic-hyperbola.toml", "peaucellier.toml", "watt.toml"),
)


def measure(*arguments: str) -> tuple[float, float, str]:
    """Seconds, peak MB and output of a fresh interpreter."""
    start = time.perf_counter()
    command = [sys.executable, *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as child:
        output = child.stdout.read().decode() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(output)
    per_mb = 2**20 if sys.platform == "darwin" else 2**10
    return time.perf_counter() - start, usage.ru_maxrss / per_mb, output


def main() -> None:
    sources = [Path(name) for name in sys.argv[1:]]
    base = min(measure("-c", "import cadquery")[:2] for _ in range(3))
    print(f"import cadquery: {base[0]:.1f} s, {base[1]:.0f} MB")
    others = [
        *sorted(EXAMPLES.glob("c[al]*.toml")),
        EXAMPLES / "press.toml",
        EXAMPLES / "rsrc.toml",
    ]
    for source in sources or [*(EXAMPLES / name for name in DRAWING), *others]:
        options = ["--width", "150", "--links", "6"] if source.suffix == ".svg" else []
        with tempfile.TemporaryDirectory() as out:
            seconds, peak, output = measure("-m", "fab", "build", str(source), *options, "-o", out)
        print(
            f"{source.name}: {seconds:.0f} s ({seconds / base[0]:.1f} imports), "
            f"{peak:.0f} MB ({peak / base[1]:.1f} imports). {output.splitlines()[-2]}"
        )


if __name__ == "__main__":
    main()
