"""The `mechfab` command. Exit status: 0 done; 1 the design or its check fails; 2 bad input."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer
from rich import progress as bars
from rich.console import Console

from fab import api
from fab.checks.report import Report
from fab.errors import InputError, MechfabError
from fab.families import Solution
from fab.progress import Progress

app = typer.Typer(
    help="A drawing or a motion in, a checked, printable mechanism out.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

Out = Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="Folder to write.")]


def _mm(text: str) -> object:
    return typer.Option(metavar="MM", help=text)


@contextmanager
def _errors_as_exits() -> Iterator[None]:
    try:
        yield
    except MechfabError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from error


@contextmanager
def _progress() -> Iterator[Progress]:
    """Bars on a terminal, and a line a task in a log."""
    console = Console(stderr=True)
    columns = (bars.TextColumn("{task.description}"), bars.BarColumn(), bars.TimeElapsedColumn())
    tasks: dict[str, bars.TaskID] = {}
    with bars.Progress(*columns, console=console, disable=not console.is_terminal) as display:

        def report(task: str, done: int, total: int) -> None:
            if task not in tasks:
                tasks[task] = display.add_task(task)
                if not console.is_terminal:
                    typer.echo(f"{task} ...", err=True)
            display.update(tasks[task], completed=done, total=total)

        yield report


def _describe(solution: Solution) -> None:
    for notice in solution.notices:
        typer.echo(f"Notice: {notice}", err=True)
    typer.echo(solution.headline())


def _summarise(report: Report) -> None:
    facts = [f"{report.printed_pieces} printed and {report.bought_pieces} bought pieces"]
    if report.size_mm:
        facts.append(" x ".join(f"{side:.0f}" for side in report.size_mm) + " mm")
    if report.least_contact_ratio is not None:
        facts.append(f"least contact ratio {report.least_contact_ratio:.2f}")
    verdict = "No faults" if report.ok else f"{len(report.faults)} fault(s)"
    typer.echo(f"{verdict}: {'; '.join(facts)}.")


def _build(solution: Solution, out: Path) -> None:
    _describe(solution)
    with _progress() as progress:
        report = api.build(solution, out, progress=progress)
    _summarise(report)
    typer.echo(f"Start with {out / 'assembly.md'}")


def _solving(make_kit: bool) -> Callable[..., None]:
    """`solve` and `build` take the same arguments."""

    def command(
        source: Annotated[Path, typer.Argument(metavar="INPUT", help="A TOML design or an SVG.")],
        out: Out,
        width: Annotated[float | None, _mm("Scale the curve to this width.")] = None,
        links: Annotated[int | None, typer.Option(metavar="N", help="Use this many links.")] = None,
        tolerance: Annotated[float | None, _mm("Use the fewest links within this.")] = None,
        outline: Annotated[
            int | None, typer.Option(metavar="N", help="Which outline; 1 is the longest.")
        ] = None,
        pen_diameter: Annotated[float | None, _mm("The pen's barrel; 10 by default.")] = None,
        pen_length: Annotated[float | None, _mm("The uncapped pen; 130 by default.")] = None,
        printer: Annotated[
            Path | None, typer.Option(metavar="FILE", help="A printer profile in TOML.")
        ] = None,
        plot: Annotated[
            bool, typer.Option("--plot", help="Draw curve.png, as a build always does.")
        ] = False,
    ) -> None:
        with _errors_as_exits():
            solution = api.solve(
                source,
                None if make_kit else out,
                width=width,
                links=links,
                tolerance=tolerance,
                outline=outline,
                pen_diameter=pen_diameter,
                pen_length=pen_length,
                printer=printer,
                plot=plot,
            )
            if make_kit:
                _build(solution, out)
            else:
                _describe(solution)

    return command


app.command("solve", help="Write the numbers: solution.json, motion.csv, any profile.")(
    _solving(False)
)
app.command("build", help="Solve, then make and check a printable kit.")(_solving(True))


@app.command()
def check(kit: Annotated[Path, typer.Argument(metavar="KIT", help="A kit's folder.")]) -> None:
    """Check a kit from its files."""
    with _errors_as_exits(), _progress() as progress:
        report = api.check(kit, progress=progress)
    for fault in report.faults:
        typer.echo(str(fault))
    _summarise(report)
    raise typer.Exit(0 if report.ok else 1)


@app.command()
def demo(out: Out) -> None:
    """Build the bundled example."""
    with _errors_as_exits():
        _build(api.demo_solution(), out)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"mechfab {version('mechfab')}")
        raise typer.Exit


@app.callback()
def _start(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    # Unwind on a polite kill, as on Ctrl-C, so that no scratch folder is left behind.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
