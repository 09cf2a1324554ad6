"""The whole drawing machine: stand, bridge, drive and chain."""

from __future__ import annotations

import math

import numpy as np

from fab.assembly import drives
from fab.assembly.builder import Builder
from fab.assembly.model import Assembly, Rigging
from fab.assembly.stand import PAPER_HEIGHT, Stand
from fab.chain.bridge import Bridge
from fab.chain.carriages import add_driving_links
from fab.chain.design import ChainDesign
from fab.chain.forecast.report import figures
from fab.chain.fourier import joints
from fab.chain.layout import geared_hub, lay_out
from fab.chain.pen_link import add_pen_link
from fab.chain.planner import Train
from parts import sizes
from parts.pen import PenArm

SUPPLIES = (
    "2 mm hex key",
    "Plastic-safe grease, for the teeth",
    "50 mm of 1.75 mm filament, as the timing pin",
    "Paper and masking tape",
)
_REMEDY = "Try a smaller width, fewer links, or a printer with a larger bed or finer nozzle."
_START = "Pull out the timing pin, and fit the pen and a fresh sheet."
PREPARE = (
    "Decks and gears carry their link's number. Trim any elephant's foot from teeth and sockets.",
    "Press a bearing into each side of every round 21 mm seat, down to the lip, pushing on the "
    "outer ring only.",
    "Pull a nut into every hexagonal pocket with a screw, then take the screw out. Many are out of "
    "reach later, so fix any loose one with a drop of glue.",
    "A screw through an axle or layshaft loads its bearings. Tighten it until the rocking stops "
    "and no further; the joint must still turn freely. Grease each gear as you fit it.",
)


def assemble(design: ChainDesign, ground: complex, train: Train) -> Assembly:
    """The machine for `train`, its first axle over the point `ground`."""
    printer = design.printer
    layout = lay_out(train, geared_hub(train.links[0], printer), printer)
    pen = design.pen
    arm = PenArm(layout.last_hub, train.links[-1].length, pen.diameter_mm, pen.length_mm)
    height = PAPER_HEIGHT + arm.drop + sizes.UPPER_DECK + layout.depth
    path = joints(ground, train.links, np.linspace(0, math.tau, 20_000))[-1]
    b = Builder(printer)
    b.step("Prepare the parts", PREPARE)
    stand = Stand(b, ground, path, layout.sweep(arm.outline), height)
    bridge = Bridge(stand, train.crank_teeth, layout.first_key)
    above = add_driving_links(b, bridge.hanger, layout)
    tip, snap = add_pen_link(b, above, bridge.hanger.socket @ layout.last_frame, arm)
    stand.add_feet()
    bridge.add_drives()
    stand.add_bed()

    turns = train.turns(train.crank_teeth)
    b.step(
        "Draw",
        [
            "With the timing pin in, the links stand as in `curve.png`. Pull the pin out.",
            f"Snap the pen into its clip from the side, tip on the paper, with the clip about "
            f"{sizes.PEN_FLOAT:g} mm above its stop screw.",
            f"{drives.how_to_turn(float(turns))} Keep to that direction: the parts are timed to "
            "cancel its backlash, and the other way doubles it.",
        ],
        snap,
    )
    return b.finish(
        b.by_body(lambda t: {drives.CRANK: float(turns) * t}),
        Rigging(
            True,
            _START,
            paper=stand.paper,
            safe_seconds=figures(train.forecast, design)["safe_seconds"],
        ),
        SUPPLIES,
        tip,
        _REMEDY,
        stand.size,
    )
