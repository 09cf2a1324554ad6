"""The manual's commands, designs and programs run as written, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil
import subprocess
from contextlib import chdir
from pathlib import Path
from unittest import mock

import pytest

import fab

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "hardware/README.md"]


def blocks(language):
    texts = (page.read_text(encoding="utf-8") for page in PAGES)
    return [code for text in texts for code in re.findall(f"```{language}\n(.*?)```", text, re.S)]


@pytest.fixture
def clone(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    with chdir(tmp_path):
        yield tmp_path


def test_the_commands_in_the_order_that_they_are_read(cli, clone, example_kit):
    example_kit("cam-roller")  # so that its parts are cached
    lines, used = "".join(blocks("sh")).splitlines(), set()
    for line in lines:
        program, *words = shlex.split(line, comments=True)
        if program == "make":
            subprocess.run(["make", "--dry-run", *words], cwd=ROOT, check=True, capture_output=True)
            continue
        words = [found for w in words for found in (sorted(Path().glob(w)) if "*" in w else [w])]
        with mock.patch("webbrowser.open"):
            result = cli(*words)
        assert (program, result.exit_code) == ("mechfab", 0), f"{line}\n{result.output}"
        used.add(words[0])
        if words[0] == "survey":
            table = [f"    {row}" for row in result.stdout.split("\n\n")[0].splitlines()]
            assert "\n".join(table) in (ROOT / "docs/designs.md").read_text(encoding="utf-8")
    assert used >= {"new", "solve", "build", "view", "calibrate", "part", "run", "compare"}


def test_the_programs(clone):
    assert len(blocks("python")) >= 5
    for code in blocks("python"):
        (clone / "program.py").write_text(code, encoding="utf-8")
        runpy.run_path("program.py")
    assert (clone / "out/blossom-report/report.html").is_file() and (
        clone / "pulley.step"
    ).is_file()


def test_the_designs(clone):
    kinds = set()
    for text in blocks("toml"):
        (clone / "examples/design.toml").write_text(text, encoding="utf-8")
        kinds.add(fab.solve("examples/design.toml").design.kind)
    assert len(kinds) >= 9


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_links(page):
    text = page.read_text(encoding="utf-8")
    for link in re.findall(r'(?:\]\(|src=")([^)"]+)', text):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            titles = re.findall("(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
    assert page == PAGES[0] or page.name in PAGES[0].read_text(encoding="utf-8")
