"""The spherical machine: two links under a chain's bridge, and a dome on its stand."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import cadquery as cq
import numpy as np

from fab.assembly import drives
from fab.assembly.builder import BELOW, FLIPPED, GROUND, UPRIGHT, Builder, at, move, towards
from fab.assembly.model import Assembly, Move, Part, Rigging
from fab.assembly.plan import LayoutError, disc, laid_out, must_fit
from fab.assembly.stand import Stand
from fab.chain.bridge import Bridge
from fab.chain.carriages import hang
from fab.chain.fourier import Link
from fab.chain.gearing import CRANK_TEETH, DRIVE_TEETH, MAX_TEETH, MODULE
from fab.chain.layout import geared_hub
from fab.chain.machine import PREPARE, SUPPLIES
from fab.chain.pen_link import FIT_CLIP, hold_pen
from fab.spherical.chain import SphericalChain
from fab.spherical.solution import SphericalDesign
from parts import frame, pen, spherical, spindles
from parts.bevel import Bevel
from parts.involute import meshing_angle
from parts.shapes import location, polar
from parts.sizes import GAP, PEN_FLOAT, UPPER_DECK
from parts.spherical import Shell, leaning

MAX_LEAN = math.radians(60)
"""Beyond this from the pole, a pen's weight no longer holds it on the dome."""
_LEAST_TEETH, _LEAST_SUN, _BEYOND, _SKIN = 22, 18, math.radians(8), 0.1
_START = "Pull out the timing pins, and fit the pen."


@dataclass(frozen=True)
class _Plan:
    """`idler_axis` is a frame at the centre, in the first link's."""

    shell: Shell
    sun: Bevel
    idler: Bevel
    planet: Bevel
    idler_axis: np.ndarray


def _plan(design: SphericalDesign, chain: SphericalChain, scale: float) -> _Plan:
    first, second = chain.arcs
    if first.angle + second.angle > MAX_LEAN:
        raise LayoutError(
            f"the pen would lean over {math.degrees(MAX_LEAN):g} degrees, too far to press by its weight"
        )
    radius, holder = design.radius * design.mm_per_unit * scale, design.pen
    p, q = Fraction(-second.rate, first.rate).as_integer_ratio()
    k = max(math.ceil(_LEAST_SUN / p), math.ceil(_LEAST_TEETH / q))
    shell = Shell(
        radius, second.angle, holder.diameter_mm, holder.length_mm, MODULE * (k * q / 2 + 1.5)
    )
    must_fit(
        disc(0, radius * math.sin(first.angle + second.angle + _BEYOND)), design.printer, "dome"
    )
    must_fit(shell.profile, design.printer, "pen's arm")
    bevel = partial(Bevel, distance=shell.top, module=MODULE, backlash=design.printer.backlash_mm)
    if (
        k * max(p, q) > MAX_TEETH
        or (sun := bevel(k * p)).tip + (planet := bevel(k * q)).tip > first.angle - 2 / shell.top
    ):
        raise LayoutError(f"the first link is too short for gears of {k * p} and {k * q} teeth")
    for idler in map(bevel, range(_LEAST_TEETH, MAX_TEETH + 1)):
        inner, outer = sun.cone + idler.cone, idler.cone + planet.cone
        cosine = (
            (math.cos(outer) - math.cos(inner) * math.cos(first.angle))
            / math.sin(inner)
            / math.sin(first.angle)
        )
        if cosine <= 1:
            return _Plan(shell, sun, idler, planet, leaning(inner, math.acos(cosine)))
    raise LayoutError("the first link is too long for one idler to span")


def can_be_geared(design: SphericalDesign, chain: SphericalChain) -> bool:
    try:
        _plan(design, chain, design.print.scale)
    except LayoutError:
        return False
    return True


def _bearing(own: np.ndarray, other: np.ndarray) -> float:
    """The angle about one frame's z at which another's z lies."""
    x, y, _ = own[:3, :3].T @ other[:3, 2]
    return math.atan2(y, x)


def _on_axle(
    b: Builder, item: str, axis: np.ndarray, shell: Shell, carrier: str, away: float, *others: str
) -> list[Move]:
    """Hang an item, whose bearings are on `axis`, from the bracket. It slides in from `away`."""
    seat, body = axis @ at(z=shell.gears), b.items[item].body
    head = seat @ at(z=-GAP - spindles.RETAINER_HEAD)
    part = Part(
        "plain-axle", partial(spindles.retainer_axle, b.printer), "gear", "Axle with a plain head"
    )
    axle = b.place(part, carrier, head, f"{body}-axle")
    part = Part("spacer", partial(spindles.spacer_ring, b.printer), "gear", "Spacer ring")
    ring = b.place(part, carrier, axis @ at(z=shell.top), f"{body}-spacer")
    bearings = b.bearings(body, body, seat, axle)
    joint = b.bolts(axle, [spindles.axle_bolt(spindles.RETAINER_HEAD)], carrier, head)
    down, aside = towards(axis, BELOW), polar(6, away)
    way = [towards(axis, (*aside, 0)), towards(axis, (*aside, BELOW[2]))]
    return [
        move(*joint.nuts),
        move(ring, way=[down]),
        move(item, *bearings, *others, way=way),
        move(axle, way=[down]),
        *joint.screws,
    ]


def assemble(design: SphericalDesign, chain: SphericalChain) -> Assembly:
    plan = laid_out(partial(_plan, design, chain), design.print.scale)
    (first, second), shell, b = chain.arcs, plan.shell, Builder(design.printer)
    printer, extent = b.printer, first.angle + second.angle + _BEYOND
    centre = at(z=frame.DEPTH + spherical.SKIRT - (shell.radius - _SKIN) * math.cos(extent))
    deck_height = shell.bracket + spherical.BRACKET
    rim = shell.radius * math.sin(extent) * np.array([1, 1j, -1, -1j])
    sweep = max(shell.gears * math.sin(extent), deck_height * math.tan(first.angle) + 40)
    b.step("Prepare the parts", PREPARE)
    stand = Stand(b, 0j, rim, sweep, centre[2, 3] + deck_height + UPPER_DECK)
    bridge = Bridge(stand, CRANK_TEETH[0], 0.0)

    link = centre @ at(angle=first.phase)
    idler_axis, planet_axis = link @ plan.idler_axis, link @ leaning(first.angle)
    last = planet_axis @ at(angle=second.phase)
    # The idler has a tooth on its own x, and the others' teeth follow from that.
    sun_tooth, planet_tooth = (
        meshing_angle(plan.idler, 0, _bearing(idler_axis, axis), gear, _bearing(axis, idler_axis))
        for gear, axis in ((plan.sun, centre), (plan.planet, last))
    )
    pin = polar(shell.planet_tips + 2, _bearing(last, idler_axis) + math.pi)
    if abs(pin[1]) < 9 and pin[0] > 0:  # over the arm
        pin = polar(shell.planet_tips + 2, math.copysign(0.8, pin[1]))

    hub = geared_hub(Link(0, first.rate, first.phase), printer)
    low, high = spherical.sun_heights(shell, plan.sun)
    make = partial(spherical.sun_axle, shell, plan.sun, sun_tooth, printer)
    sun = Part("link1-axle", make, "gear", f"Axle, bevel gear of {plan.sun.teeth} teeth")
    hanger = bridge.hanger
    body, moves, steps = hang(
        b,
        hanger,
        hanger.socket @ at(angle=first.phase),
        hub,
        partial(spherical.first_deck, hub, printer),
        sun,
        high - low,
    )
    own = [np.linalg.solve(link, axis) for axis in (idler_axis, planet_axis, last @ at(*pin))]
    lying = at(z=deck_height) @ FLIPPED

    def make_bracket() -> cq.Shape:
        return spherical.bracket(shell, own[:2], own[2], printer).moved(
            location(np.linalg.inv(lying))
        )

    bracket = b.place(
        Part("bracket", make_bracket, "link", "Bracket for two leaning axles"), body, link @ lying
    )
    fixing, deck = (
        b.bolts(bracket, spherical.FIRST_BOLTS, body, link @ at(z=deck_height)),
        f"{body}-upper",
    )
    text = f"Screw `{bracket}` to the flat side of `{deck}`. The holes line up in one way only."
    b.step(
        "Bracket",
        [text],
        move(deck, *fixing.nuts),
        move(bracket, way=[BELOW]),
        *fixing.screws,
        bench=True,
    )
    b.step(
        "Link 1",
        steps,
        *(m.with_items(bracket, *fixing.items) if deck in m.items else m for m in moves),
    )

    part = Part(
        "idler-gear",
        partial(spherical.idler, shell, plan.idler, printer),
        "layshaft",
        f"Idler, bevel gear of {plan.idler.teeth} teeth",
    )
    idler = b.place(part, b.body("idler", body, idler_axis), idler_axis @ at(z=shell.gears))
    make = partial(spherical.planet_deck, shell, plan.planet, planet_tooth, pin, printer)
    part = Part("link2", make, "link", f"Second link, bevel gear of {plan.planet.teeth} teeth")
    planet = b.place(part, b.body("link2", body, last), last @ at(z=shell.deck))
    apex = towards(centre, (0, 0, centre[2, 3]))
    b.mesh(idler, plan.idler, sun.name, plan.sun, apex)
    b.mesh(idler, plan.idler, planet, plan.planet, apex)
    side = last @ at(y=pen.POST / 2) @ UPRIGHT
    arm = b.place(
        Part("pen-arm", partial(spherical.pen_arm, shell, printer), "link", "Pen arm"), planet, side
    )
    held, stop = (
        b.bolts(arm, shell.arm_bolts, planet, side),
        b.bolts("pen-stop", [shell.stop], planet, side),
    )
    tip = last @ leaning(second.angle) @ at(z=shell.radius)
    felt, clip, snap = hold_pen(b, "", planet, arm, tip, shell.pen_diameter, shell.pen_length)
    text = "Screw `pen-arm` to the flat side of `link2`, its post leaning towards the gear's axis."
    b.step(
        "Pen arm", [text], move(arm, *held.nuts, *stop.nuts), move(planet), *held.screws, bench=True
    )
    b.step(
        "Idler and link 2",
        [
            "Lay a `spacer` on the nearer boss of the bracket. Slide `idler-gear` onto it from the "
            "side, wide end first, into mesh in any way. Push a `plain-axle` through, and screw it.",
            "Do the same with `link2` on the other boss, meshed so that its small hole lines up "
            "with the bracket's. Pin the two with filament.",
            FIT_CLIP,
        ],
        *_on_axle(b, idler, idler_axis, shell, body, _bearing(idler_axis, centre) + math.pi),
        *_on_axle(
            b,
            planet,
            planet_axis,
            shell,
            body,
            _bearing(planet_axis, idler_axis) + math.pi,
            arm,
            *held.items,
            *stop.nuts,
        ),
        move(clip, way=[towards(tip, BELOW)]),
        *stop.screws,
    )
    stand.add_feet(peg=True)
    bridge.add_drives()

    make = partial(spherical.dome, shell.radius - _SKIN, extent, printer)
    dome = b.place(Part("dome", make, "paper", "Dome, to draw on"), GROUND, at(z=frame.DEPTH))
    turns, lift = -first.rate * DRIVE_TEETH / CRANK_TEETH[0], frame.PEG_HEIGHT + 1
    b.step(
        "Draw",
        [
            "Sand `dome` smooth, and paint it or cover it with masking tape. Set it on the base's peg.",
            f"Pull out both pins. Snap the pen into its clip, tip on the dome, with the clip about {PEN_FLOAT:g} mm above its stop screw.",
            f"Turn the crank {abs(turns):g} times, {'anti' * (turns > 0)}clockwise seen from above, for one drawing.",
        ],
        move(dome, way=[(0, 0, lift), (0, -2 * stand.radius, lift)]),
        snap,
    )
    motion = b.by_body(lambda t: {drives.CRANK: turns * t})
    return b.finish(
        motion, Rigging(True, _START), SUPPLIES, felt, "Try another [print] scale.", stand.size
    )
