"""Calibrating a printer: the test print, and the profile that its readings give."""
