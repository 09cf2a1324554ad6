"""The self-centring three-jaw clamp, whose two swinging jaws are driven by wedge cams."""

from fab.families import Family
from fab.wedge.design import WedgeDesign
from fab.wedge.solution import solve

FAMILY = Family(WedgeDesign, solve)
