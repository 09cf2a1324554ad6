"""The keys of a spherical-chain design."""

from __future__ import annotations

from fab.chain.design import CurveDesign
from fab.design import Length


class SphericalDesign(CurveDesign):
    """The curve lies on the plane z = `radius`, and is projected through the sphere's centre."""

    radius: Length
