"""Belforte's thermoforming press: two conjugate cam pairs lift a bed by a toggle, and tilt it."""

from fab.families import Family
from fab.press.design import PressDesign
from fab.press.solver import solve

FAMILY = Family(PressDesign, solve)
