"""Disc cams: a programme of motion laws in, the cam's surface, its loads and a bench rig out."""

from fab.cam.design import CamDesign
from fab.cam.solution import solve
from fab.families import Family

FAMILY = Family(CamDesign, solve)
