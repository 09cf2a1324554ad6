"""A 40-tooth, module 1.5, 6 mm gear to STL and STEP: mechfab against py-gearworks.

Usage: python -m benchmarks.gear_speed PYTHON, where that Python has py-gearworks. The two take
turns, in processes of their own, with no cache. Both mesh to 0.01 mm and 0.5 rad on all cores, and
leave the curves on surfaces out of their STEP. Imports and each process's first gear are not timed.
"""

from __future__ import annotations

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

_TURNS, _GEARS = 5, 10


def mechfab(folder: Path) -> None:
    from fab.kit.solids import files_of
    from parts.gears import spur_gear
    from parts.involute import Gear

    for kind, content in files_of(spur_gear(Gear(40, 1.5), 6), ("stl", "step")).items():
        (folder / f"gear.{kind}").write_bytes(content)


def gearworks(folder: Path) -> None:
    from build123d import export_step
    from OCP.BRepMesh import BRepMesh_IncrementalMesh
    from OCP.StlAPI import StlAPI_Writer
    from py_gearworks import SpurGear

    gear = SpurGear(number_of_teeth=40, module=1.5, height=6).build_part()
    export_step(gear, folder / "gear.step", write_pcurves=False)
    BRepMesh_IncrementalMesh(gear.wrapped, 0.01, False, 0.5, True)  # its own export is relative
    writer = StlAPI_Writer()
    writer.ASCIIMode = False
    writer.Write(gear.wrapped, str(folder / "gear.stl"))


def _take_a_turn(name: str, folder: Path) -> None:
    times = []
    for _ in range(_GEARS + 1):
        start = time.perf_counter()
        {"mechfab": mechfab, "gearworks": gearworks}[name](folder)
        times.append(time.perf_counter() - start)
    (folder / "times").write_text(" ".join(map(str, times[1:])))


def main() -> None:
    import trimesh

    pythons = {"mechfab": sys.executable, "gearworks": sys.argv[1]}
    times: dict[str, list[float]] = {name: [] for name in pythons}
    volumes = {}
    for name, python in [*pythons.items()] * _TURNS:
        with tempfile.TemporaryDirectory() as scratch:
            subprocess.run([python, __file__, name, scratch], check=True, stdout=subprocess.DEVNULL)
            times[name] += map(float, (Path(scratch) / "times").read_text().split())
            volumes[name] = trimesh.load_mesh(Path(scratch) / "gear.stl").volume
    medians = {name: statistics.median(own) for name, own in times.items()}
    for name, median in medians.items():
        print(f"{name}: {1000 * median:.0f} ms, for a gear of {volumes[name]:.0f} cubic mm")
    print(f"mechfab is {medians['gearworks'] / medians['mechfab']:.2f} times as fast")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        _take_a_turn(sys.argv[1], Path(sys.argv[2]))
    else:
        main()
