"""A planar linkage of pin joints, given by its joints and links, with one input and a pen."""

from fab.families import Family
from fab.linkage.design import LinkageDesign
from fab.linkage.solution import solve

FAMILY = Family(LinkageDesign, solve)
