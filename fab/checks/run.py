"""Run every check on a kit."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

from fab.checks import belts, holding, motion, order, printing, springs
from fab.checks.bevels import BevelMesh
from fab.checks.collisions import collisions
from fab.checks.gears import Mesh, SpurMesh
from fab.checks.motions import Motions
from fab.checks.report import Fault, Report
from fab.kit.format import Kit
from fab.progress import Progress, silent, tracked

_FAULTS_PER_CHECK = 12


def gear_meshes(kit: Kit, motions: Motions) -> tuple[dict[frozenset[str], Mesh], list[Fault]]:
    """The kit's gear contacts, and a fault for each that is no pair of spur or bevel gears."""
    meshes, faults = dict[frozenset[str], Mesh](), []
    for contact in (c for c in kit.manifest.contacts if c.kind == "gear"):
        path = motions.path(kit.items[contact.a].body, kit.items[contact.b].body)
        planar, apex = motions.planar(path), motions.apex(path)
        if len(path) == 2 and planar and not contact.apex:
            meshes[frozenset((contact.a, contact.b))] = SpurMesh(contact, planar)
        elif len(path) == 2 and apex is not None and contact.apex:
            meshes[frozenset((contact.a, contact.b))] = BevelMesh(contact, motions, path, apex)
        else:
            problem = (
                f"do not both turn, on {'meeting' if contact.apex else 'parallel'} axes in one "
                "carrier"
            )
            faults.append(Fault("mesh", (contact.a, contact.b), problem, kit.input_at(0)))
    return meshes, faults


def check_kit(kit: Kit, progress: Progress = silent) -> Report:
    printed = [name for name, part in kit.manifest.parts.items() if part.printed]
    listed = [item.part for item in kit.manifest.items if kit.manifest.parts[item.part].description]
    counts = sum(part in printed for part in listed), sum(part not in printed for part in listed)
    # Everything else takes for granted that the solids are closed and move as the joints say.
    if faults := [*printing.closed_solids(kit), *motion.poses_follow_joints(kit)]:
        return Report(tuple(faults), *counts)

    motions = Motions(kit)
    meshes, faults = gear_meshes(kit, motions)
    checks: list[Callable[[Kit], Iterator[Fault]]] = [
        *(partial(printing.printable, name=name) for name in printed),
        *(partial(printing.step_matches, name=name) for name in printed),
        *(mesh.faults for mesh in meshes.values()),
        partial(collisions, motions=motions, meshes=meshes),
        springs.springs_clear,
        *(partial(belts.belt_runs, motions=motions, belt=belt) for belt in kit.manifest.belts),
        belts.belts_apart,
        partial(holding.held, motions=motions),
        motion.pen_follows_solution,
        motion.pens_take_turns,
        order.workable_order,
    ]
    for check in tracked(checks, "Checking", progress):
        faults += islice(check(kit), _FAULTS_PER_CHECK)
    least = min((mesh.contact_ratio for mesh in meshes.values()), default=None)
    return Report(tuple(faults), *counts, kit.size, least)
