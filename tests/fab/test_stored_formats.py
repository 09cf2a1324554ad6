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


def test_format_1_kit(stored, tmp_path):
    """The archive leaves out the pictures and assembly.step, which nothing reads."""
    shutil.unpack_archive(stored / "kit.tar.xz", tmp_path)
    report = fab.check(tmp_path)
    assert (report.faults, report.printed_pieces, report.bought_pieces) == ((), 20, 62)
    assert np.ptp(load_kit(tmp_path).pen_path()[:, 0]) == pytest.approx(1.5 * 50.8, abs=0.01)
