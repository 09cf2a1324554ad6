"""The kit on disk: its format, and how it is written, described and drawn."""
