"""A chain whose axes all meet at the centre of a sphere, on which its pen draws."""

from fab.families import Family
from fab.spherical.solution import SphericalDesign, solve

FAMILY = Family(SphericalDesign, solve)
