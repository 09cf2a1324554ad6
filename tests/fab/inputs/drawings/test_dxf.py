import math
import random

import ezdxf
import numpy as np
import pytest

import fab
from fab.inputs.drawings import read_drawing

SLOT_AREA = 600 + 50 * math.pi  # 30 by 20, with a half circle on its right
SLOT = [(0, 0, 0), (30, 0, 1), (30, 20, 0), (0, 20, 0)]


@pytest.fixture
def dxf(tmp_path):
    def write(draw, version="R2010", units=4, fmt="asc"):
        document = ezdxf.new(version, units=units)
        draw(document.modelspace())
        document.saveas(tmp_path / "d.dxf", fmt=fmt)
        return tmp_path / "d.dxf"

    return write


def loose(space, **attributes):
    space.add_line((0, 20), (0, 0), attributes)
    space.add_arc((30, 10), 10, 270, 90, dxfattribs=attributes)
    space.add_line((30.01, 0), (0, 0), attributes)
    space.add_line((0, 20), (30, 20), attributes)
    space.add_line((30, 20), (0, 20), attributes)


def splined(space):
    space.add_lwpolyline([(30, 20), (0, 20), (0, 0), (30, 0)])
    corners, side = [(30, 0), (40, 0), (40, 10), (40, 20), (30, 20)], 0.5**0.5
    space.add_rational_spline(corners, [1, side, 1, side, 1], 2, [0, 0, 0, 1, 1, 2, 2, 2])


def elliptic(space):
    space.add_polyline3d([(30, 20, 0), (0, 20, 3), (0, 0, 3), (30, 0, 0)])
    space.add_ellipse((30, 10), (0, -10), 1, 0, math.pi)


def mirrored(space):
    points = [(-x, y, -bulge) for x, y, bulge in SLOT]
    space.add_lwpolyline(points, "xyb", close=True, dxfattribs={"extrusion": (0, 0, -1)})


def in_blocks(space):
    inner, outer = (space.doc.blocks.new(name) for name in "ab")
    loose(inner)
    outer.add_blockref("a", (5, 0), {"rotation": 90, "xscale": 2, "yscale": 2})
    space.add_blockref("b", (0, 2.5), {"rotation": -90, "xscale": 0.5, "yscale": 0.5})


def cluttered(space):
    loose(space)
    space.doc.layers.add("Off").off()
    space.doc.layers.add("Frozen").freeze()
    for layer in ("OFF", "Frozen", "Defpoints"):
        space.add_circle((0, 0), 99, {"layer": layer})
    space.add_text("Slot")
    space.add_linear_dim((0, 50), (0, 0), (90, 0)).render()
    space.doc.paperspace().add_circle((0, 0), 99)
    space.doc.add_xref_def("other.dxf", "other")
    space.add_blockref("other", (0, 0))


@pytest.mark.parametrize(
    "draw",
    [
        lambda space: space.add_lwpolyline(SLOT, "xyb", close=True),
        lambda space: space.add_polyline2d(SLOT, "xyb", close=True),
        *(loose, splined, elliptic, mirrored, in_blocks, cluttered),
    ],
)
def test_one_shape_drawn_in_each_way(dxf, shape_of, curve_of, draw):
    shape = shape_of(dxf(draw))
    assert shape.bounds == pytest.approx((0, 0, 40, 20), abs=1e-3)
    assert shape.area == pytest.approx(SLOT_AREA, abs=0.1)
    assert not curve_of(dxf(draw)).notices


@pytest.mark.parametrize(
    ("how", "width"),
    [({"units": 1}, 1016), ({"units": 5}, 400), ({"fmt": "bin"}, 40), ({"version": "R12"}, 40)],
)
def test_units_and_versions(dxf, shape_of, how, width):
    assert shape_of(dxf(loose, **how)).bounds[2] == pytest.approx(width, rel=1e-5)


def test_a_bare_list_of_entities_takes_the_designs_unit(tmp_path, curve_of):
    lines = "0 SECTION 2 ENTITIES 0 CIRCLE 8 0 10 0 20 0 40 2 0 ENDSEC 0 EOF"
    (tmp_path / "d.dxf").write_text("\r\n".join(lines.split()), encoding="utf-8-sig")
    curve = curve_of(tmp_path / "d.dxf", unit=25.4)
    assert curve.size == pytest.approx(101.6) and "no usual unit" in curve.notices[0]


def test_lines_that_are_padded_with_spaces(dxf, curve_of):
    path = dxf(loose)
    clean = curve_of(path).outline
    path.write_text(path.read_text().replace("\n", "  \n"))
    assert curve_of(path).outline == pytest.approx(clean)


def test_a_spline_passes_through_its_fit_points(dxf, curve_of):
    through = [(0, 0), (20, 15), (45, -5), (70, 10)]
    curve = curve_of(dxf(lambda space: space.add_spline(through)))
    assert all(np.abs(curve.outline - complex(*point)).min() < 0.1 for point in through)
    assert "open" in curve.notices[0]


@pytest.mark.parametrize("seed", range(8))
def test_shuffled_and_reversed_sides_make_their_polygons_again(dxf, seed):
    chance, sides, lengths = random.Random(seed), [], []
    for centre in (0, 300):
        count = chance.randint(3, 60)
        radii = np.array([chance.uniform(50, 100) for _ in range(count)])
        corners = centre + radii * np.exp(2j * np.pi * np.arange(count) / count)
        sides += [chance.sample(pair, 2) for pair in zip(corners, np.roll(corners, 1), strict=True)]
        lengths.append(np.abs(corners - np.roll(corners, 1)).sum())
    chance.shuffle(sides)
    path = dxf(lambda space: [space.add_line(*((z.real, z.imag) for z in side)) for side in sides])
    strokes = read_drawing(path, 1.0, [])
    assert all(stroke.closed for stroke in strokes)
    assert [stroke.length for stroke in strokes] == pytest.approx(sorted(lengths, reverse=True))


def test_a_line_that_meets_an_outline_does_not_break_it(dxf, shape_of, curve_of):
    path = dxf(lambda space: (loose(space), space.add_line((30, 20), (30, 26))))
    assert shape_of(path).area == pytest.approx(SLOT_AREA, abs=0.1)
    assert "Lines branch, as at (30, 20)" in curve_of(path).notices[0]


def circular(space):
    space.doc.blocks.new("a").add_blockref("a", (0, 0))
    space.add_blockref("a", (0, 0))


def gridded(space):
    loose(space.doc.blocks.new("a"))
    space.add_blockref("a", (0, 0)).grid((30_000, 30_000), (50, 50))


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda space: space.add_text("Hi"), "no visible outline"),
        (circular, "levels of nesting"),
        (gridded, "50,000 elements"),
        (lambda space: space.add_open_spline([(k, k % 2) for k in range(30)], 11), "degree 10"),
    ],
)
def test_refusals(dxf, curve_of, draw, message):
    with pytest.raises(fab.InputError, match=message):
        curve_of(dxf(draw))
