"""The firmware's sources and its emulator. They are for development, and not in the wheel."""
