"""How often `compare` names a fault rightly, on simulated measurements with seeded faults.

A fault counts as found if it is the only finding and its size is right within 10%. A sound machine
counts if there is no finding. Usage: diagnosis.py [DRAWING ...]; each gets 6 links at 150 mm.
"""

from __future__ import annotations

import json
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import fab
from fab.assembly.model import Assembly
from fab.rig.export import write_rig
from fab.tables import write_numbers

EXAMPLES = Path(__file__).parent.parent / "examples"
DRIVEN = ("cam-roller", "cam-flat-rocker", "cam-groove", "cam-conjugate", "clamp-inverse")
TRIALS, POINTS, NOISE_MM, PLAY_DEG, SENSOR_NOISE = 4, 600, 0.1, 0.7, 0.04

Trial = tuple[str, dict[tuple[str, int | None], float], fab.Comparison]
"""A kind of fault, the findings that are due, and what was found."""


def rigged(solution: fab.Solution, folder: Path) -> Assembly:
    assembly = solution.assembly()
    write_numbers(solution, folder)
    write_rig(solution, assembly, folder)
    return assembly


def drive_trials(kit: Path, chance: np.random.Generator) -> Iterator[Trial]:
    rig = json.loads((kit / "rig.json").read_text())
    on_shaft = rig["cyclic"] and rig["mounts"][0].get("channel") == "angle"
    for number in range(TRIALS):
        sizes = {"sound": 0.0, "backlash": chance.uniform(0.2, 2)}
        sizes["lost_steps"] = int(chance.integers(16, 300)) * (1 if rig["cyclic"] else 20)
        sizes |= {"eccentricity": chance.uniform(0.2, 2)} if on_shaft else {}
        for kind, size in sizes.items():
            flaws, log = {kind: size} if size else {}, kit / f"{kind}-{number}.csv"
            fab.run(kit, log, "sim", sim=flaws | {"noise": SENSOR_NOISE, "seed": number})
            yield kind, {(name, None): v for name, v in flaws.items()}, fab.compare(kit, log)


def chain_trials(kit: Path, chance: np.random.Generator) -> Iterator[Trial]:
    """Each link long or short, and a tooth out, always with some play at every joint."""
    solution = json.loads((kit / "solution.json").read_text())
    links, stages = solution["links"], [stage["teeth"] for stage in solution["drive"]["stages"]]
    t = np.linspace(0, 2 * np.pi, POINTS)

    def measured(longer: np.ndarray, slips: np.ndarray) -> fab.Comparison:
        offsets, slips = [0.0, 0.0], slips + chance.uniform(-PLAY_DEG, PLAY_DEG, len(slips))
        for teeth, slip in zip(stages, slips[1:], strict=True):
            ratio = teeth["sun"] * teeth["pinion"] / (teeth["planet"] * teeth["hub"])
            offsets.append(offsets[-1] + ratio * (offsets[-2] - offsets[-1]) + slip)
        pen = complex(*solution["ground_mm"]) + chance.normal(0, NOISE_MM, (POINTS, 2)) @ [1, 1j]
        for link, extra, offset in zip(links, longer, offsets[1:], strict=True):
            angle = link["speed"] * t + np.radians(link["phase_deg"] + offset)
            pen += (link["length_mm"] + extra) * np.exp(1j * angle)
        table = np.column_stack([pen.real, pen.imag])
        np.savetxt(kit / "points.csv", table, delimiter=",", header="x_mm,y_mm", comments="")
        return fab.compare(kit, kit / "points.csv")

    none = np.zeros(len(links))
    yield "sound chain", {}, measured(none, none)
    for k, one in enumerate(np.eye(len(links))):
        way = float(chance.choice([-1, 1]))
        mm = way * chance.uniform(0.5, 1.5)
        yield "link_length", {("link_length", k + 1): mm}, measured(mm * one, none)
        if k:
            turn = way * 360 / stages[k - 1]["hub"]
            yield "link_tooth", {("link_tooth", k + 1): turn}, measured(none, turn * one)


def main() -> None:
    chance, tried, right = np.random.default_rng(1), Counter[str](), Counter[str]()
    sources = [Path(name) for name in sys.argv[1:]] or [
        *(EXAMPLES / f"{name}.toml" for name in (*DRIVEN, "rosette", "figure-eight", "butterfly")),
        EXAMPLES / "pear.svg",
    ]
    for source in sources:
        drawing = source.suffix == ".svg"
        solution = fab.solve(source, width=150, links=6) if drawing else fab.solve(source)
        with tempfile.TemporaryDirectory() as folder:
            trials = chain_trials if rigged(solution, Path(folder)).pen else drive_trials
            for kind, due, comparison in trials(Path(folder), chance):
                found = {(f.kind, f.link): f.value for f in comparison.findings}
                good = found.keys() == due.keys()
                good = good and all(abs(found[key] / due[key] - 1) < 0.1 for key in due)
                tried[kind] += 1
                right[kind] += good
                if not good:
                    print(f"{source.name}: put in {due}, found {found}", flush=True)
    for kind, count in tried.items():
        print(f"{kind}: {right[kind]} of {count}")


if __name__ == "__main__":
    main()
