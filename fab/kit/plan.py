"""A flat machine's plan: its tiles, feet, shafts, belts and cords, named as the steps name them."""

from __future__ import annotations

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from shapely.plotting import plot_polygon

from fab.assembly.model import COLOURS
from fab.kit.format import Kit
from fab.meshes import polygons

_TILES = ("chassis", "roof")


def _outline(kit: Kit, item: str) -> shapely.Geometry:
    return shapely.MultiPolygon(polygons(kit.home[item].project().simplify(0.05)))


def _draw(axes: Axes, kit: Kit, upper: bool) -> None:
    """The chassis and what is above it, or what is below it."""
    top = (
        next(kit.home[name].bounding_box()[2] for name in kit.items if name.startswith(_TILES[0]))
        + 12
    )
    shown = [
        (kit.home[name].bounding_box()[5], name, part)
        for name, item in kit.items.items()
        for part in [kit.manifest.parts[item.part]]
        if part.printed or item.part.startswith(("rail", "motor"))
    ]
    for high, name, part in sorted(
        shown, key=lambda entry: (not entry[1].startswith(_TILES[0]), entry[0])
    ):
        tile, low = name.startswith(_TILES), kit.home[name].bounding_box()[2]
        through = low < top - 12 and high > top
        if (not name.startswith(_TILES[0]) and not through and (high > top) != upper) or (
            name == "cursor" and not upper
        ):
            continue
        shape = _outline(kit, name)
        colour = (*COLOURS[part.role], 0.3 if tile or not upper else 0.75)
        plot_polygon(shape, axes, False, facecolor=colour, edgecolor="0.25", linewidth=0.4)
        if (tile and not upper) or name.startswith(_TILES[1]):
            at = shape.point_on_surface()
            axes.text(
                at.x, at.y, name, ha="center", fontsize=9, color="0.3", style="italic", zorder=6
            )
        elif through and part.role == "layshaft":
            box = {"facecolor": "white", "alpha": 0.7, "pad": 0.5, "edgecolor": "none"}
            axes.text(*kit.poses[name][0, :2, 3], name, ha="center", fontsize=8, bbox=box, zorder=6)
    for belt in (belt for belt in kit.manifest.belts if (belt.height > top) == upper):
        route = kit.route(belt)
        ends = np.array([route.starts[0], route.starts[0] + route.spans[0]])
        axes.plot(ends.real, ends.imag, color="black" if belt.kind == "gt2" else "tab:red", lw=1)
    if (path := kit.pen_path()) is not None:
        axes.plot(*path[:, :2].T, color="tab:blue", lw=0.7)
    axes.set(aspect="equal", xlabel="x (mm). The front is this side", ylabel="y (mm)")
    axes.set_title(
        "On the chassis" if upper else "Under it, still seen from above. Grey discs are feet"
    )


def write_plan(kit: Kit) -> None:
    """Nothing is written for a machine with no chassis."""
    if any(name.startswith(_TILES[0]) for name in kit.items):
        figure = Figure(figsize=(20, 10.5), layout="constrained")
        for axes, upper in zip(
            figure.subplots(1, 2, sharex=True, sharey=True), (True, False), strict=True
        ):
            _draw(axes, kit, upper)
        figure.savefig(kit.folder / "plan.png", dpi=100)
