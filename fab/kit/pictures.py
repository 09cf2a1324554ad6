"""The kit's pictures: the machine and its printed parts."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np
import trimesh
from matplotlib.figure import Figure
from matplotlib.image import imsave

from fab.assembly.builder import on
from fab.assembly.kinematics import Vec
from fab.assembly.model import COLOURS, Belt
from fab.inputs.table import read_columns
from fab.kit.format import Kit
from fab.kit.plan import write_plan
from fab.kit.render import render
from parts.belts import CORD, WIDTH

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


def _coil(start: np.ndarray, end: np.ndarray, diameter: float) -> np.ndarray:
    """Triangles that draw a level spring as a zigzag."""
    path = np.linspace(start, end, 2 + int(np.linalg.norm(end - start) / 1.5))
    across = np.cross((0, 0, 1), end - start)
    path[2:-2] += (
        np.outer((-1) ** np.arange(len(path) - 4), across / np.linalg.norm(across)) * diameter / 2
    )
    return _ribbon(path)


def _belt(kit: Kit, belt: Belt) -> np.ndarray:
    """Triangles that draw a belt's straight spans, at the first pose."""
    route, half = kit.route(belt), WIDTH / 2 if belt.kind == "gt2" else CORD / 2
    triangles = []
    for start, span in zip(route.starts[0], route.spans[0], strict=True):
        bar = trimesh.creation.box((abs(span), 1.4, 2 * half))
        triangles.append(
            bar.apply_transform(on(start + span / 2, belt.height, np.angle(span))).triangles
        )
    return np.concatenate(triangles)


def _machine(kit: Kit) -> None:
    objects, path = scene(kit, kit.items), kit.pen_path()
    if path is not None:
        objects.append((_ribbon(path), _INK))
    if writing := kit.manifest.writing:
        x, y, down = read_columns(kit.folder / "motion.csv", ("x_mm", "y_mm", "pen_down"), "").T
        line = np.column_stack(
            [x * kit.manifest.scale, y * kit.manifest.scale, 0 * x + writing.height]
        )
        objects.append((_ribbon(line)[np.tile(down[:-1] * down[1:], 2) > 0], _INK))
    for spring in (c for c in kit.manifest.contacts if c.ends):
        start, end = kit.spring_ends(spring, 0)
        objects.append((_coil(start, end, spring.diameter or 0), _INK))
    objects += [(_belt(kit, belt), COLOURS["dark"]) for belt in kit.manifest.belts]
    azimuth, elevation = (35, 32) if path is None else (-75, 20)
    if path is not None and kit.size[2] < max(kit.size[:2]) / 2:
        elevation = 50  # under a tall machine, the paper shows only from low down
    imsave(kit.folder / "machine.png", render(objects, azimuth, elevation, 1300))
    if any(joint.kind == "turn" and abs(joint.axis[2]) < 1e-6 for joint in kit.tree.joints):
        _views(kit, objects)


def _views(kit: Kit, objects: list[tuple[np.ndarray, Vec]]) -> None:
    """One side is not enough, where shafts lie level."""
    figure = Figure(figsize=(15, 10), layout="constrained")
    eyes = [*((azimuth, 12) for azimuth in range(0, 360, 72)), (0, 89.9)]
    for axes, eye in zip(figure.subplots(2, 3).flat, eyes, strict=True):
        axes.imshow(render(objects, *eye, 480))
        axes.set_axis_off()
    figure.savefig(kit.folder / "views.png", dpi=100)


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


def write_pictures(kit: Kit) -> None:
    _machine(kit)
    _parts(kit)
    write_plan(kit)
