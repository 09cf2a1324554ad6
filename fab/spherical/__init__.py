"""A chain whose axes all meet at the centre of a sphere, on which its pen draws."""

from fab.families import Family
from fab.spherical.design import SphericalDesign
from fab.spherical.solution import solve

FAMILY = Family(SphericalDesign, solve)
