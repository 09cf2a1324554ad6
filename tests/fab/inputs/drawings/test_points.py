import random

import numpy as np
import pytest

import fab

CORNERS = np.array([0, 40.5, 40.5 + 30.25j, -7.5 + 20j])


@pytest.fixture
def points(tmp_path, curve_of):
    def read(text, encoding="utf-8", **keys):
        (tmp_path / "points.txt").write_bytes(text.encode(encoding))
        return curve_of(tmp_path / "points.txt", **keys)

    return read


def test_any_mix_of_the_ways_that_tables_are_saved(points):
    chance = random.Random(4)
    for _ in range(200):
        part, decimal = chance.choice([",.", ";,", ";.", "\t,", "\t.", " .", " ,"])
        header, scale = chance.choice(
            [([], 1), (["X", "Y"], 1), (["x_cm", "y_cm"], 10), (["n", "y(in)", "x(in)"], 25.4)]
        )
        rows = [header] * bool(header)
        for k, z in enumerate(CORNERS / scale):
            cells = [f"{v:.7f}".replace(".", decimal) for v in (z.real, z.imag)]
            rows += [[str(k), *cells[::-1]] if len(header) == 3 else cells] * chance.randint(1, 3)
            rows += [[]] * chance.randint(0, 1)
        title = chance.choice([[], ["Température"], ["# traced"]])
        text = chance.choice(["\n", "\r\n", "\r"]).join([*title, *map(part.join, rows)])
        curve = points(text, chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        assert curve.outline == pytest.approx(CORNERS, abs=1e-4), text


@pytest.mark.parametrize("header", ["n,x,y,f\n-,ft,ft,N", "Run 2,,,\nn,x (ft),y (ft),mm"])
def test_units_in_a_row_of_their_own_or_under_a_title(points, header):
    curve = points(f"{header}\n1,0,0,5\n2,1,0,5\n3,0,1,5")
    assert curve.outline == pytest.approx([0, 304.8, 304.8j])


def test_pixels_run_down(points):
    assert points("x (px),y (px)\n0,0\n96,0\n0,48").outline == pytest.approx([0, 25.4, -12.7j])


def test_ends_that_are_far_apart_stay_open(points):
    text = "\n".join(f"{x},{x * x / 10}" for x in range(-5, 6))
    assert "along it and back" in points(text).notices[0]
    assert len(points(text).outline) == 20 and len(points(text, ends="join").outline) == 11
    assert "joined to the first" in points("0,0\n9,0\n9,9").notices[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,5,2,5\n3,5,4,5\n", "line 1 has 4 cells.*not clear which columns.*Decimal commas"),
        ("x,x,y\n1,2,3\n4,5,6", "not clear which columns"),
        ("x,y\n1,2\n3,oops", "line 3.*'oops'"),
        ("x_deg,y\n1,2\n3,4", "cannot be in deg"),
        ("1,2\n1,2\n", "different points"),
        ("", "different points"),
        ("0,0\n9,9\n" * 200, "in their order"),
        ("0,0\n" * 250_001, "250,000 points"),
    ],
    ids=lambda value: value[:12],
)
def test_refusals(points, text, message):
    with pytest.raises(fab.InputError, match=message):
        points(text)
