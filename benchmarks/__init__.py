"""Measurements of speed, memory and accuracy. They are not tests, and are not in the wheel."""
