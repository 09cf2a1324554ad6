"""The virtual board and the emulated firmware, behind one set of controls."""

import time

import pytest

from firmware_bridge import Bench, LinkError, Magnet, VirtualPort
from firmware_bridge.ports import SerialPort

AS5600_STATUS = {Magnet.NONE: 0x10, Magnet.WEAK: 0x30, Magnet.OK: 0x20, Magnet.STRONG: 0x28}


class Virtual:
    simulated = True

    def __init__(self):
        self.bench = Bench()
        self.board = VirtualPort(self.bench)
        self.idle, self.reset = self.board.advance, self.board.reset

    def open(self):
        return self.board

    def set(self, name, value):
        assert hasattr(self.bench, name)
        setattr(self.bench, name, value)

    def state(self):
        return {"pulses": list(self.bench.pulses), "enabled": self.board.enabled}

    def unplug(self):
        def gone(*_):
            raise LinkError("the board is gone")

        self.board.read = self.board.write = gone


class Firmware:
    simulated = False

    def __init__(self, emulator):
        self.emulator, self.state, self.unplug = emulator, emulator.state, emulator.unplug

    def open(self):
        return SerialPort(self.emulator.port)

    def set(self, name, value):
        if name == "magnet":
            self.emulator.set("sensor", value != Magnet.ABSENT)
            name, value = "status", AS5600_STATUS.get(value, 0)
        self.emulator.set(name, value)

    def idle(self, seconds):
        """In emulated time."""
        end = self.state()["time"] + seconds
        while (left := end - self.state()["time"]) > 0:
            time.sleep(min(left, 0.002))

    def reset(self):
        self.emulator.set("reset", 1)


@pytest.fixture(params=["virtual", "firmware"])
def board(request):
    if request.param == "virtual":
        return Virtual()
    return Firmware(request.getfixturevalue("emulator"))
