"""An arm of two links that is held to an algebraic curve f(x, y) = 0, after Kempe and Liu."""

from fab.algebraic.solution import AlgebraicDesign, solve
from fab.families import Family

FAMILY = Family(AlgebraicDesign, solve)
