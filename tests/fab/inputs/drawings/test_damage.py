"""A damaged drawing is read or refused, and never ends in a traceback."""

import io
import random
import re

import ezdxf
import numpy as np
import pytest
from PIL import Image

import fab

SVG = """<svg xmlns="http://www.w3.org/2000/svg" width="9cm" height="9cm" viewBox="0 0 90 90">
<g transform="rotate(9 1 2) scale(2)" fill="red"><rect id="r" width="9" height="5" rx="1"/>
<path d="M1 1 C5 0 9 9 20 1 a4 3 10 1 0 5 5 Q1 9 1 5 z"/></g><use href="#r" x="4"/></svg>"""
JUNK = ["", "0", "-1", "99", "1e308", "1e-320", "nan", "x", "%", "z", "\n"]


def sample(suffix):
    if suffix == "dxf":
        document, text = ezdxf.new("R2000"), io.StringIO()
        space = document.modelspace()
        document.blocks.new("b").add_arc((0, 0), 3, 10, 200)
        space.add_blockref("b", (1, 1), {"xscale": 2})
        space.add_lwpolyline([(0, 0, 0.4), (9, 0, 0), (9, 9, 0)], "xyb", close=True)
        space.add_open_spline([(0, 0), (1, 3), (4, 4), (6, 0)])
        space.add_ellipse((0, 0), (3, 1), 0.5)
        document.write(text)
        sections = re.findall(
            r"  0\nSECTION\n  2\n(?:BLOCKS|ENTITIES).*?ENDSEC\n", text.getvalue(), re.S
        )
        return "".join(sections) + "  0\nEOF\n"
    if suffix == "png":
        data = io.BytesIO()
        Image.fromarray(np.pad(np.full((9, 14), 255, np.uint8), 6)).save(data, "PNG", dpi=(99, 99))
        return data.getvalue().decode("latin-1")
    return SVG if suffix == "svg" else "x (mm);y (mm)\n0;0\n9,5;0\n4;7,25\n"


@pytest.mark.parametrize("suffix", ["svg", "dxf", "png", "csv"])
def test_random_damage(tmp_path, curve_of, suffix):
    chance, words, read = random.Random(5), re.findall(r"[\w.]+|\W", sample(suffix)), 0
    for _ in range(250):
        damaged = list(words)
        for _ in range(chance.randint(1, 2)):
            damaged[chance.randrange(len(words))] = chance.choice(JUNK)
        (tmp_path / f"d.{suffix}").write_bytes("".join(damaged).encode("latin-1"))
        try:
            assert np.isfinite(curve_of(tmp_path / f"d.{suffix}", width=100).samples).all()
            read += 1
        except fab.InputError:
            pass
    assert 5 < read < 245
