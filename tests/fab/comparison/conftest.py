"""Drawings by a faulty machine, worked out from its joints and gears and not from its links."""

import io
import json

import cv2
import numpy as np
import pypdfium2
import pytest
from PIL import Image


@pytest.fixture(scope="session")
def pear(rigged):
    return rigged("pear.svg", width=150, links=4)


@pytest.fixture(scope="session")
def pen_path():
    def path(assembly, longer=None, slipped=None, count=1500):
        """`longer` is {link: mm}, and `slipped` is {(part, part): teeth}, for a mesh."""
        tree, items = assembly.tree, {item.name: item for item in assembly.items}
        meshes = [c for c in assembly.contacts if c.kind == "gear"]
        rows, slips = np.zeros((len(meshes) + 1, len(tree.joints))), np.zeros(len(meshes) + 1)
        for k, mesh in enumerate(meshes):
            (i, way_i), (j, way_j) = tree.path(items[mesh.a].body, items[mesh.b].body)
            rows[k, [i, j]] = way_i * mesh.teeth, -way_j * mesh.mate_teeth
            teeth = (n for pair, n in (slipped or {}).items() if {*pair} == {mesh.a, mesh.b})
            slips[k] = 2 * np.pi * sum(teeth)
        assert np.count_nonzero(slips) == len(slipped or {})
        rows[-1, tree.path("ground", "link1")[0][0]] = 1
        joints = assembly.coordinates(np.linspace(0, 2 * np.pi, count))
        poses = tree.poses(joints + np.linalg.lstsq(rows, slips)[0])
        pen = items[assembly.pen.item]
        tip = (poses[pen.body] @ pen.home @ [*assembly.pen.point, 1])[:, :2] @ [1, 1j]
        for link, mm in (longer or {}).items():
            along = poses[f"link{link}"] @ items[f"link{link}-upper"].home[:, 0]
            tip = tip + mm * along[:, :2] @ [1, 1j]
        return tip

    return path


@pytest.fixture
def picture(tmp_path):
    def take(kit, path, name="scan.png", dpi=150, ink=(30, 30, 30), width=0.7, camera=False):
        """The printed sheet, cut out along its line and drawn on, then scanned or photographed."""
        page = np.array(pypdfium2.PdfDocument(kit / "sheet.pdf")[0].render(400 / 72).to_pil())
        x0, y0, x1, y1 = json.loads((kit / "rig.json").read_text())["sheet"]["bounds_mm"]
        per_mm, grey = 400 / 25.4, (page[..., 0] < 230) & (page[..., 0] > 120)
        rows, columns = (
            np.flatnonzero(grey.sum(axis=k) > 0.9 * side * per_mm)
            for k, side in ((1, x1 - x0), (0, y1 - y0))
        )
        top, left = (lines[lines < lines[0] + 5].mean() for lines in (rows, columns))
        assert (columns[-1] - left) / per_mm == pytest.approx(x1 - x0, abs=0.15)  # true to scale
        xy = np.column_stack([left + (path.real - x0) * per_mm, top + (y1 - path.imag) * per_mm])
        thick = round(width * per_mm)
        cv2.polylines(page, [np.int32(np.round(16 * xy))], False, ink, thick, cv2.LINE_AA, 4)
        sheet = cv2.resize(
            page[rows[0] : rows[-1], columns[0] : columns[-1]],
            None,
            fx=dpi / 400,
            fy=dpi / 400,
            interpolation=cv2.INTER_AREA,
        )
        if camera:
            tall, wide = sheet.shape[:2]
            flat = np.float32([(0, 0), (wide, 0), (wide, tall), (0, tall)])
            seen = np.float32([(1.1, 0.2), (1.25, 1.2), (0.1, 1.1), (0.3, 0.15)]) * wide
            size = (round(1.4 * wide),) * 2
            warp = cv2.getPerspectiveTransform(flat, seen)
            sheet = cv2.warpPerspective(sheet, warp, size, borderValue=(110, 80, 50))
            shade = np.linspace(0.5, 0.95, size[0])[:, None, None] * [1, 0.95, 0.85]
            grain = np.random.default_rng(1).normal(0, 4, sheet.shape)
            sheet = np.uint8(np.clip(cv2.GaussianBlur(sheet, (0, 0), 0.8) * shade + grain, 0, 255))
        Image.fromarray(sheet).save(tmp_path / name)
        return tmp_path / name

    return take


@pytest.fixture
def table(tmp_path):
    def write(header, *columns):
        text = io.StringIO()
        np.savetxt(text, np.column_stack(columns), "%.6g", ",", header=header, comments="")
        (tmp_path / "measured.csv").write_text(text.getvalue())
        return tmp_path / "measured.csv"

    return write
