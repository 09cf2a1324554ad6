"""Files written at each format must open for ever. Do not regenerate them."""

import shutil

import numpy as np
import pytest

import fab
from fab.kit.format import load_kit


@pytest.fixture
def stored(root):
    return root / "tests/data/format-1"


def test_format_1_design_and_profile(stored):
    solution = fab.solve(stored / "design.toml", printer=stored / "printer.toml")
    design = solution.design
    assert np.ptp(solution.target.outline.real) == pytest.approx(50.8)
    assert len(solution.links) == 1
    assert (design.pen.diameter_mm, design.pen.length_mm, design.print.scale) == (8, 90, 1.5)
    printer = design.printer
    assert (printer.bed_mm, printer.nozzle_mm) == ((250, 210, 200), 0.5)
    assert (printer.running_fit_mm, printer.press_fit_mm, printer.backlash_mm) == (0.2, 0.08, 0.25)


def test_format_1_cam_and_clamp(stored):
    cam = fab.solve(stored / "cam.toml")
    figures, table = cam.figures(), cam.motion()
    assert (figures["base_radius_mm"], figures["lift_mm"]) == pytest.approx((31.75, 12.7))
    assert figures["spring"]["preload_n"] == 6
    assert np.interp(60, table["input_deg"], table["lift_mm"]) == pytest.approx(7.62)
    assert (cam.cam.sense, cam.cam.follower.offset) == (1, pytest.approx(2.54))
    clamp = fab.solve(stored / "clamp.toml").figures()
    stroke = 33 / np.cos(np.pi / 6) - 15
    assert (clamp["stroke_mm"], clamp["stroke_time_s"]) == pytest.approx((stroke, stroke / 10))
    assert clamp["follower_radius_mm"] == 7


def test_format_1_rig_and_log(stored, tmp_path):
    """A simulated run of cam.toml's rig, with 1.5 degrees of backlash and 40 lost steps."""
    shutil.unpack_archive(stored / "run.tar.xz", tmp_path)
    comparison = fab.compare(tmp_path, tmp_path / "simulated-run.csv")
    found = {finding.kind: finding.value for finding in comparison.findings}
    assert found == pytest.approx({"backlash": 1.5, "lost_steps": 40}, rel=0.05)
    assert comparison.simulated and comparison.run.calibration.column == "input_deg"
    assert fab.run(tmp_path, tmp_path / "again.csv", "sim", rate=5).sensors == (
        "input_deg",
        "lift_mm",
    )


def test_format_1_kit(stored, tmp_path):
    """The archive leaves out the pictures and assembly.step, which nothing reads."""
    shutil.unpack_archive(stored / "kit.tar.xz", tmp_path)
    report = fab.check(tmp_path)
    assert (report.faults, report.printed_pieces, report.bought_pieces) == ((), 20, 62)
    assert np.ptp(load_kit(tmp_path).pen_path()[:, 0]) == pytest.approx(1.5 * 50.8, abs=0.01)


@pytest.mark.parametrize(
    ("kind", "height"),
    [
        ("yokes", 180.2),
        ("axis-chains", 135.2),
        ("bezier", 20.3),
        ("spherical-chain", 100.8),
        ("algebraic", 2.74),
        ("linkage", 61.8),
    ],
)
def test_format_1_drawing_families(stored, kind, height):
    solution = fab.solve(stored / f"{kind}.toml")
    assert solution.design.kind == kind
    assert np.ptp(solution.motion()["y_mm"]) == pytest.approx(height, rel=0.01)


def test_format_1_press_and_rsrc(stored):
    press = fab.solve(stored / "press.toml").figures()
    assert (press["lift_mm"], press["tilt_deg"], *press["turn"]) == pytest.approx(
        (76.2, 70, 120, 195)
    )
    assert press["cams"]["lift_cam"]["base_radius_mm"] == pytest.approx(152.4)
    assert press["masses"]["bed"]["gyration_mm"] == pytest.approx(203.2)
    rsrc = fab.solve(stored / "rsrc.toml").figures()
    assert rsrc["dimensions"]["delta"] == pytest.approx(13.83, abs=0.1)
