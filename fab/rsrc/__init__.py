"""Bagci's RSRC linkage: a crank and a ball joint give a shaft both a turn and a slide."""

from fab.families import Family
from fab.rsrc.design import RsrcDesign
from fab.rsrc.solver import solve

FAMILY = Family(RsrcDesign, solve)
