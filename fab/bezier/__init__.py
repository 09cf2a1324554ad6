"""Handwriting: a chain for each Bezier segment, taking turns on one sheet."""

from fab.bezier.design import BezierDesign
from fab.bezier.solution import solve
from fab.families import Family

FAMILY = Family(BezierDesign, solve)
