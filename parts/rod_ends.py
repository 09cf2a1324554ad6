"""A bought M3 female rod end (SI3T/K or PHS3), and the printed post that its ball is screwed to.

The ball's centre is the origin, and its bore is along z.
"""

from __future__ import annotations

import math

import cadquery as cq

from parts.bolts import DOWN, Bolt
from parts.printer import Printer
from parts.shapes import box, cylinder, finished, turned
from parts.sizes import SCREW

BALL, BALL_WIDTH = 7.94, 6.0
EYE, EYE_WIDTH, SHANK = 14.0, 4.5, 8.0
STAND = 11.0
"""From the ball's centre to the foot of its post."""
STUD = Bolt((0, 0, STAND + BALL_WIDTH / 2), DOWN, 20.0, sink=0, capped=True)
"""In the frame of the post's foot."""
BOSS = 13.0
"""What an M3 x 20 screw passes through, to leave 7 mm for the shank."""
_THREAD, _PLAY = 10.0, 0.04


def _sphere(diameter: float) -> cq.Shape:
    return cq.Solid.makeSphere(diameter / 2, angleDegrees1=-90, angleDegrees2=90)


def ball() -> cq.Shape:
    slab = box((-BALL, BALL), (-BALL, BALL), (-BALL_WIDTH / 2, BALL_WIDTH / 2))
    return finished([_sphere(BALL).intersect(slab)], [cylinder(SCREW, -BALL, BALL)])


def housing(reach: float) -> cq.Shape:
    """Its shank ends `reach` along -x."""
    shank = cylinder(SHANK, 0, _THREAD).fuse(cylinder(EYE_WIDTH - 0.2, _THREAD, reach - EYE / 3))
    shank = shank.cut(cylinder(SCREW, -1, _THREAD - 1)).rotate((0, 0, 0), (0, 1, 0), 90)
    eye = cylinder(EYE, -EYE_WIDTH / 2, EYE_WIDTH / 2)
    return finished([eye, shank.moved(x=-reach)], [_sphere(BALL + 2 * _PLAY)])


def post(printer: Printer) -> cq.Shape:
    """A cone that is no wider at its tip than the ball's flat, so that the eye can swing."""
    bore, height = SCREW / 2 + printer.press_fit_mm, STAND - BALL_WIDTH / 2
    tip = math.sqrt(BALL**2 - BALL_WIDTH**2) / 2
    return turned([(bore, 0), (5.5, 0), (tip, height), (bore, height)])
