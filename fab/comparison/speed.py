"""The speed at which a torque was logged, which its prediction depends on."""

from __future__ import annotations

import re

import numpy as np

from fab.errors import InputError
from fab.inputs.table import Table

TIME, RPM = "time", "rpm"
_TIME = re.compile(r"(?:time|t)[\s_/,(\[]*(s|sec|seconds|ms|)[)\]]?")
_RPM = re.compile(r"(?:speed)?[\s_/,(\[]*rpm[)\]]?")
_UNSTEADY = 0.05


def clock_columns(table: Table) -> dict[str, tuple[int, str | None]]:
    """The places of any columns of time and of speed, with the time's unit."""
    found: dict[str, tuple[int, str | None]] = {}
    for place, heading in enumerate(table.header):
        if match := _TIME.fullmatch(heading):
            found[TIME] = place, match[1]
        elif _RPM.fullmatch(heading):
            found[RPM] = place, None
    return found


def steady_rpm(table: Table, rpms: np.ndarray, notices: list[str]) -> float:
    """From the speed through each part of a log."""
    rpm = float(np.median(np.abs(rpms)))
    if not 0 < rpm < np.inf:
        raise InputError(f"{table.path}: its speed is {rpm:g} rpm. Log the torque while it runs.")
    notices.append(f"The torque is predicted for the log's own speed, {rpm:.4g} rpm.")
    if np.percentile(np.abs(np.abs(rpms) - rpm), 90) > _UNSTEADY * rpm:
        notices.append("That speed is not steady, as the prediction assumes.")
    return rpm


def rpms_of(seconds: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """Over a dozen stretches, each long enough to be read well."""
    rows = np.unique(np.linspace(0, len(seconds) - 1, 13).astype(int))
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.diff(degrees[rows]) / np.diff(seconds[rows]) / 6, posinf=np.inf)
