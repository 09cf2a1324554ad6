"""The commands that set up a board, run a kit and compare."""

from __future__ import annotations

import re
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from fab import api
from fab.cli.console import KitFolder, Out, errors_as_exits, progress_bars, show_notices
from fab.comparison.result import Comparison
from fab.errors import InputError, MechfabError
from fab.rig.run import rig_errors
from firmware_bridge import Flag, Sample, connect
from firmware_bridge import flash as flashing
from firmware_bridge.ports import find_ports

_VIRTUAL = "The virtual rig's flaws"


def _option(metavar: str, text: str, panel: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


Port = Annotated[str, typer.Option("--port", metavar="PORT", help='A serial port, or "sim".')]
Earlier = Annotated[Path | None, _option("LOG", "An earlier run, to calibrate the AS5600 by.")]
StepsPerTurn = Annotated[int, _option("N", "Of the motor; 3200 is 1.8 degrees at 1/16.")]


def _sensors(changes: list[str]) -> dict[str, str]:
    return {column: plug for column, _, plug in (change.partition("=") for change in changes)}


def run(
    kit: KitFolder,
    port: Port,
    log: Annotated[Path, typer.Option("--out", "-o", metavar="LOG", help="A new CSV file.")],
    cycles: Annotated[int | None, _option("N", "Times there and back; 2 by default.")] = None,
    seconds: Annotated[float | None, _option("S", "For one sweep of the input.")] = None,
    one_way: Annotated[
        bool | None, typer.Option("--one-way/--both-ways", help="A drawing goes one way.")
    ] = None,
    rate: Annotated[int, _option("N", "Samples a second, 5 to 500; 200 by default.")] = 200,
    sensor: Annotated[
        list[str] | None, _option("COLUMN=CHANNEL[:COUNTS]", "Change what a channel measures.")
    ] = None,
    calibration: Earlier = None,
    steps_per_turn: StepsPerTurn = 3200,
    reverse: Annotated[
        bool, typer.Option("--reverse", help="The motor is wired backward.")
    ] = False,
    home: Annotated[bool, typer.Option("--home", help="Find the X switch first.")] = False,
    normally_closed: Annotated[
        bool, typer.Option("--normally-closed", help="The X switch opens when pressed.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Start without asking.")] = False,
    sim_backlash: Annotated[float, _option("DEG", "Play, at the input.", _VIRTUAL)] = 0,
    sim_eccentricity: Annotated[float, _option("DEG", "The AS5600's peak error.", _VIRTUAL)] = 0,
    sim_noise: Annotated[float, _option("SD", "In each sensor's mm or degrees.", _VIRTUAL)] = 0,
    sim_lost_steps: Annotated[int, _option("N", "Lost in the first sweep.", _VIRTUAL)] = 0,
    sim_seed: Annotated[int, _option("N", "For the noise.", _VIRTUAL)] = 0,
) -> None:
    """Drive a kit and log its sensors. Ctrl-C stops the motor."""

    def ready(instruction: str) -> None:
        typer.echo(f"Before a run: {instruction}", err=True)
        if sys.stdin.isatty() and not yes:
            typer.confirm("Start the motor?", abort=True, err=True)

    sim = {"backlash": sim_backlash, "eccentricity": sim_eccentricity, "noise": sim_noise}
    with errors_as_exits(), progress_bars() as progress:
        done = api.run(
            kit,
            log,
            port,
            ready=ready,
            progress=progress,
            cycles=cycles,
            seconds=seconds,
            one_way=one_way,
            rate=rate,
            sensors=_sensors(sensor or []),
            calibration=calibration,
            steps_per_turn=steps_per_turn,
            reverse=reverse,
            home=home,
            normally_closed=normally_closed,
            sim=sim | {"lost_steps": sim_lost_steps, "seed": sim_seed},
        )
    show_notices(done.notices)
    typer.echo(
        f"{'Simulated run' if done.simulated else 'Run'} of {done.seconds:.1f} s: {done.samples} "
        f"samples, {done.lost} lost, in {log}."
    )
    measurement = log if done.sensors else "SCAN"
    typer.echo(f"Next: mechfab compare {kit} {measurement} -o DIR")


def describe_comparison(comparison: Comparison) -> None:
    show_notices(comparison.notices)
    typer.echo(comparison.headline())
    for q in comparison.quantities:
        raw = f"raw {q.written(q.raw.rms)} RMS, {q.written(q.raw.peak)} peak; " if q.raw else ""
        repeats = "" if q.repeatability is None else f"; repeats to {q.written(q.repeatability)}"
        aligned = f"aligned {q.written(q.aligned.rms)} RMS, {q.written(q.aligned.peak)} peak"
        typer.echo(f"  {q.name}: {raw}{aligned}{repeats}. {q.alignment}")
    for finding in comparison.findings:
        typer.echo(f"Found: {finding.message}")


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in re.split(r"[\s,;]+", text.strip())]
    except ValueError as error:
        raise InputError(f"marks: {text!r} is not eight numbers. Write X,Y X,Y X,Y X,Y.") from error


def compare(
    kit: KitFolder,
    measurement: Annotated[
        Path, typer.Argument(metavar="MEASUREMENT", help="A run log, a CSV file or a picture.")
    ],
    out: Out,
    tolerance: Annotated[
        float | None, _option("X", "Peak error, in mm or degrees; 2% of the range by default.")
    ] = None,
    calibration: Earlier = None,
    marks: Annotated[
        str | None,
        _option("'X,Y X,Y X,Y X,Y'", "The marks in a video, anticlockwise from front left."),
    ] = None,
) -> None:
    """Compare a measurement with the prediction, and say why they differ."""
    with errors_as_exits():
        places = None if marks is None else _numbers(marks)
        comparison = api.compare(
            kit, measurement, out, tolerance=tolerance, calibration=calibration, marks=places
        )
    describe_comparison(comparison)
    typer.echo(f"Report: {out / 'report.html'}")
    raise typer.Exit(0 if comparison.ok else 1)


def ports() -> None:
    """List the USB serial ports, likely boards first."""
    found = find_ports()
    for port in found:
        likely = f"likely a board ({port.board})" if port.board else "not a known board"
        typer.echo(f"{port.name}\t{likely}\t{port.description}")
    typer.echo("sim\tthe virtual rig")
    if not found:
        show_notices(["No USB serial port is here. Try another cable: some carry only power."])


def flash(
    port: Annotated[str, typer.Option("--port", metavar="PORT", help="The Uno's serial port.")],
    avrdude: Annotated[str, _option("PROGRAM", "If avrdude is not on the PATH.")] = "avrdude",
) -> None:
    """Load the firmware onto an Uno, in place of what is there."""
    with errors_as_exits():
        with rig_errors():
            flashing.flash(port, avrdude)
        try:
            with rig_errors(), connect(port) as rig:
                typer.echo(f"Firmware {rig.firmware.build} is on {port}, and answers.")
        except InputError as error:
            raise MechfabError(
                f"{port}: the firmware was written, but does not answer. Is it a 16 MHz board?"
            ) from error


def _state(sample: Sample) -> str:
    angle = "none" if sample.angle is None else sample.angle
    pressed = [axis for k, axis in enumerate("xyz") if Flag(1 << k) in sample.flags]
    return (
        f"steps {sample.steps}, encoders {sample.encoders}, angle {angle}, magnet "
        f"{sample.magnet.name.lower()}, switches pressed: {' '.join(pressed) or 'none'}, emergency "
        f"stop {'open' if Flag.STOP_OPEN in sample.flags else 'closed'}"
    )


def jog(
    port: Port,
    turns: Annotated[
        float, typer.Option(min=-100, max=100, help="Clockwise, facing the shaft.")
    ] = 0,
    axis: Annotated[str, _option("x|y|z", "Which motor; x by default.")] = "x",
    steps_per_turn: StepsPerTurn = 3200,
) -> None:
    """Turn a bare motor at 30 rpm, and show the sensors. It knows no kit's limits."""
    with errors_as_exits():
        if axis not in ("x", "y", "z") or not 64 <= steps_per_turn <= 64_000 or turns != turns:
            raise InputError("Give --axis x, y or z, and --steps-per-turn from 64 to 64000.")
        with rig_errors(), connect(port) as rig:
            label = "Simulated: " * rig.firmware.simulated
            typer.echo(label + _state(rig.latest))
            if steps := round(turns * steps_per_turn):
                rig.jog(*(steps * (name == axis) for name in "xyz"), speed=steps_per_turn / 2)
                typer.echo(label + _state(rig.latest))
