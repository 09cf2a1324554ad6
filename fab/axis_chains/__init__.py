"""A geared chain for each axis, whose tip pushes one of two crossed slides."""

from functools import partial

from fab.axes.solution import solve
from fab.chain.design import ChainDesign
from fab.families import Family

FAMILY = Family(ChainDesign, partial(solve, "link", "fab.axis_chains.machine"))
