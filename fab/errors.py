"""The errors that users see. Each message names the place, the cause and a remedy."""

from __future__ import annotations


class MechfabError(Exception):
    """Base of the errors below."""


class InputError(MechfabError):
    """The input cannot be used as given. The command exits with 2."""


class DesignError(MechfabError):
    """The input is understood, but no sound mechanism comes of it. The command exits with 1."""


class RunError(MechfabError):
    """A run of the rig was cut short. Its log holds what came before. The command exits with 1."""
