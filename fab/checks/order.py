"""Do the assembly steps work? Each piece needs a clear way in, past those that came before it."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from fab.assembly.model import Move
from fab.checks.holding import FIT_VOLUME, springs
from fab.checks.report import Fault
from fab.kit.format import Kit
from fab.meshes import overlap

_STRIDE = 2.5
"""In mm. A part must be thinner than this, as must what blocks it, for the two to pass unseen."""


def _blocked(kit: Kit, move: Move, present: list[str]) -> Iterator[tuple[str, str]]:
    offsets = np.array(
        [
            start + (end - start) * part
            for start, end in pairwise(np.array([(0, 0, 0), *move.way_out], float))
            for part in np.linspace(1, 0, int(np.linalg.norm(end - start) / _STRIDE) + 1, False)
        ]
    ).reshape(-1, 3)
    sprung = springs(kit)
    for a in move.items if len(offsets) else ():
        low, high = kit.boxes[a][:, None] + offsets
        for b in kit.near(np.array([low.min(axis=0), high.max(axis=0)]), present, 0):
            meet = ((low < kit.boxes[b][1] - 0.01) & (kit.boxes[b][0] < high - 0.01)).all(axis=1)
            if frozenset((a, b)) not in sprung and any(
                overlap(kit.home[a].translate(offset), kit.home[b]) > FIT_VOLUME
                for offset in offsets[meet]
            ):
                yield a, b


def workable_order(kit: Kit) -> Iterator[Fault]:
    machine, groups = list[str](), defaultdict[str, list[str]](list)
    for number, step in enumerate(kit.manifest.steps, 1):
        present = machine if not step.bench else groups[step.group] if step.group else []
        for move in step.moves:
            for a, b in _blocked(kit, move, present):
                yield Fault("order", (a, b), f"the second is in the first's way in step {number}")
            present += move.items
    fitted = Counter(machine)
    for name in kit.items:
        if fitted[name] != 1:
            yield Fault("order", (name,), f"the steps fit it {fitted[name]} times")
