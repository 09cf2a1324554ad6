import numpy as np
import pytest
import shapely
from PIL import Image, ImageDraw

import fab

FLAG = [(40, 30), (260, 70), (90, 120), (90, 190), (40, 190)]  # no turn or mirror leaves it alike
WANTED = shapely.Polygon([(x, -y) for x, y in FLAG])


def picture(ink="black", paper="white", mode="RGB"):
    large = Image.new(mode, (1200, 880), paper)
    ImageDraw.Draw(large).polygon([(4 * x, 4 * y) for x, y in FLAG], ink)
    return large.reduce(4)


def transparent_palette():
    return picture("white", (255, 255, 255, 0), "RGBA").quantize(8)


def grainy():
    shade = np.linspace(0.75, 1, 300)[:, None] * np.asarray(picture((60, 50, 50), (240, 230, 210)))
    noise = np.random.default_rng(0).normal(0, 10, shade.shape)
    return Image.fromarray(np.uint8((shade + noise).clip(0, 255)))


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("dark.png", picture),
        ("light.png", lambda: picture("white", "navy")),
        ("same-grey.png", lambda: picture((255, 0, 0), (0, 130, 0))),
        ("clear.png", lambda: picture("black", (0, 0, 0, 0), "RGBA")),
        ("clear-palette.png", transparent_palette),
        ("opaque.png", lambda: picture().convert("RGBA")),
        ("one-bit.png", lambda: picture().convert("1", dither=0)),
        ("deep.png", lambda: Image.fromarray(np.uint16(picture().convert("L")) * 257)),
        ("print.jpg", lambda: picture().convert("CMYK")),
        ("photo.JPEG", grainy),
    ],
)
def test_one_shape_in_each_kind_of_picture(tmp_path, shape_of, curve_of, name, make):
    make().save(tmp_path / name, dpi=(254, 254))
    shape = shapely.transform(shape_of(tmp_path / name), lambda xy: 10 * xy)
    assert shape.symmetric_difference(WANTED).area / WANTED.length < 0.3  # of a pixel, on average
    assert not curve_of(tmp_path / name).notices


@pytest.mark.parametrize(("tag", "turn"), [(3, 180), (6, 90), (8, 270)])
def test_a_photo_is_turned_upright(tmp_path, shape_of, tag, turn):
    exif = Image.Exif()
    exif[0x0112] = tag
    picture().rotate(turn, expand=True).save(tmp_path / "p.jpg", exif=exif, dpi=(254, 254))
    shape = shapely.transform(shape_of(tmp_path / "p.jpg"), lambda xy: 10 * xy)
    assert shape.hausdorff_distance(WANTED) < 3


def test_a_shape_that_is_cropped_close_and_has_a_hole(tmp_path, shape_of):
    image = Image.new("L", (400, 400), 255)
    ImageDraw.Draw(image).rounded_rectangle((0, 0, 399, 399), 60, 0)
    ImageDraw.Draw(image).ellipse((100, 100, 299, 299), 255)
    image.save(tmp_path / "p.png", dpi=(254, 254))
    assert shape_of(tmp_path / "p.png").area == pytest.approx(1600 - 36 * (4 - np.pi), rel=0.01)
    assert shape_of(tmp_path / "p.png", outline=2).area == pytest.approx(100 * np.pi, rel=0.02)


def test_refusals(tmp_path, curve_of, monkeypatch):
    Image.new("RGB", (50, 50), "white").save(tmp_path / "blank.png")
    noise = np.random.default_rng(0).integers(0, 256, (1500, 1500), np.uint8)
    Image.fromarray(noise).save(tmp_path / "noise.bmp")
    (tmp_path / "text.png").write_text("not a picture")
    for name, message in [
        ("blank.png", "no visible outline"),
        ("noise.bmp", "specks"),
        ("text.png", "cannot be read as a picture"),
    ]:
        with pytest.raises(fab.InputError, match=message):
            curve_of(tmp_path / name)
    monkeypatch.setattr("fab.inputs.image.MAX_PIXELS", 10**6)
    with pytest.raises(fab.InputError, match="1 million pixels"):
        curve_of(tmp_path / "noise.bmp")
