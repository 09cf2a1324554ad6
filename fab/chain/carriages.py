"""The links of a chain as placed parts, contacts and assembly steps, from the bridge down.

The machine is built upside down, so each part arrives from what will be below.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import cadquery as cq
import numpy as np

from fab.assembly.builder import BELOW, FLIPPED, UPRIGHT, Builder, at, move, towards
from fab.assembly.model import Contact, Move, Part, Pen
from fab.chain.layout import GearedLink
from parts import bought, gears, links, pen, spindles
from parts.involute import Gear
from parts.sizes import FACE, GAP, STAGE, UPPER_DECK


@dataclass(frozen=True)
class Hanger:
    """What a link hangs from: a body, its deck, the flat of its socket and the gear that drives."""

    body: str
    deck: str
    socket: np.ndarray  # a frame on the deck's underside
    key: float  # where the socket's flat points in that frame
    driver: str
    gear: Gear


def _hang(
    b: Builder,
    number: int,
    above: Hanger,
    frame: np.ndarray,
    hub: links.Hub,
    make_deck: Callable[[], cq.Shape],
    axle_part: Part,
    head: float,
) -> tuple[str, list[Move], list[str]]:
    """Link `number`'s upper deck on an axle whose head is `head` thick. Gives the link's body."""
    name = f"link{number}"
    body = b.body(name, above.body, frame)
    deck_frame = frame @ at(z=-UPPER_DECK)
    text = f"Upper deck, gear of {hub.gear.teeth} teeth"
    deck = b.place(Part(f"{name}-upper", make_deck, "link", text), body, deck_frame)
    axle_frame = above.socket @ at(z=-UPPER_DECK - GAP - head)
    axle = b.place(axle_part, above.body, axle_frame @ at(angle=above.key))
    ring_part = Part("spacer", partial(spindles.spacer_ring, b.printer), "gear", "Spacer ring")
    ring = b.place(ring_part, above.body, frame @ at(z=-GAP), f"{name}-spacer")
    bearings = b.bearings(name, body, deck_frame, axle)
    joint = b.bolts(axle, [spindles.axle_bolt(head)], above.body, axle_frame)
    b.mesh(above.driver, above.gear, deck, hub.gear)
    timing = (
        "Line up the small holes in `bridge` and the deck. From the bridge's far side, push the "
        "filament in until it is flush with the deck; drill the holes if it sticks. This pin holds "
        "the chain at its start until the machine is finished."
        if hub.pin
        else f"The dotted tooth of `{above.driver}` must lie in the gap at the middle of the "
        "deck's window."
    )
    steps = [
        f"Lay a `spacer` round the key socket of `{above.deck}`, and `{deck}` on it, gear first. "
        + timing,
        f"Push `{axle}` through the deck and the spacer, turning it until its key drops home. "
        "Screw through it until the deck no longer rocks.",
    ]
    arrivals = (move(*items, way=[BELOW]) for items in ([ring], [deck, *bearings], [axle]))
    moves = [move(*joint.nuts), *arrivals, *joint.screws]
    return body, moves, steps


def add_geared_link(b: Builder, number: int, above: Hanger, link: GearedLink) -> Hanger:
    name, plan, printer = f"link{number}", link.carriage, b.printer

    make_axle = partial(gears.axle_gear, link.sun, printer, number)
    axle = Part(f"{name}-axle", make_axle, "gear", f"Axle, gear of {link.sun.teeth} teeth")
    make_upper = partial(links.upper_deck, plan, printer, number)
    body, moves, steps = _hang(b, number, above, link.frame, plan.hub, make_upper, axle, FACE)

    floor = link.frame @ at(z=-STAGE)
    make_lower = partial(links.lower_deck, plan, printer, link.next_key, number)
    text = f"Lower deck, for a link {plan.length:.2f} mm long"
    lower = b.place(Part(f"{name}-lower", make_lower, "link", text), body, floor)
    pillars = b.bolts(f"{name}-pillar", [pillar.bolt for pillar in plan.pillars], body, floor)

    shaft_frame = floor @ at(*plan.layshaft, angle=link.lag)
    shaft = b.body(f"{name}-layshaft", body, shaft_frame)
    make_planet = partial(gears.shaft_gear, link.planet, printer, number)
    planet = b.place(
        Part(shaft, make_planet, "layshaft", f"Layshaft, gear of {link.planet.teeth} teeth"),
        shaft,
        shaft_frame @ at(z=STAGE - UPPER_DECK - GAP, angle=link.towards_sun) @ FLIPPED,
    )
    key = link.towards_sun - link.towards_hub
    make_pinion = partial(gears.keyed_gear, link.pinion, printer, key, number)
    pinion_frame = shaft_frame @ at(z=-GAP - FACE, angle=link.towards_hub)
    pinion = b.place(
        Part(f"{name}-pinion", make_pinion, "layshaft", f"Pinion, {link.pinion.teeth} teeth"),
        shaft,
        pinion_frame,
    )
    bearings = b.bearings(shaft, body, shaft_frame, planet)
    joint = b.bolts(shaft, [gears.SHAFT_BOLT], shaft, b.items[planet].home)
    b.mesh(planet, link.planet, axle.name, link.sun)
    b.step(
        f"Link {number}",
        [
            *steps,
            f"Stand `{planet}` on the deck's round mark, spindle up, with its dotted tooth between "
            f"the two dots of `{axle.name}`.",
            f"Lower `{lower}` over the spindle until its three pegs are home, and fit the three "
            "pillar screws.",
            f"Press `{pinion}` on the layshaft's key and screw it on. Its dotted tooth now points "
            "at the deck's key socket.",
        ],
        *moves,
        move(*pillars.nuts),
        move(planet, *joint.nuts, way=[BELOW]),
        move(lower, *bearings, way=[BELOW]),
        *pillars.screws,
        move(pinion, way=[BELOW]),
        *joint.screws,
    )
    return Hanger(body, lower, floor @ at(plan.length), link.next_key, pinion, link.pinion)


def add_pen_link(
    b: Builder, number: int, above: Hanger, frame: np.ndarray, plan: pen.PenArm
) -> tuple[Pen, Move]:
    """The last link. Also gives the move that puts the pen in, which is left until the end."""
    make_axle = partial(spindles.retainer_axle, b.printer)
    axle = Part(f"link{number}-axle", make_axle, "gear", "Axle with a plain head")
    make_deck = partial(pen.pen_deck, plan, b.printer, number)
    head = spindles.RETAINER_HEAD
    body, moves, steps = _hang(b, number, above, frame, plan.hub, make_deck, axle, head)

    side = frame @ at(y=pen.POST / 2, z=-UPPER_DECK) @ UPRIGHT
    text = f"Pen arm, for a link {plan.length:.2f} mm long"
    (arm,) = b.bar("pen-arm", plan.arm, "link", text, body, [side])
    post = arm.parts[-1]
    fixing = b.bolts("pen-arm", plan.bolts, body, frame @ at(z=-UPPER_DECK))
    stop = b.bolts("pen-stop", [plan.stop], body, side)

    tip = frame @ at(plan.length, z=-UPPER_DECK - plan.drop)
    holder = b.body("pen", body, tip, slides=True)
    make_clip = partial(pen.pen_clip, plan.pen_diameter, plan.offset, b.printer)
    clip_part = Part("pen-clip", make_clip, "handle", "Floating pen clip")
    clip = b.place(clip_part, holder, tip @ at(z=pen.CLIP_ABOVE_TIP))
    text = f"Felt pen, {plan.pen_diameter:g} mm across, at most {plan.pen_length:g} mm uncapped"
    make_pen = partial(bought.pen, plan.pen_diameter, plan.pen_length)
    felt = b.place(Part("pen", make_pen, "dark", text, printed=False), holder, tip)
    b.contacts += [Contact(a=clip, b=post, kind="slide"), Contact(a=clip, b=felt, kind="spring")]

    if arm.joining:
        pieces = ", ".join(f"`{name}`" for name in arm.parts)
        text = f"Lap {pieces} together in that order, with two screws through each lap."
        b.step("Join the pen arm", [text], move(arm.first), *arm.joining, bench=True)
    whole_arm = [arm.first, *(name for joining in arm.joining for name in joining.items)]
    b.step(
        f"Link {number}, with the pen holder",
        [
            *steps,
            f"Seat the tenon of `{arm.first}` in the deck's slot and fit its two screws.",
            "Slide `pen-clip` on the post with its mouth towards the link's axle. It must fall by "
            "its own weight; sand the post if it does not. Fit the stop screw across its end.",
        ],
        *moves,
        move(*fixing.nuts),
        move(*whole_arm, *stop.nuts, way=[BELOW]),
        *fixing.screws,
        move(clip, way=[BELOW]),
        *stop.screws,
    )
    snap = move(felt, way=[towards(tip, (-2 * plan.pen_diameter, 0, 0))])
    return Pen(item=felt, point=(0, 0, 0)), snap
