"""The bench rig: the cam on an upright shaft, with its follower, spring, crank and sensors."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from fab.assembly import drives, fittings, plan
from fab.assembly.builder import FLIPPED, GROUND, UPRIGHT, Builder, at, move
from fab.assembly.drives import CRANK
from fab.assembly.fittings import Stack
from fab.assembly.model import Assembly, Contact, Move, Part
from fab.assembly.plates import Plate
from fab.cam import rig_base
from fab.cam.design import CamDesign, Load
from fab.cam.layout import MODULE, MOTOR_TEETH, WHEEL_TEETH, Layout, Spring, lay_out
from fab.cam.loads import Running, load_arm
from fab.cam.mechanism import Cam, Surface
from fab.cam.rig_follower import add_head
from fab.errors import DesignError
from parts import cams, gears, shafts, sizes
from parts.involute import Gear
from parts.shapes import prism
from parts.sizes import CARRIER, FACE, GAP

JAMS_AT = 50.0
TOP_RPM = 120.0
_FOLLOWER = "follower"
_RIG_LOAD = Load(mass_kg=0.1, force_n=-3.0)
"""A printed follower, held back by its guides' friction and a gauge's plunger."""
_COIL = 8.0
_SUPPLIES = (
    "2 mm hex key",
    "Plastic-safe grease",
    "Optional: for each sensor tray, a 23 mm AS5600 board and a 6 x 2.5 mm diametric magnet",
)
_REMEDY = "Try another [print] scale, a larger base_radius, or another offset or pivot."


def _cam_level(cam: Cam) -> float:
    """From the follower's face to the near face of its cam."""
    return sizes.WORK_HIGH + GAP if cam.follower.ring else sizes.WORK_LOW - GAP


def _head_height(cam: Cam) -> float:
    return sizes.RING_TOP if cam.follower.ring else _cam_level(cam) + cams.THICKNESS


def _add_cam(b: Builder, surface: Surface, low: float) -> str:
    """A second surface is eased by the running fit, so that the two cannot bind."""
    cam, home = surface.cam, at(z=low)
    second = cam.eased(b.printer.running_fit_mm).surfaces[-1]
    if cam.closure == "groove":
        make = partial(cams.groove_cam, surface.outline.conj(), second.outline.conj(), b.printer)
        home = at(z=low + cams.THICKNESS + cams.FLOOR) @ FLIPPED
    elif surface.mirrored:
        make = partial(cams.cam_plate, second.outline, b.printer, 2)
    else:
        make = partial(cams.cam_plate, surface.outline, b.printer)
    name, text = ("cam-2", "Conjugate cam") if surface.mirrored else ("cam", "Cam")
    return b.place(Part(name, make, "link", text, fine=True), CRANK, home)


def _add_spring(
    base: Plate, follower: Plate, spring: Spring, running: Running
) -> tuple[list[Move], list[Move], str]:
    """The moves for the base's peg and the follower's, and the spring's line in the bill."""
    places = [(point.real, point.imag) for point in (spring.fixed, spring.moving)]
    fixed, on_base = rig_base.add_peg(base, "base-peg", at(*places[0]), sizes.HOUSING)
    under = follower.frame @ at(*places[1]) @ FLIPPED
    moving, on_follower = rig_base.add_peg(follower, "follower-peg", under, CARRIER)
    height = follower.frame[2, 3] / 2
    ends = ((*places[0], height), (*places[1], height))
    base.b.contacts.append(Contact(a=fixed, b=moving, kind="spring", ends=ends, diameter=_COIL))
    pull = math.ceil(running.spring[1] * load_arm(running.cam) / spring.lever)
    line = (
        f"Extension spring, at most {_COIL:g} mm across and about {spring.free:g} mm over its "
        f"hooks, that pulls {pull} to {2 * pull} N at {spring.shortest:g} mm and stretches to "
        f"{spring.longest:.0f} mm; or a rubber band that does"
    )
    return on_base, on_follower, line


def _motion(cam: Cam, rolling: Mapping[str, Surface], angle: np.ndarray) -> dict[str, np.ndarray]:
    lift = cam.programme.at(angle).lift[0]
    samples, rocker = cam.programme.samples, bool(cam.follower.pivot)
    joints = {
        CRANK: cam.sense * angle,
        "motor": cam.sense * angle * WHEEL_TEETH / MOTOR_TEETH,
        _FOLLOWER: -lift if rocker else lift,
    }
    for body, surface in rolling.items():
        spin = surface.touch(samples).spin + rocker * surface.lift(samples)[1]
        turned = np.append(0, np.cumsum(np.diff(samples.angle) * (spin[1:] + spin[:-1]) / 2))
        joints[body] = np.interp(angle, samples.angle, turned)
    return joints


def _refuse_jam(cam: Cam) -> None:
    samples = cam.programme.samples
    steepest = max(np.degrees(np.abs(s.touch(samples).pressure)).max() for s in cam.surfaces)
    if steepest > JAMS_AT:
        raise DesignError(
            f"No kit can be made: a printed follower may jam at a pressure angle of {steepest:.0f} "
            f'degrees. Bring it under {JAMS_AT:g}, as base_radius = "auto" does.'
        )


def _build(b: Builder, layout: Layout, running: Running) -> tuple[dict[str, Surface], list[str]]:
    """Fill in the builder. Gives the bodies that roll, and the spring's line in the bill."""
    cam, slide = layout.cam, layout.slide
    conjugate, wheel_top = cam.closure == "conjugate", GAP + FACE
    low = wheel_top + GAP + _head_height(cam) if conjugate else rig_base.PEG + GAP
    cam_low = low + CARRIER + _cam_level(cam)
    top = cam_low + cams.THICKNESS + (cams.FLOOR if cam.closure == "groove" else 0)

    base, legs = rig_base.add_base(b, layout.base)
    stack = Stack(base, "cam-shaft", CRANK, 0j, top, cranked=True)
    make = partial(gears.flatted_gear, Gear(WHEEL_TEETH, MODULE, b.printer.backlash_mm), b.printer)
    wheel = b.place(Part("wheel", make, "gear", f"Wheel, {WHEEL_TEETH} teeth"), CRANK, at(z=GAP))
    stack.put(wheel, GAP, wheel_top)
    plates = [_add_cam(b, cam.surfaces[0], cam_low)]
    if conjugate:
        level = low - _cam_level(cam) - cams.THICKNESS
        plates.append(_add_cam(b, cam.surfaces[1], level))
        stack.put(plates[1], level, level + cams.THICKNESS)
    stack.fill_to(cam_low)
    stacks = [stack]
    if slide:
        b.body(_FOLLOWER, GROUND, FLIPPED @ UPRIGHT, slides=True)
    else:
        stacks.append(Stack(base, "pivot-shaft", _FOLLOWER, cam.follower.pivot or 0, low + CARRIER))
        stacks[1].fill_to(low)

    text, solid = "Slider" if slide else "Rocker", prism(layout.follower, 0, CARRIER)
    follower = Plate(b, _FOLLOWER, text, "layshaft", _FOLLOWER, at(z=low), solid)
    heads = [add_head(follower, head) for head in layout.heads]
    b.contacts += [Contact(a=p, b=h.rim, kind="cam") for p, h in zip(plates, heads, strict=True)]
    if slide:
        retain = fittings.add_rails(base, follower, slide.edges, slide.pedestals, low)
        seat = (
            "Grease the four pedestals. Lay `follower` in them the way up that it printed, with "
            "the shaft in its slot and its plain end, as in `machine.png`, to the V-shaped "
            "saddle. Screw down both `keeper`. It must slide freely; sand its edges if not."
        )
    else:
        follower.cut([shafts.shaft_bore(b.printer, low, low + CARRIER)], stacks[1].frame)
        retain = stacks[1].cap()
        seat = "Press `follower` on `pivot-shaft`, the way up it printed, and screw on `shaft-cap`."

    bench, supplies, hook = [*(step for head in heads[1:] for step in head.moves)], [], []
    bench_text = [line for head in heads[1:] for line in head.text]
    base_text = ["Screw the four `leg` under the corners of `base`, toes outward."]
    if layout.spring:
        on_base, bench, line = _add_spring(base, follower, layout.spring, running)
        legs, supplies = legs + on_base, [line]
        base_text.append("Tighten a screw up through the lone hole: the spring's fixed peg.")
        bench_text = ["Tighten a screw down through the lone hole at the end of `follower`."]
        hook = ["Hook the spring over both pegs, and run a nut onto each tip to keep it there."]
    trays = [m for s in stacks for m in rig_base.add_tray(base, f"{s.body}-tray", s.frame[0, 3])]

    b.step("Prepare the parts", fittings.PREPARE)
    b.step("Base", base_text, move(*base.items), *legs)
    shaft_text = [s.text for s in stacks] + ["`cam-2` goes number up."] * conjugate
    b.step("Shafts", shaft_text, *(m for s in stacks for m in s.moves))
    if bench:
        b.step("Under the follower", bench_text, move(*follower.items), *bench, bench=True)
    whole = move(*follower.items, *(item for m in bench for item in m.items), way=stack.way_off)
    b.step("Follower", [*hook, seat, *heads[0].text], whole, *retain, *heads[0].moves)
    side = "groove down, over the roller" if cam.closure == "groove" else "number up"
    held = "Hold the follower back from the shaft. " if layout.spring else ""
    text = f"{held}Press `cam` onto `cam-shaft`, {side}. The flat times it."
    b.step("Cam", [text], move(plates[0], way=stack.way_off))
    clear = max(0.0, low + CARRIER + _head_height(cam) - top)
    drives.add_crank(b, "cam-shaft", at(z=top - sizes.HOUSING), clear)
    b.step(
        "Sensor mounts",
        [
            "Screw a `sensor-tray` under each shaft.",
            "To measure a shaft's angle, first glue a magnet flush into its head, and a sensor "
            "board into its tray with the chip towards the magnet.",
        ],
        *trays,
    )
    rig_base.add_motor(base, wheel)
    if slide:
        rig_base.add_gauge(base, slide.gauge, low + CARRIER / 2, cam.programme.stroke)
    pairs = zip(heads, layout.heads, strict=True)
    return {fitted.body: head.surface for fitted, head in pairs if fitted.body}, supplies


def assemble(design: CamDesign, running: Running) -> Assembly:
    _refuse_jam(running.cam)
    layout = plan.laid_out(
        lambda scale: lay_out(running.cam.scaled(scale), design.printer), design.print.scale
    )
    b, cam, rpm = Builder(design.printer), layout.cam, min(design.rpm, TOP_RPM)
    rolling, supplies = _build(b, layout, replace(running, cam=cam, rpm=rpm, load=_RIG_LOAD))
    b.step(
        "Run",
        [
            f"Turn the crank {'anti' * (cam.sense > 0)}clockwise seen from above, at up to "
            f"{rpm:g} rpm. The motor is geared down by {WHEEL_TEETH} to {MOTOR_TEETH}.",
            "At input 0 the shaft's flat faces away from the motor, and the crank points that way.",
        ],
    )
    coordinates = b.by_body(partial(_motion, cam, rolling))
    return b.finish(coordinates, (*supplies, *_SUPPLIES), remedy=_REMEDY)
