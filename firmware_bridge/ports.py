"""Serial ports: finding a board, and opening it. pyserial is imported only for a real one."""

from __future__ import annotations

import errno
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Protocol

from firmware_bridge.errors import LinkError, PortError
from firmware_bridge.protocol import BAUD

if sys.platform == "win32":
    _FAILURES: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    _FAILURES = (OSError, termios.error)

_READ_WAIT, _WRITE_WAIT = 0.02, 1.0
_MAKERS = {0x2341: "Arduino", 0x2A03: "Arduino"}
_ADAPTERS = {(0x1A86, 0x7523): "CH340", (0x0403, 0x6001): "FT232", (0x10C4, 0xEA60): "CP210x"}
_BUSY = "is busy. Close the program that has it open, such as a serial monitor or another run."
_CAUSES = {
    errno.ENOENT: "does not exist. Plug the board in, and see `mechfab ports`.",
    errno.EBUSY: _BUSY,
    errno.EAGAIN: _BUSY,
    errno.EACCES: "may not be opened. On Linux, join the group dialout and log in again.",
}


class Port(Protocol):
    """A line to a board, with the clock by which the board lives."""

    @property
    def name(self) -> str: ...

    def now(self) -> float:
        """In seconds."""

    def read(self) -> bytes:
        """What has arrived, after a wait of 20 ms at most."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


class SerialPort:
    """Opened exclusively. Opening resets an Uno."""

    def __init__(self, name: str) -> None:
        import serial

        self.name = name
        try:
            self._serial = serial.Serial(
                name, BAUD, timeout=_READ_WAIT, write_timeout=_WRITE_WAIT, exclusive=True
            )
        except (*_FAILURES, ValueError) as error:
            other = f"cannot be opened as a serial port ({error}). See `mechfab ports`."
            cause = _CAUSES.get(getattr(error, "errno", None) or 0, other)
            raise PortError(f"{name}: {cause}") from error

    @contextmanager
    def _plugged_in(self) -> Iterator[None]:
        try:
            yield
        except _FAILURES as error:
            raise LinkError(
                f"{self.name}: the board is gone. Check its USB cable, and connect again."
            ) from error

    def now(self) -> float:
        return time.monotonic()

    def read(self) -> bytes:
        with self._plugged_in():
            return self._serial.read(self._serial.in_waiting or 1)

    def write(self, data: bytes) -> None:
        with self._plugged_in():
            self._serial.write(data)

    def close(self) -> None:
        with suppress(*_FAILURES):
            self._serial.close()


@dataclass(frozen=True)
class FoundPort:
    """`board` names the maker or USB chip, if it is one that Unos and their copies have."""

    name: str
    description: str
    board: str | None


def find_ports() -> list[FoundPort]:
    """The USB serial ports, likely boards first. None is opened, so nothing is reset."""
    from serial.tools.list_ports import comports

    found = [
        FoundPort(p.device, p.description, _MAKERS.get(p.vid) or _ADAPTERS.get((p.vid, p.pid or 0)))
        for p in comports()
        if p.vid is not None
    ]
    return sorted(found, key=lambda port: (port.board != "Arduino", not port.board, port.name))
