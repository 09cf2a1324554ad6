"""CadQuery parts: dimensions in, solid out, lying as it prints on z = 0.

Millimetres and radians. Import the module you need: `printer`, `involute`, `sizes` and `bolts`
are plain numbers and load without CadQuery.
"""
