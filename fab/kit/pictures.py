"""The kit's pictures: the machine, its printed parts, and its motion over the target."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Iterable

import numpy as np
from matplotlib.figure import Figure
from matplotlib.image import imsave

from fab.assembly.kinematics import Vec
from fab.assembly.model import COLOURS
from fab.families import Solution
from fab.kit.format import Kit
from fab.kit.render import render

_INK: Vec = (0.1, 0.1, 0.5)
_COLUMNS = 6


def scene(kit: Kit, items: Iterable[str], pose: int = 0) -> list[tuple[np.ndarray, Vec]]:
    """Items as the renderer takes them."""
    objects = []
    for name in items:
        part, matrix = kit.items[name].part, kit.poses[name][pose]
        triangles = kit.meshes[part].triangles @ matrix[:3, :3].T + matrix[:3, 3]
        objects.append((triangles, COLOURS[kit.manifest.parts[part].role]))
    return objects


def _ribbon(path: np.ndarray) -> np.ndarray:
    """Triangles that draw a level path as a line."""
    start, end = path[:-1], path[1:]
    side = np.cross((0, 0, 1), end - start)
    side *= 0.5 / np.maximum(np.linalg.norm(side, axis=1, keepdims=True), 1e-9)
    halves = ([start - side, end - side, end + side], [start - side, end + side, start + side])
    return np.concatenate([np.stack(half, axis=1) for half in halves])


def _machine(kit: Kit) -> None:
    objects, path = scene(kit, kit.items), kit.pen_path()
    if path is not None:
        objects.append((_ribbon(path), _INK))
    imsave(kit.folder / "machine.png", render(objects, -75, 20, 1300))


def _parts(kit: Kit) -> None:
    printed = {name: part for name, part in kit.manifest.parts.items() if part.printed}
    counts = Counter(item.part for item in kit.manifest.items)
    rows = math.ceil(len(printed) / _COLUMNS)
    figure = Figure(figsize=(2.4 * _COLUMNS, 2.4 * rows))
    figure.subplots_adjust(0.01, 0.01, 0.99, 1 - 0.2 / rows, 0.08, 0.3)
    for k, (name, part) in enumerate(printed.items(), 1):
        mesh, axes = kit.meshes[name], figure.add_subplot(rows, _COLUMNS, k)
        axes.imshow(render([(mesh.triangles, COLOURS[part.role])], -70, 45, 220))
        size = " x ".join(f"{side:.0f}" for side in mesh.extents)
        axes.set_title(f"{counts[name]} x {name}\n{size} mm", fontsize=10)
        axes.set_axis_off()
    figure.savefig(kit.folder / "parts.png", dpi=100)


def _curve(kit: Kit, solution: Solution) -> None:
    figure = Figure(figsize=(8, 8), layout="constrained")
    axes = figure.add_subplot()
    solution.plot(axes)
    axes.set_title(textwrap.fill(solution.headline(), 80))
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(kit.folder / "curve.png", dpi=110)


def write_pictures(kit: Kit, solution: Solution) -> None:
    _machine(kit)
    _parts(kit)
    _curve(kit, solution)
