"""What the numbers on the test print stand for, in mm. Prints are kept, so these never change."""

PRESS_FITS = (0.02, 0.05, 0.08, 0.11, 0.15)
RUNNING_FITS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3)
BACKLASHES = (0.1, 0.2, 0.3, 0.4, 0.5)
BLOCK = (50.0, 20.0, 3.0)
"""The gear stand's length, width and thickness."""
