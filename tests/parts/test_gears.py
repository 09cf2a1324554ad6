"""Gears are measured from their solids, as meshed pairs."""

import math

import numpy as np
import pytest
import shapely
from scipy.optimize import bisect
from shapely import affinity

from parts import gears
from parts.involute import Gear, centre_distance, contact_ratio
from parts.printer import Printer


def outline(shape):
    edges = shape.faces("<Z").outerWire().Edges()
    lines = [[p.toTuple()[:2] for p in edge.positions(np.linspace(0, 1, 25))] for edge in edges]
    return max(shapely.polygonize(map_lines(lines)).geoms, key=lambda polygon: polygon.area)


def map_lines(lines):
    return [shapely.LineString(np.round(line, 6)) for line in lines]


def meshed(a, b):
    """The pair's outlines as a function of a's turn, and of how far it leads b."""
    ours, theirs = outline(gears.spur_gear(a)), outline(gears.gap_gear(b, 6))

    def pose(turn, lead=0.0):
        mate = affinity.rotate(theirs, math.pi - turn * a.teeth / b.teeth, (0, 0), True)
        driver = affinity.rotate(ours, turn + lead, (0, 0), True)
        return driver, affinity.translate(mate, centre_distance(a, b))

    return pose


@pytest.mark.parametrize(
    ("teeth", "backlash"), [((14, 14), 0.2), ((12, 48), 0.2), ((20, 21), 0.35), ((14, 80), 0.1)]
)
def test_pair_has_the_backlash_and_root_clearance_asked_for(teeth, backlash):
    a, b = (Gear(n, 1.5, backlash) for n in teeth)
    pose, distance = meshed(a, b), centre_distance(a, b)
    pitch_radius = distance * a.teeth / (a.teeth + b.teeth)
    for turn in np.linspace(0, math.tau / a.teeth, 7):
        assert shapely.distance(*pose(turn)) > 0.4 * backlash

        def touch(lead, turn=turn):
            return 0.5 - shapely.intersects(*pose(turn, lead))

        play = bisect(touch, 0, 0.06, xtol=1e-5) - bisect(touch, 0, -0.06, xtol=1e-5)
        assert play * pitch_radius == pytest.approx(backlash, abs=0.012)
    driver, mate = pose(0)
    tip = np.hypot(*np.array(driver.exterior.coords).T).max()
    root = mate.exterior.distance(shapely.Point(distance, 0))
    assert distance - tip - root >= 0.25 * 1.5


@pytest.mark.parametrize("teeth", [10, 12, 14, 17, 25])
def test_a_generating_rack_would_not_undercut_the_flank(teeth):
    gear = Gear(teeth, 2.0, 0.0)
    shape = outline(gears.spur_gear(gear))
    working = shape.difference(shapely.Point(0, 0).buffer(gear.base_radius + 0.05, 256))
    flank, x = 2.0 * math.tan(math.radians(20)), gear.pitch_radius + 2.0 * gear.shift
    half = 2.0 * math.pi / 4
    tooth = [(x - 2, flank - half), (x - 2, half - flank), (x + 2, half + flank)]
    rack = shapely.Polygon([*tooth, (x + 2, -half - flank)])
    for turn in np.linspace(-0.9, 0.9, 61):
        cutter = affinity.translate(rack, 0, 2 * half + turn * gear.pitch_radius)
        assert affinity.rotate(working, turn, (0, 0), True).intersection(cutter).area < 0.01
    # The rack's straight flank must end no deeper than where the line of action meets the base.
    depth = gear.pitch_radius * math.sin(math.radians(20)) ** 2
    assert 2.0 * (1 - gear.shift) <= depth + 1e-9


def test_textbook_contact_ratio():
    a, b = Gear(20, 1), Gear(40, 1)
    radii = (a.tip_radius, b.tip_radius), (a.base_radius, b.base_radius)
    base_pitch = math.pi * math.cos(math.radians(20))
    assert centre_distance(a, b) == pytest.approx(30)
    assert contact_ratio(*radii, 30, base_pitch) == pytest.approx(1.635, abs=0.001)
    assert contact_ratio(*radii, 33, base_pitch) == 0


@pytest.mark.parametrize("angle", [0.0, 1.0, -2.5])
def test_a_key_enters_its_socket_one_way_only(angle):
    printer = Printer()
    hub = gears.keyed_gear(Gear(14), printer, angle)
    shaft = gears.shaft_gear(Gear(14), printer).rotate((0, 0, 0), (1, 0, 0), 180).moved(z=26)

    def clash(degrees):
        return shaft.moved(rz=math.degrees(angle) + degrees).intersect(hub).Volume()

    assert clash(0) < 1e-6
    assert min(clash(3), clash(-3), clash(180)) > 0.05


@pytest.mark.parametrize(
    "make",
    [
        lambda: Gear(5),
        lambda: Gear(20, module=0),
        lambda: Gear(20, 0.5, backlash=2),
        lambda: gears.spur_gear(Gear(20), bore=40),
        lambda: gears.axle_gear(Gear(10, 1), Printer()),
        lambda: centre_distance(Gear(20, 1), Gear(20, 2)),
    ],
)
def test_impossible_gears_are_refused(make):
    with pytest.raises(ValueError, match=r"teeth|module|bore"):
        make()
