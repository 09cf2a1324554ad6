"""Readers for what users give us: text files, formulas, drawings and curves."""
