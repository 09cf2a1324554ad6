"""A bank of Scotch yokes for each axis, summed by cords, moving crossed slides."""

from functools import partial

from fab.axes.solution import solve
from fab.chain.design import CurveDesign
from fab.families import Family

FAMILY = Family(CurveDesign, partial(solve, "yoke", "fab.yokes.machine"))
