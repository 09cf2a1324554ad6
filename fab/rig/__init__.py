"""Running a kit: what it predicts, how it is wired, and the run itself."""
