"""What can go wrong with a rig. Each message names the cause and a remedy."""

from __future__ import annotations


class RigError(Exception):
    """Base of the errors below, and any other refusal by the board."""


class PortError(RigError):
    """The port is missing, busy or silent, so nothing has moved."""


class LinkError(RigError):
    """The board was unplugged, was reset or fell silent. Its position is lost."""


class FaultError(RigError):
    """The board has stopped itself, and will not move until `Rig.clear`."""


class TravelError(RigError):
    """A move would leave the travel limits, and was not sent."""


class LogError(RigError):
    """A run log cannot be written or read."""
