"""Slow work, shared between the cores and remembered by its content. It knows nothing of kits."""
