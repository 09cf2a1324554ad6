"""Dimensions of bought parts, and of the spindle joint that is built round them. Millimetres."""

# 6801 (61801) ball bearing. A shoulder this wide bears on the inner ring alone, and a lip with
# this bore on the outer ring alone.
BEARING_BORE = 12.0
BEARING_OUTSIDE = 21.0
BEARING_WIDTH = 5.0
SHOULDER = 14.8
LIP_BORE = 18.8

# M3 countersunk screw (ISO 10642; the length includes the head) and nut (ISO 4032).
SCREW = 3.0
SCREW_HEAD = 6.7
SCREW_LENGTH = 20.0
NUT_FLATS = 5.5
NUT_HEIGHT = 2.4

# NEMA 17 stepper.
MOTOR_FACE = 42.3
MOTOR_LENGTH = 40.0
MOTOR_HOLES = 31.0
MOTOR_BOSS = 22.0
MOTOR_BOSS_HEIGHT = 2.0
MOTOR_SHAFT = 5.0
MOTOR_SHAFT_LENGTH = 24.0
MOTOR_FLAT = 2.0  # from the shaft's axis
MOTOR_FLAT_LENGTH = 15.0
MOTOR_SCREW_LENGTH = 12.0

# A spindle runs in two bearings, one at each face of a housing, and ends in a key with one flat.
HOUSING = 12.0
KEY = 10.0
KEY_FLAT = 3.5  # from the key's axis
KEY_DEPTH = 4.0
END_GAP = 0.4  # keys and journals stop short, so that the screw clamps the shoulders
GAP = 1.0  # between layers that move past each other; also the height of a shoulder
FACE = 6.0  # width of a gear

# A two-deck link, from the underside of whatever it hangs from.
PLATE = HOUSING - FACE - GAP  # the upper deck, below its gear
PILLAR = FACE + 2 * GAP
UPPER_DECK = GAP + HOUSING
STAGE = UPPER_DECK + PILLAR + HOUSING
