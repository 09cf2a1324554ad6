"""Faults are put into the virtual rig, and must be found again within 10%."""

import csv
import itertools
import json
import re

import numpy as np
import pytest

import fab
from firmware_bridge import Bench, Magnet

KITS = ["cam-roller.toml", "cam-flat-rocker.toml", "clamp-regular.toml", "rosette.toml"]
NUMBERS = itertools.count()


@pytest.fixture
def simulate(tmp_path):
    def run(kit, sim=None, **settings):
        log = tmp_path / f"run-{next(NUMBERS)}.csv"
        fab.run(kit, log, "sim", sim={"noise": 0.02} | (sim or {}), **{"rate": 60} | settings)
        return log

    return run


def found(comparison):
    return {finding.kind: finding.value for finding in comparison.findings}


@pytest.mark.parametrize("name", KITS)
def test_a_sound_rig_passes_with_no_finding(rigged, simulate, name):
    kit = rigged(name)[0]
    comparison = fab.compare(kit, simulate(kit))
    assert comparison.ok and comparison.simulated and not comparison.findings
    assert {"backlash", "lost_steps"} <= set(comparison.checked)
    assert comparison.quantities[0].aligned.rms < 0.04


@pytest.mark.parametrize("name", KITS)
def test_backlash_and_lost_steps_together(rigged, simulate, name):
    kit = rigged(name)[0]
    flaws = {"backlash": 0.6, "lost_steps": 1280 if "clamp" in name else 64}
    assert found(fab.compare(kit, simulate(kit, flaws))) == pytest.approx(flaws, rel=0.1)


@pytest.mark.parametrize(
    "flaws",
    [{"backlash": 0.15}, {"backlash": 18}, {"lost_steps": 8}, {"lost_steps": 500}],
    ids=str,
)
def test_one_fault_large_or_small_is_found_alone(cam_kit, simulate, flaws):
    assert found(fab.compare(cam_kit, simulate(cam_kit, flaws))) == pytest.approx(flaws, rel=0.1)


def test_steps_lost_steadily_both_ways(cam_kit, simulate, monkeypatch):
    step, given = Bench.step, [0]

    def one_in_500(bench, axis, pulses):
        before, given[0] = given[0], given[0] + abs(pulses)
        step(bench, axis, pulses - int(np.sign(pulses)) * (given[0] // 500 - before // 500))

    monkeypatch.setattr(Bench, "step", one_in_500)
    comparison = fab.compare(cam_kit, simulate(cam_kit))
    assert found(comparison) == pytest.approx({"lost_steps": given[0] / 500}, rel=0.1)


def test_a_calibration_run_takes_the_eccentricity_out_of_later_ones(cam_kit, simulate):
    first = simulate(cam_kit, {"eccentricity": 0.9, "backlash": 0.4})
    before = fab.compare(cam_kit, first)
    assert found(before) == pytest.approx({"eccentricity": 0.9, "backlash": 0.4}, rel=0.1)
    later = simulate(cam_kit, {"eccentricity": 0.9}, calibration=first)
    plain = simulate(cam_kit, {"eccentricity": 0.9})
    for after in (fab.compare(cam_kit, later), fab.compare(cam_kit, plain, calibration=first)):
        assert not after.findings and after.quantities[1].aligned.rms < 0.04
        assert after.run.calibration.amplitudes[0] == pytest.approx(0.9, rel=0.1)
    logged = np.genfromtxt(later, delimiter=",", usecols=(9, 10), skip_header=2, skip_footer=1)
    assert np.std(logged[:, 0] - logged[:, 1]) < 0.04


def test_a_sensor_that_cannot_go_round_cannot_be_calibrated(clamp_kit, simulate):
    log = simulate(clamp_kit, cycles=1)
    with pytest.raises(fab.InputError, match="no calibration run"):
        fab.compare(clamp_kit, log, calibration=log)


def test_one_way_shows_lost_steps_but_says_nothing_of_backlash(cam_kit, simulate):
    log = simulate(cam_kit, {"backlash": 1, "lost_steps": 32}, one_way=True)
    comparison = fab.compare(cam_kit, log)
    assert found(comparison) == pytest.approx({"lost_steps": 32}, rel=0.1)
    assert "backlash" not in comparison.checked


def test_errors_are_what_the_flaws_imply(cam_kit, simulate):
    lift, shaft = fab.compare(cam_kit, simulate(cam_kit, {"noise": 0.1}, cycles=4)).quantities
    assert (lift.aligned.rms, lift.repeatability) == pytest.approx((0.1, 0.1), rel=0.1)
    lift, shaft = fab.compare(cam_kit, simulate(cam_kit, {"noise": 0, "backlash": 2})).quantities
    motion = np.genfromtxt(cam_kit / "motion.csv", delimiter=",", names=True)
    steepest = np.abs(np.diff(motion["lift_mm"]) / np.diff(motion["input_deg"])).max()
    assert (shaft.aligned.rms, lift.aligned.peak) == pytest.approx((1, steepest), rel=0.05)
    assert lift.repeatability < 0.005


def test_a_weak_magnet_is_reported_by_run_and_by_compare(cam_kit, tmp_path, monkeypatch):
    monkeypatch.setattr(Bench, "magnet", property(lambda _: Magnet.WEAK, lambda *_: None), False)
    run = fab.run(cam_kit, tmp_path / "log.csv", "sim", rate=20, cycles=1)
    assert "too weak" in run.notices[0]
    assert found(fab.compare(cam_kit, run.log)) == {"magnet": run.samples}


def test_a_log_of_another_kit_is_refused(cam_kit, rigged, simulate, cli, tmp_path):
    other = rigged("cam-knife.toml")[0]
    result = cli("compare", other, simulate(cam_kit, cycles=1), "-o", tmp_path / "report")
    assert result.exit_code == 2 and "another kit" in result.output
    assert not (tmp_path / "report").exists()


def test_a_log_that_a_spreadsheet_saved_reads_the_same(cam_kit, simulate, tmp_path):
    log = simulate(cam_kit, {"backlash": 1}, cycles=1)
    with log.open() as source, (tmp_path / "saved.csv").open("w", encoding="utf-16") as saved:
        rows = (
            [cell.replace(".", ",") for cell in row[:-1]] + row[-1:] for row in csv.reader(source)
        )
        csv.writer(saved, delimiter=";").writerows(rows)
    assert (
        fab.compare(cam_kit, tmp_path / "saved.csv").findings == fab.compare(cam_kit, log).findings
    )


def test_a_log_that_breaks_off_is_compared_as_far_as_it_goes(cam_kit, simulate):
    log = simulate(cam_kit)
    data = log.read_bytes()
    log.write_bytes(data[: len(data) // 2])
    comparison = fab.compare(cam_kit, log)
    assert comparison.ok and "breaks off" in comparison.notices[0]
    log.write_bytes(data[: len(data) // 20])
    assert fab.compare(cam_kit, log).headline().startswith("Simulated run. Too little to judge")


def test_the_report_stands_alone_says_simulated_and_sets_the_exit_status(
    cam_kit, simulate, cli, tmp_path
):
    log = simulate(cam_kit, {"backlash": 1}, cycles=1).rename(tmp_path / "<img src=x>.csv")
    assert cli("compare", cam_kit, log, "-o", tmp_path / "r", "--tolerance", 0.5).exit_code == 0
    result = cli("compare", cam_kit, log, "-o", tmp_path / "r", "--tolerance", 0.05)
    assert result.exit_code == 1 and "Simulated run. Out of tolerance" in result.output
    figures = json.loads((tmp_path / "r/comparison.json").read_text())
    lift, page = figures["quantities"]["lift_mm"], (tmp_path / "r/report.html").read_text()
    assert (figures["format"], figures["ok"], figures["simulated"]) == (1, False, True)
    assert all(f"<td>{lift[k]['peak']:.3f}</td>" in page for k in ("raw", "aligned"))
    assert "<strong>Simulated.</strong>" in page and "Alignment removed" in page
    assert "&lt;img src=x&gt;.csv" in page and "<img src=x" not in page
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)', page))


def test_a_report_replaces_only_a_report(cam_kit, simulate, root, tmp_path):
    fab.solve(root / "examples/rosette.toml", tmp_path / "numbers")
    with pytest.raises(fab.InputError, match="holds a solution, which a report would replace"):
        fab.compare(cam_kit, simulate(cam_kit, cycles=1), tmp_path / "numbers")
