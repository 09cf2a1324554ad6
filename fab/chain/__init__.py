"""The geared serial chain: each link turns at a whole multiple of the input, and the last draws."""

from fab.chain.design import ChainDesign
from fab.chain.solution import solve
from fab.chain.suspects import drawer
from fab.families import Family

FAMILY = Family(ChainDesign, solve, drawer)
