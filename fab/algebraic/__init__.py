"""An arm of two links that is held to an algebraic curve f(x, y) = 0, after Kempe and Liu."""

from fab.algebraic.design import AlgebraicDesign
from fab.algebraic.solution import solve
from fab.families import Family

FAMILY = Family(AlgebraicDesign, solve)
