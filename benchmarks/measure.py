"""The cost of a fresh interpreter and all that it starts."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

EXAMPLES = Path(__file__).parent.parent / "examples"
_SAMPLE_SECONDS = 0.1


@dataclass(frozen=True)
class Cost:
    """`megabytes` is the peak of the processes' summed resident memory, so shared pages recur.

    `seen` is when each line of the output first appeared.
    """

    seconds: float
    megabytes: float
    output: str
    seen: dict[str, float]

    def against(self, base: Cost) -> str:
        return (
            f"{self.seconds:.0f} s ({self.seconds / base.seconds:.1f}x) | "
            f"{self.megabytes:.0f} MB ({self.megabytes / base.megabytes:.1f}x)"
        )


def measure(*arguments: object, **environment: str) -> Cost:
    """With an empty cache, unless MECHFAB_CACHE is given."""
    command, peak, seen = [sys.executable, *map(str, arguments)], 0, dict[str, float]()
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryFile("w+") as output:
        start, settings = time.perf_counter(), {**os.environ, "MECHFAB_CACHE": cache, **environment}
        child = subprocess.Popen(command, stdout=output, stderr=output, env=settings)
        while child.returncode is None:
            with suppress(psutil.Error):
                own = psutil.Process(child.pid)
                peak = max(peak, sum(p.memory_info().rss for p in (own, *own.children())))
            for line in os.pread(output.fileno(), 2**16, 0).decode(errors="replace").splitlines():
                seen.setdefault(line, time.perf_counter() - start)
            with suppress(subprocess.TimeoutExpired):
                child.wait(_SAMPLE_SECONDS)
        seconds = time.perf_counter() - start
        output.seek(0)
        if child.returncode:
            sys.exit(output.read())
        return Cost(seconds, peak / 2**20, output.read(), seen)


def build(*arguments: object, **environment: str) -> Cost:
    with tempfile.TemporaryDirectory() as out:
        return measure("-m", "fab", "build", *arguments, "-o", out, **environment)


def importing_cadquery() -> Cost:
    base = min((measure("-c", "import cadquery") for _ in range(3)), key=lambda c: c.seconds)
    print(f"import cadquery: {base.seconds:.1f} s, {base.megabytes:.0f} MB")
    return base
