"""Decks, split bars, the paper bed and the fits."""

import math
import random
from itertools import combinations

import numpy as np
import pytest
import shapely

from parts import bought, drive, frame, links, pen, shapes, spindles
from parts.involute import Gear, centre_distance
from parts.paper_bed import PaperBed
from parts.printer import Printer


def footprint(shape):
    box = shape.BoundingBox()
    return box.xlen, box.ylen


@pytest.mark.parametrize("seed", range(12))
def test_hull_matches_shapely(seed):
    chance = random.Random(seed)
    discs = [
        ((chance.uniform(-30, 30), chance.uniform(-30, 30)), chance.uniform(4, 25))
        for _ in range(chance.randint(1, 8))
    ]
    expected = shapely.union_all([shapely.Point(c).buffer(r, 256) for c, r in discs]).convex_hull
    solid = shapes.hull(discs, 0, 2)
    assert solid.isValid()
    assert solid.Volume() == pytest.approx(2 * expected.area, rel=1e-3)


@pytest.mark.parametrize("seed", range(25))
def test_pillars_surround_the_axle_and_miss_the_gears(seed):
    chance = random.Random(seed)
    sun, planet, hub = (Gear(chance.randint(low, 80)) for low in (14, 14, 20))
    layshaft = shapes.polar(centre_distance(sun, planet), chance.uniform(0, math.pi))
    plan = links.plan_carriage(
        links.Hub(hub, chance.uniform(0, 6)), chance.uniform(1, 120), layshaft, sun, planet
    )
    assert shapely.Polygon([p.screw for p in plan.pillars]).contains(shapely.Point(0, 0))
    for centre, radius in (disc for pillar in plan.pillars for disc in pillar.discs()):
        assert math.hypot(*centre) - radius > sun.tip_radius + 0.9
        assert math.dist(centre, layshaft) - radius > planet.tip_radius + 0.9


@pytest.mark.parametrize("bed", [(150, 150, 150), (250, 180, 200), (900, 900, 900)])
def test_a_split_leg_fits_the_bed_and_makes_the_whole(bed):
    printer = Printer(bed_mm=bed)
    leg = frame.leg(260, 520, printer)
    laps = leg.laps(printer)
    pieces = leg.pieces(laps, printer)
    assert len(pieces) == len(laps) + 1 >= 2
    assert all(piece.isValid() and printer.takes(*footprint(piece)) for piece in pieces)
    assert sum(p.Volume() for p in pieces) == pytest.approx(leg.profile.area * leg.width, rel=0.04)
    for a, b in combinations(pieces, 2):
        assert a.intersect(b).Volume() < 1e-6
    for lap, a, b in zip(laps, pieces, pieces[1:], strict=False):
        assert a.distance(b) < 1e-6
        for bolt in lap.bolts(leg.width):
            screw = bought.screw().moved(shapes.location(bolt.frame(bolt.head_depth)))
            nut = bought.nut().moved(shapes.location(bolt.frame(bolt.nut_depth)))
            assert screw.distance(b) < 1e-6 and nut.distance(a) < 1e-6
            assert screw.intersect(a, b).Volume() + nut.intersect(a).Volume() < 1e-3


def test_paper_bed_tiles_fit_and_leave_the_face_unbroken():
    printer = Printer()
    tiles = PaperBed.covering((-150, -120, 140, 170), printer).tiles(printer)
    assert len(tiles) == 4
    assert all(printer.takes(*footprint(tile)) for tile in tiles)
    assert sum(tile.faces("<Z").Area() for tile in tiles) == pytest.approx(290 * 290)


@pytest.mark.parametrize(("running", "press"), [(0.15, 0.05), (0.3, 0.12)])
def test_the_profile_sets_the_gaps(running, press):
    printer = Printer(running_fit_mm=running, press_fit_mm=press)
    seat = shapes.cylinder(30, 0, 12).cut(spindles.housing(printer))
    assert seat.distance(bought.bearing().moved(z=-1)) == pytest.approx(press)
    axle = spindles.retainer_axle(printer)
    assert axle.distance(bought.bearing().moved(z=8)) == pytest.approx(press)
    assert drive.knob_post(printer).distance(drive.knob(printer).moved(z=5)) == pytest.approx(
        running
    )
    post = shapes.box((11, 23), (-6, 6), (0, 50))
    assert pen.pen_clip(10, 17, printer).distance(post) == pytest.approx(running)


def test_the_clip_grips_more_than_half_way_round_the_pen():
    clip = pen.pen_clip(10, 17, Printer())
    angles = np.radians(np.arange(0, 360, 5))
    gripped = [clip.isInside((*shapes.polar(4.95, angle), 10)) for angle in angles]
    assert 200 < 5 * sum(gripped) < 270
