"""The commands that make and check kits."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from fab import api
from fab.checks.report import Report
from fab.cli.console import KitFolder, Out, errors_as_exits, progress_bars, show_notices
from fab.cli.rig import describe_comparison
from fab.families import Solution, for_kit


def _mm(text: str) -> object:
    return typer.Option(metavar="MM", help=text)


Input = Annotated[
    Path,
    typer.Argument(
        metavar="INPUT", help="A TOML design, or a drawing: SVG, DXF, PNG, JPEG or CSV."
    ),
]
Width = Annotated[float | None, _mm("Scale the curve to this width.")]
Links = Annotated[int | None, typer.Option(metavar="N", help="Use up to N links.")]
Tolerance = Annotated[float | None, _mm("Use the fewest links within this.")]
Profile = Annotated[Path | None, typer.Option(metavar="FILE", help="A printer profile in TOML.")]


def _describe(solution: Solution) -> None:
    show_notices(solution.notices)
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
    solution = for_kit(solution)
    _describe(solution)
    with progress_bars() as progress:
        report = api.build(solution, out, progress=progress)
    _summarise(report)
    typer.echo(f"Start with {out / 'assembly.md'}")


def solving(make_kit: bool) -> Callable[..., None]:
    """`solve` and `build` take the same arguments."""

    def command(
        source: Input,
        out: Out,
        width: Width = None,
        links: Links = None,
        tolerance: Tolerance = None,
        outline: Annotated[
            int | None, typer.Option(metavar="N", help="Which outline; 1 is the longest.")
        ] = None,
        ends: Annotated[
            str | None,
            typer.Option(metavar="join|open", help="Close a line, or draw it there and back."),
        ] = None,
        drive: Annotated[
            str | None, typer.Option(metavar="gears|belts", help="Belts, where links are long.")
        ] = None,
        pen_diameter: Annotated[float | None, _mm("The pen's barrel; 10 by default.")] = None,
        pen_length: Annotated[float | None, _mm("The uncapped pen; 130 by default.")] = None,
        printer: Profile = None,
        plot: Annotated[
            bool, typer.Option("--plot", help="Draw curve.png, as a build always does.")
        ] = False,
    ) -> None:
        with errors_as_exits():
            solution = api.solve(
                source,
                None if make_kit else out,
                width=width,
                links=links,
                tolerance=tolerance,
                outline=outline,
                ends=ends,
                drive=drive,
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


def survey(
    source: Input,
    out: Annotated[
        Path | None, typer.Option("-o", "--out", metavar="DIR", help="Write survey.csv here.")
    ] = None,
    width: Width = None,
    links: Links = None,
    tolerance: Tolerance = None,
    printer: Profile = None,
) -> None:
    """Show every family that can draw a curve: its error, pieces and size."""
    with errors_as_exits(), progress_bars() as progress:
        options = api.survey(
            source,
            out,
            width=width,
            links=links,
            tolerance=tolerance,
            printer=printer,
            progress=progress,
        )
    row = "{:<17}{:>9}{:>9}{:>8}  {}".format
    typer.echo(row("kind", "error mm", "printed", "bought", "size mm"))
    for o in options:
        size = " x ".join(map(str, o.size_mm)) if o.size_mm else "no kit"
        error = "-" if o.error_mm is None else f"{o.error_mm:.2f}"
        typer.echo(row(o.kind, error, o.printed_pieces or "-", o.bought_pieces or "-", size))
    for o in options:
        typer.echo(f"\n{o.kind}: {o.remark}")


def check(kit: KitFolder) -> None:
    """Check a kit from its files."""
    with errors_as_exits(), progress_bars() as progress:
        report = api.check(kit, progress=progress)
    for fault in report.faults:
        typer.echo(str(fault))
    _summarise(report)
    raise typer.Exit(0 if report.ok else 1)


def demo(out: Out) -> None:
    """Build the bundled example, run it on the virtual rig, and report."""
    with errors_as_exits(), progress_bars() as progress:
        solution, report, comparison = api.demo(out, progress)
    _describe(solution)
    _summarise(report)
    describe_comparison(comparison)
    typer.echo(f"Start with {out / 'assembly.md'} and {out / 'report' / 'report.html'}")
