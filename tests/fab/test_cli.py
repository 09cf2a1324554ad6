import json
import os
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import fab


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done


def test_solve_writes_links_that_give_its_motion(cli, root, tmp_path):
    result = cli("solve", root / "examples/pear.svg", "--width", 150, "--links", 6, "-o", tmp_path)
    assert result.exit_code == 0
    solution = json.loads((tmp_path / "solution.json").read_text())
    assert f"within {solution['max_error_mm']:.2f} mm" in result.output
    motion = np.genfromtxt(tmp_path / "motion.csv", delimiter=",", names=True)
    assert len(motion) >= 361 and list(motion["input_deg"][[0, -1]]) == [0, 360]
    pen = complex(*solution["ground_mm"]) + sum(
        k["length_mm"] * np.exp(1j * np.radians(k["speed"] * motion["input_deg"] + k["phase_deg"]))
        for k in solution["links"]
    )
    assert len(solution["links"]) == 6
    assert np.abs(pen - motion["x_mm"] - 1j * motion["y_mm"]).max() < 1e-5


def test_the_api_writes_what_the_command_does(cli, root, tmp_path):
    cli("solve", root / "examples/pear.svg", "--width", 90, "--tolerance", 4, "-o", tmp_path / "a")
    fab.solve(root / "examples/pear.svg", tmp_path / "b", width=90, tolerance=4)
    for name in ("solution.json", "motion.csv", "links.csv", "forecast.csv"):
        assert (tmp_path / "a" / name).read_text() == (tmp_path / "b" / name).read_text()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["absent.svg"], 2, "Check the path"),
        (["pear.pdf"], 2, "Give a .toml design"),
        (["pear.svg", "--ends", "both"], 2, "'join' or 'open'"),
        (["pear.svg", "--width", "-5"], 2, "width"),
        (["pear.svg", "--width", "nan"], 2, "width"),
        (["pear.svg", "--links", "0"], 2, "links"),
        (["pear.svg", "--links", "3", "--tolerance", "1"], 2, "not both"),
        (["pear.svg", "--outline", "9"], 2, "has no outline 9"),
        (["rosette.toml", "--tolerance", "1e-30"], 1, "Raise the tolerance"),
    ],
)
def test_exit_status_and_remedy(cli, root, tmp_path, arguments, status, message):
    result = cli("build", root / "examples" / arguments[0], *arguments[1:], "-o", tmp_path / "kit")
    assert (result.exit_code, message in result.output) == (status, True), result.output
    assert not any(tmp_path.iterdir())


def test_a_cadquery_that_does_not_load_is_explained(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "cadquery", None)
    result = cli("demo", "-o", tmp_path / "kit")
    assert result.exit_code == 1 and "libgl1" in result.output


@pytest.mark.parametrize(
    ("name", "needed"),
    [("pear", "svgelements"), ("cam-knife", "shapely"), ("clamp-regular", "shapely")],
)
def test_solve_does_not_import_cadquery(root, tmp_path, name, needed):
    command = ["-m", "fab", "solve", root / f"examples/{name}.toml", "-o", tmp_path]
    imports = python("-X", "importtime", *command).stderr
    assert needed in imports
    assert "cadquery" not in imports and "OCP" not in imports


def test_the_wheel_alone_builds_runs_and_reports_the_demo_with_progress_bars(root, tmp_path):
    python("-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=root)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    assert "mechfab = fab.cli:app" in next(tmp_path.rglob("entry_points.txt")).read_text()
    terminal = {"TTY_COMPATIBLE": "1", "FORCE_COLOR": "1", "TERM": "xterm", "PYTHONUTF8": "1"}
    environment = {**os.environ, **terminal, "PYTHONPATH": str(tmp_path / "site")}
    script = "import fab.cli, parts; print(fab.__file__, parts.__file__); fab.cli.app()"
    done = python(
        "-c", script, "demo", "-o", "kit", cwd=tmp_path, env=environment, encoding="utf-8"
    )
    assert done.stdout.count(str(tmp_path / "site")) == 2
    assert "No faults" in done.stdout
    assert "Making parts" in done.stderr and "━" in done.stderr
    assert "Simulated run. Within tolerance" in done.stdout and "differ by 0.3" in done.stdout
    for name in ("assembly.md", "sheet.pdf", "simulated-run.csv", "report/report.html"):
        assert (tmp_path / "kit" / name).is_file()
    assert (tmp_path / "site/firmware_bridge/firmware.hex").is_file()
