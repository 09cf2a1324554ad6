"""What the page's viewer draws: a description in JSON, and one compressed block of arrays."""

from __future__ import annotations

import base64
import gzip
from typing import Any

import numpy as np

from fab.assembly.model import COLOURS
from fab.kit.format import Kit
from fab.kit.lines import belt_spans, ink
from fab.kit.pictures import best_view

_STEPS = 2**16 - 1
_BELT_POSES = 361


class _Block:
    def __init__(self) -> None:
        self.content = bytearray()

    def add(self, values: np.ndarray, kind: str = "float32") -> list[Any]:
        """Its type, place and length, as the viewer finds it."""
        self.content += bytes(-len(self.content) % 4)
        place = len(self.content)
        self.content += np.asarray(values, np.dtype(kind).newbyteorder("<")).tobytes()
        return [kind, place, values.size]


def scene_of(kit: Kit, cyclic: bool) -> tuple[dict[str, Any], str]:
    """The viewer moves the bodies by their joints, just as the check does."""
    block, manifest, parts = _Block(), kit.manifest, {}
    for name, mesh in kit.meshes.items():
        low, step = mesh.bounds[0], mesh.extents.max() / _STEPS
        parts[name] = {
            "low": low.tolist(),
            "step": step,
            "vertices": block.add(np.round((mesh.vertices - low) / step), "uint16"),
            "faces": block.add(mesh.faces, "uint16" if len(mesh.vertices) < _STEPS else "uint32"),
            "colour": COLOURS[manifest.parts[name].role],
            "marks": manifest.parts[name].marks,
        }
    rows = np.linspace(0, len(kit.inputs) - 1, _BELT_POSES).round().astype(int)
    drawn, (azimuth, elevation) = ink(kit), np.radians(best_view(kit))
    scene = {
        "eye": [np.cos(azimuth), np.sin(azimuth), np.tan(elevation)],
        "cyclic": cyclic,
        "parts": parts,
        "items": [
            {**item.model_dump(), "home": kit.poses[item.name][0].round(6).ravel().tolist()}
            for item in manifest.items
        ],
        "bodies": [body.model_dump() for body in manifest.bodies],
        "inputs": block.add(kit.inputs),
        "joints": block.add(kit.joints),
        "steps": [step.model_dump(include={"moves", "bench", "group"}) for step in manifest.steps],
        "belts": [
            {
                "wheels": [wheel.item for wheel in belt.wheels],
                "cord": belt.kind == "cord",
                "spans": block.add(belt_spans(kit, belt)[rows]),
            }
            for belt in manifest.belts
        ],
        "beltPoses": _BELT_POSES,
        "springs": [c.model_dump(include={"a", "b", "ends"}) for c in manifest.contacts if c.ends],
        "ink": drawn and {"body": drawn[0], "lines": block.add(drawn[1])},
    }
    return scene, base64.b64encode(gzip.compress(block.content, 1, mtime=0)).decode()
