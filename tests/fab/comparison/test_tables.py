"""Readings from other instruments. All are made by computation."""

import numpy as np
import pytest

import fab
from fab.rig.export import write_rig


@pytest.fixture(scope="module")
def lift(cam_kit):
    motion = np.genfromtxt(cam_kit / "motion.csv", delimiter=",", names=True)
    return lambda angle: np.interp(angle % 360, motion["input_deg"], motion["lift_mm"])


def test_a_dial_gauge_in_inches_from_any_start(cam_kit, lift, table):
    angles = np.arange(0, 360, 15.0)
    readings = table("Angle (deg),Lift (in)", angles, 0.6 - lift(angles + 100) / 25.4)
    comparison = fab.compare(cam_kit, readings)
    (q,) = comparison.quantities
    assert comparison.ok and not comparison.findings and q.repeatability is None
    assert q.raw.peak > 5 and q.aligned.peak < 0.001
    assert q.removed == pytest.approx({"reversed": True, "phase_deg": 100, "zero": 15.24}, abs=0.01)


def test_backlash_from_readings_there_and_back(cam_kit, lift, table):
    there = np.arange(0, 361, 10.0)
    angles, true = np.append(there, there[::-1]), np.append(there - 0.75, there[::-1] + 0.75)
    (finding,) = fab.compare(
        cam_kit, table("input_deg,lift_mm", angles, lift(true).round(2))
    ).findings
    assert (finding.kind, finding.value) == ("backlash", pytest.approx(1.5, rel=0.1))


def test_a_wrong_shape_is_neither_aligned_away_nor_called_backlash(cam_kit, lift, table):
    there = np.arange(0, 720, 2.0)
    angles = np.append(there, there[::-1]) % 360
    bump = 0.5 * np.exp(-(((angles - 70) / 8) ** 2))
    comparison = fab.compare(cam_kit, table("input_deg,lift_mm", angles, lift(angles) + bump))
    assert not comparison.ok and not comparison.findings
    assert comparison.quantities[0].aligned.peak == pytest.approx(0.5, abs=0.1)
    assert comparison.quantities[0].repeatability < 1e-4


def test_a_scaled_kit_is_compared_at_its_printed_size(guillory, tmp_path, table):
    solution = fab.solve(guillory("regular"), tmp_path / "kit")
    write_rig(solution, solution.assembly(), tmp_path / "kit")
    swing, travel = (solution.motion()[name][::30] for name in ("input_deg", "travel_mm"))
    assert fab.compare(tmp_path / "kit", table("input_deg,travel_mm", swing, travel / 4)).ok
    assert not fab.compare(tmp_path / "kit", table("input_deg,travel_mm", swing, travel)).ok
    with pytest.raises(fab.InputError, match=r"the kit's from 0 to 18\.06"):
        fab.compare(tmp_path / "kit", table("input_deg,travel_mm", 20 * swing, travel))


def test_the_kits_own_motion_has_no_error_in_any_column(cam_kit, tmp_path):
    comparison = fab.compare(cam_kit, cam_kit / "motion.csv", tmp_path)
    assert len(comparison.quantities) > 8 and comparison.ok
    assert max(q.aligned.peak for q in comparison.quantities) < 1e-5


def test_empty_cells_are_left_out_and_an_assumed_unit_is_said(cam_kit, lift, tmp_path):
    rows = [f"{a};{lift(a):.3f}".replace(".", ",") for a in range(0, 360, 20)]
    (tmp_path / "m.csv").write_text("\n".join(["My cam", "angle;lift", "10;", *rows, "350;#N/A"]))
    comparison = fab.compare(cam_kit, tmp_path / "m.csv")
    assert comparison.points == 18 and comparison.quantities[0].raw.peak < 0.001
    assert comparison.notices[0].startswith("2 row(s)") and "to be in mm" in comparison.notices[2]


def test_a_row_of_units_under_the_header_and_a_spreadsheets_error(cam_kit, lift, tmp_path):
    rows = [f"{np.radians(a)},{lift(a) / 10}" for a in range(0, 360, 20)]
    (tmp_path / "m.csv").write_text("\n".join(["Angle,Lift", "[rad],[cm]", "#N/A,1", *rows]))
    comparison = fab.compare(cam_kit, tmp_path / "m.csv")
    assert comparison.quantities[0].raw.peak < 1e-6
    assert comparison.notices == ("1 row(s) with an empty cell are left out.",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "names no input and output"),
        ("time_s,lift_mm\n" + "1,2\n" * 9, "such as input_deg and lift_mm"),
        ("angle,lift_deg\n" + "1,2\n" * 9, "lift_mm cannot be in deg"),
        ("angle,input,lift\n" + "1,1,2\n" * 9, "two columns could be input_deg"),
        ("angle,lift\n1,2\n", "Give 8 or more"),
        ("angle,lift\n" + "1,2\n" * 9 + "3,two\n", "line 11"),
        ("angle,lift\n" + "1,2\n" * 9 + "3,1e300\n", "beyond"),
        ("angle,lift\n" + "1,2\n" * 9, "nothing moves"),
    ],
    ids=range(8),
)
def test_a_table_that_cannot_be_compared(cam_kit, tmp_path, text, message):
    (tmp_path / "m.csv").write_text(text)
    with pytest.raises(fab.InputError, match=message):
        fab.compare(cam_kit, tmp_path / "m.csv")
