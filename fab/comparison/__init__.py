"""Measured motion against predicted."""
