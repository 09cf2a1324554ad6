import numpy as np
import pytest

import fab
from fab.inputs.drawings import read_drawing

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


def read_outlines(path):
    return [stroke.points for stroke in read_drawing(path, 1.0, [])]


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


def test_the_longest_outline_is_taken_unless_another_is_picked(drawing, curve_of):
    path = drawing('<path d="M0,0 h10 v5 h-10 z m50,50 h20 v40 h-20 z"/>')
    longest, picked = curve_of(path, width=100), curve_of(path, width=100, outline=2)
    assert bounds(longest.outline) == pytest.approx((-50, -100, 50, 100))
    assert bounds(picked.outline) == pytest.approx((-50, -25, 50, 25))
    assert "2 outlines" in longest.notices[0]
    assert not any("outlines" in notice for notice in picked.notices)
    with pytest.raises(fab.InputError, match="Pick from 1 to 2"):
        fab.solve(path, outline=3)


def test_a_triangle_that_points_up_on_screen_points_up(drawing):
    motion = fab.solve(drawing('<polygon points="50,0 100,80 0,80"/>'), width=100).motion()
    assert abs(motion["x_mm"][np.argmax(motion["y_mm"])]) < 2


@pytest.mark.parametrize(
    ("paint", "keys", "area"),
    [
        ('fill="none" stroke="red"', {}, 0),
        ("", {}, 0),
        ('fill="#123456"', {}, 1250),
        ('fill="none" stroke="red"', {"ends": "join"}, 1250),
        ('fill="#123456"', {"ends": "open"}, 0),
    ],
)
def test_an_open_path_goes_there_and_back_unless_it_is_filled(drawing, shape_of, paint, keys, area):
    shape = shape_of(drawing(f'<path d="M0,0 H50 V50" {paint}/>'), **keys)
    assert shape.area == pytest.approx(area, abs=0.01)
    assert shape.length == pytest.approx(100 + 50 * 2**0.5 if area else 200, abs=0.01)


def test_loose_lines_are_joined(drawing, shape_of):
    body = '<line x2="40"/><path d="M0,30 H40.02"/><polyline points="40,30 40,0"/><line y2="30"/>'
    assert shape_of(drawing(f'<g stroke="black">{body}</g>')).area == pytest.approx(1200, abs=0.5)


INKSCAPE = """<svg width="210mm" height="297mm" viewBox="0 0 210 297" xmlns="http://www.w3.org/2000/svg"
 xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape" xmlns:xlink="http://www.w3.org/1999/xlink"
 xmlns:sodipodi="http://sodipodi.sourceforge.net/DTD/sodipodi-0.dtd">
<sodipodi:namedview inkscape:document-units="mm"><sodipodi:guide position="9,9"/></sodipodi:namedview>
<defs><path id="p" d="m 0,0 h 30 a 10,10 0 0 1 0,20 H 0 Z"/></defs>
<g inkscape:groupmode="layer" style="display:none"><rect style="display:inline" width="200" height="200"/></g>
<g inkscape:groupmode="layer" transform="translate(5,7)" style="fill:none;stroke:#000000">
<use xlink:href="#p" width="100%" height="100%"/><image width="99" height="99" xlink:href="scan.png"/></g>
</svg>"""  # noqa: E501
ILLUSTRATOR = """<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "svg11.dtd" [
 <!ENTITY ns_ai "http://ns.adobe.com/AdobeIllustrator/10.0/"> <!ENTITY st9 "stroke-width:2;">]>
<svg xmlns:i="&ns_ai;" xmlns="http://www.w3.org/2000/svg" x="0px" y="0px" width="100mm" height="100mm"
 viewBox="0 0 100 100" style="enable-background:new 0 0 100 100;" xml:space="preserve">
<switch><foreignObject requiredExtensions="&ns_ai;" width="1" height="1"><i:pgfRef/></foreignObject>
<g i:extraneous="self"><g class="st0"><circle class="st1" r="80"/></g><circle class="st3" r="70"/>
<path class="st2" style="&st9;" d="M5,7h30c5.5228,0,10,4.4772,10,10s-4.4772,10-10,10H5V7z"/></g></switch>
<style type="text/css"><![CDATA[
 .st0{display:none;} .st1{display:inline;fill:#FF0000;} .st2,.st4{fill:#FFFFFF;stroke:#000000;} .st3{fill:none;}
]]></style></svg>"""  # noqa: E501
FIGMA = """<svg width="377.9528" height="377.9528" viewBox="0 0 100 100" fill="none"
 xmlns="http://www.w3.org/2000/svg"><rect width="100" height="100" fill="#1E1E1E"/>
<g clip-path="url(#c)"><rect width="100" height="100" fill="white"/><circle r="60" fill="red" opacity="0"/>
<path fill-rule="evenodd" d="M5 7H35A10 10 0 0 1 35 27H5V7Z" fill="#D9D9D9"/></g>
<defs><clipPath id="c"><rect width="100" height="100" fill="white"/></clipPath></defs></svg>"""  # noqa: E501


@pytest.mark.parametrize("text", [INKSCAPE, ILLUSTRATOR, FIGMA], ids=["ink", "ai", "figma"])
def test_one_shape_in_the_manner_of_each_program(tmp_path, shape_of, text):
    (tmp_path / "d.svg").write_text(text)
    assert len(read_outlines(tmp_path / "d.svg")) == 1
    shape = shape_of(tmp_path / "d.svg")
    assert shape.bounds == pytest.approx((5, -27, 45, -7), abs=0.01)
    assert shape.area == pytest.approx(600 + 50 * np.pi, abs=0.2)


def test_random_transforms_scale_the_area_by_their_determinants(drawing, shape_of):
    chance = np.random.default_rng(3)
    for _ in range(25):
        body, factor = '<ellipse cx="4" rx="9" ry="5"/>', 1.0
        for matrix in chance.uniform(-2, 2, (chance.integers(1, 4), 3, 2)):
            body = f'<g transform="matrix({",".join(map(str, matrix.ravel()))})">{body}</g>'
            factor *= abs(np.linalg.det(matrix[:2]))
        assert shape_of(drawing(body)).area == pytest.approx(45 * np.pi * factor, rel=1e-3)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("<text>Hi</text>", "no visible outline"),
        ("<path", "not valid SVG"),
        ('<path d="M0,0 L10"/>', "malformed"),
        ('<path d="M0,0 C1,1 2"/>', "malformed"),
        ('<g id="a"><use href="#a"/></g>', "levels of nesting"),
        (f'<polygon points="{"1,2 " * 250_001}"/>', "250,000 points"),
        ('<path d="M0,0 H1e300 V9 z"/>', "out of all range"),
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
    with pytest.raises(fab.InputError, match="not followed"):
        read_outlines(drawing("&other;", head=head))


def test_entities_may_not_swell(drawing):
    head = '<!DOCTYPE svg [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>'
    with pytest.raises(fab.InputError, match="not followed"):
        read_outlines(drawing(f"<title>&b;</title>{RECT}", head=head))


def test_a_link_to_another_file_is_not_followed(drawing, tmp_path):
    (tmp_path / "other.svg").write_text('<svg><circle id="c" r="90"/></svg>')
    (outline,) = read_outlines(drawing(f'<use href="{tmp_path / "other.svg"}#c"/>{RECT}'))
    assert bounds(outline) == pytest.approx((10, -30, 40, -20), abs=1e-3)
