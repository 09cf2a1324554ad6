"""mechfab's Python API. What `__all__` lists is public; every module below `fab` is not."""

from fab.api import build, check, solve
from fab.checks.report import CheckError, Fault, Report
from fab.errors import DesignError, InputError, MechfabError
from fab.families import Solution

__all__ = [
    "CheckError",
    "DesignError",
    "Fault",
    "InputError",
    "MechfabError",
    "Report",
    "Solution",
    "build",
    "check",
    "solve",
]
