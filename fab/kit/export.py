"""Write an assembly's solids, poses and manifest."""

from __future__ import annotations

from pathlib import Path

import cadquery as cq
import numpy as np
import trimesh

from fab.assembly.builder import at
from fab.assembly.model import COLOURS, Assembly, Part, Pen
from fab.kit.format import MANIFEST, POSES, ItemEntry, Manifest, PartEntry
from fab.kit.overhang import needs_supports
from fab.progress import Progress, tracked
from parts.printer import Printer
from parts.shapes import location

CHORD_ERROR = 0.01
"""The farthest that an STL strays from its solid, in mm."""
FINE_CHORD_ERROR = 0.002
_ANGLE_ERROR = 0.5


def _onto_bed(mesh: trimesh.Trimesh, printer: Printer) -> np.ndarray:
    """Centre a part over the origin, turned about z if that makes it fit."""
    turn = at(angle=printer.turn_to_fit(mesh.vertices[:, :2]) or 0.0)
    points = mesh.vertices[:, :2] @ turn[:2, :2].T
    x, y = (points.min(axis=0) + points.max(axis=0)) / 2
    return at(-x, -y) @ turn


def _write_part(
    part: Part, printer: Printer, folder: Path
) -> tuple[PartEntry, cq.Shape, np.ndarray]:
    """The part's entry, its solid as made, and the matrix from that solid to its files."""
    shape = part.make()
    stl = f"{'stl' if part.printed else 'bought'}/{part.name}.stl"
    chord = FINE_CHORD_ERROR if part.fine else CHORD_ERROR
    shape.exportStl(str(folder / stl), chord, _ANGLE_ERROR, relative=False)
    mesh = trimesh.load_mesh(folder / stl)
    mesh.update_faces(mesh.nondegenerate_faces(1e-9))  # OCC leaves one at a cone's apex
    matrix, step = np.eye(4), None
    if part.printed:
        matrix, step = _onto_bed(mesh, printer), f"step/{part.name}.step"
        shape.moved(location(matrix)).exportStep(str(folder / step), write_pcurves=False)
    mesh.apply_transform(matrix).export(folder / stl)
    entry = PartEntry(
        stl=stl,
        step=step,
        printed=part.printed,
        role=part.role,
        description=part.description,
        supports=part.printed and needs_supports(mesh),
    )
    return entry, shape, matrix


def export(
    assembly: Assembly, inputs: np.ndarray, scale: float, folder: Path, progress: Progress
) -> None:
    """Write the kit's geometry into `folder`, posed at `inputs` in degrees."""
    for name in ("stl", "step", "bought"):
        (folder / name).mkdir()
    entries, shapes, to_file = {}, {}, {}
    for part in tracked(assembly.parts, "Making parts", progress):
        made = _write_part(part, assembly.printer, folder)
        entries[part.name], shapes[part.name], to_file[part.name] = made

    progress("Writing the assembly", 0, 1)
    whole = cq.Assembly(name="machine")
    for item in assembly.items:
        colour = cq.Color(*COLOURS[entries[item.part].role])
        whole.add(shapes[item.part], name=item.name, loc=location(item.home), color=colour)
    whole.export(str(folder / "assembly.step"), write_pcurves=False)

    joints = assembly.coordinates(np.radians(inputs))
    poses = assembly.tree.poses(joints)
    matrix = [poses[i.body] @ i.home @ np.linalg.inv(to_file[i.part]) for i in assembly.items]
    np.savez_compressed(folder / POSES, input=inputs, joint=joints, matrix=np.stack(matrix, axis=1))

    part_of = {item.name: item.part for item in assembly.items}

    def in_file(item: str, vector: tuple[float, ...], weight: float) -> tuple[float, ...]:
        return tuple(map(float, to_file[part_of[item]][:3] @ [*vector, weight]))

    def filed(pen: Pen) -> Pen:
        return pen.model_copy(update={"point": in_file(pen.item, pen.point, 1)})

    pen, writing = assembly.pen, assembly.writing
    manifest = Manifest(
        format=1,
        bed_mm=assembly.printer.bed_mm,
        nozzle_mm=assembly.printer.nozzle_mm,
        scale=scale,
        ground=assembly.tree.bodies[0].name,
        parts=entries,
        items=tuple(
            ItemEntry(name=i.name, part=i.part, body=i.body, optional=i.optional)
            for i in assembly.items
        ),
        contacts=tuple(
            c.model_copy(update={"axis": (in_file(c.a, c.axis[0], 1), in_file(c.a, c.axis[1], 0))})
            if c.axis
            else c
            for c in assembly.contacts
        ),
        belts=assembly.belts,
        pen=pen and filed(pen),
        writing=writing and writing.model_copy(update={"pens": tuple(map(filed, writing.pens))}),
        bodies=assembly.tree.bodies,
        steps=assembly.steps,
    )
    text = manifest.model_dump_json(indent=1, exclude_none=True)
    (folder / MANIFEST).write_text(text + "\n", encoding="utf-8")
    progress("Writing the assembly", 1, 1)
