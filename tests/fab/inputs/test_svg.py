import numpy as np
import pytest

import fab
from fab.inputs.svg import read_outlines

MM = 'width="100mm" height="100mm" viewBox="0 0 100 100"'
RECT = '<rect x="10" y="20" width="30" height="10"/>'


@pytest.fixture
def drawing(tmp_path):
    def write(body, size=MM, encoding="utf-8", head=""):
        path = tmp_path / "drawing.svg"
        text = f'{head}<svg xmlns="http://www.w3.org/2000/svg" {size}>{body}</svg>'
        path.write_bytes(text.encode(encoding))
        return path

    return write


def bounds(points):
    return points.real.min(), points.imag.min(), points.real.max(), points.imag.max()


@pytest.mark.parametrize(
    ("body", "size", "expected"),
    [
        (RECT, MM, (10, -30, 40, -20)),
        (RECT, 'width="2in" height="2in" viewBox="0 0 100 100"', (5.08, -15.24, 20.32, -10.16)),
        ('<rect width="96" height="48"/>', "", (0, -12.7, 25.4, 0)),
        (
            f'<g transform="translate(50)"><g transform="rotate(90)">{RECT}</g></g>',
            MM,
            (20, -40, 30, -10),
        ),
        ('<circle r="10" transform="skewX(45)"/>', MM, (-(200**0.5), -10, 200**0.5, 10)),
        ('<path d="M0,0 a10,10 0 0 1 20,0 z" transform="scale(1,-2)"/>', MM, (0, -20, 20, 0)),
        (f'<symbol id="s">{RECT}</symbol><use href="#s" x="5" y="-20"/>', MM, (15, -10, 45, 0)),
        (f'<g style="display:none"><circle r="90"/></g>{RECT}', MM, (10, -30, 40, -20)),
        (f'<circle r="90" visibility="hidden"/>{RECT}', MM, (10, -30, 40, -20)),
        (
            f'<mask><circle r="90"/></mask><defs><circle r="80"/></defs>{RECT}',
            MM,
            (10, -30, 40, -20),
        ),
    ],
)
def test_transforms_units_and_y_up(drawing, body, size, expected):
    (outline,) = read_outlines(drawing(body, size))
    assert bounds(outline) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("encoding", "declared"),
    [("utf-8-sig", "UTF-8"), ("utf-16", "UTF-16"), ("utf-16", "UTF-8"), ("latin-1", "ISO-8859-1")],
)
def test_encodings(drawing, encoding, declared):
    head = f'<?xml version="1.0" encoding="{declared}"?>\r\n'
    path = drawing(f"<title>Cœur é</title>{RECT}".replace("œ", "o"), encoding=encoding, head=head)
    assert bounds(read_outlines(path)[0]) == pytest.approx((10, -30, 40, -20), abs=1e-3)


def test_the_longest_outline_is_taken_unless_another_is_picked(drawing):
    path = drawing('<path d="M0,0 h10 v5 h-10 z m50,50 h20 v40 h-20 z"/>')
    longest, picked = fab.solve(path, width=100), fab.solve(path, width=100, outline=2)
    assert bounds(longest.target.outline) == pytest.approx((-50, -100, 50, 100))
    assert bounds(picked.target.outline) == pytest.approx((-50, -25, 50, 25))
    assert "2 outlines" in longest.notices[0]
    assert not any("outlines" in notice for notice in picked.notices)
    with pytest.raises(fab.InputError, match="Pick from 1 to 2"):
        fab.solve(path, outline=3)


def test_a_triangle_that_points_up_on_screen_points_up(drawing):
    motion = fab.solve(drawing('<polygon points="50,0 100,80 0,80"/>'), width=100).motion()
    assert abs(motion["x_mm"][np.argmax(motion["y_mm"])]) < 2


def test_an_open_outline_is_closed_with_a_notice(drawing):
    assert "open" in fab.solve(drawing('<path d="M0,0 H50 V50"/>')).notices[0]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("<text>Hi</text>", "no visible outline"),
        ("<path", "not valid SVG"),
        ('<path d="M0,0 L10"/>', "malformed"),
        ('<path d="M0,0 C1,1 2"/>', "malformed"),
        ('<g id="a"><use href="#a"/></g>', "nests over"),
        (
            '<g id="g0"/>'
            + "".join(f'<g id="g{k + 1}">' + f'<use href="#g{k}"/>' * 9 + "</g>" for k in range(9)),
            "elements",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(drawing, body, message):
    with pytest.raises(fab.InputError, match=message):
        read_outlines(drawing(body))


def test_an_external_entity_is_not_read(drawing, tmp_path):
    (tmp_path / "other.xml").write_text(RECT)
    head = f'<!DOCTYPE svg [<!ENTITY other SYSTEM "{(tmp_path / "other.xml").as_uri()}">]>'
    with pytest.raises(fab.InputError, match="not valid SVG"):
        read_outlines(drawing("&other;", head=head))
