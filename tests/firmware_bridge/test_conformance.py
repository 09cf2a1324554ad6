"""What every board must do. Pulses are counted outside the board, by its bench."""

import random
import struct
from itertools import pairwise

import numpy as np
import pytest

from firmware_bridge import (
    FaultError,
    Flag,
    LinkError,
    Magnet,
    RigError,
    TravelError,
    connect,
    protocol,
)
from firmware_bridge.protocol import Command, Message, Status, command, frame

FAST = {"speed": 16_000, "acceleration": 400_000}
FAR = 10**7


class Raw:
    """Frames without the client."""

    def __init__(self, board):
        self.port, self.deframer = board.open(), protocol.Deframer()
        while not self.send(command(Command.HELLO, 0)):
            pass

    def send(self, data, seconds=0.06):
        """The (sequence, status) of each reply in that time."""
        self.port.write(data)
        end, heard = self.port.now() + seconds, []
        while self.port.now() < end:
            heard += self.deframer.feed(self.port.read())
        return [struct.unpack_from("<HB", p, 1) for p in heard if p[0] == Message.REPLY]


class Noisy:
    """A line that drops, flips or repeats some bytes, both ways."""

    def __init__(self, port, damage):
        self.port, self.damage, self.random = port, damage, random.Random(4)
        self.name, self.now, self.close = port.name, port.now, port.close

    def spoil(self, data):
        out = bytearray()
        for byte in data:
            out += self.damage(byte, self.random) if self.random.random() < 0.01 else bytes([byte])
        return bytes(out)

    def read(self):
        return self.spoil(self.port.read())

    def write(self, data):
        self.port.write(self.spoil(data))


def test_it_boots_with_the_motors_off_and_says_what_it_is(board):
    board.idle(0.02)
    assert not board.state()["enabled"]
    with connect(board.open()) as rig:
        assert (rig.firmware.protocol, rig.firmware.simulated) == (1, board.simulated)
        assert not board.state()["enabled"] and rig.latest.flags == Flag(0)
        rig.jog(10)
        assert board.state()["enabled"]
    assert not board.state()["enabled"]


def test_three_motors_go_straight_and_the_sensors_agree_in_every_sample(board):
    with connect(board.open(), rate=500) as rig:
        rig.move(3000, -1234, 777, wait=False, **FAST)
        samples = list(rig.stream())
        assert board.state()["pulses"] == [3000, -1234, 777]
        rig.move(-5, z=800, **FAST)
    assert board.state()["pulses"] == [-5, -1234, 800]
    steps = np.array([s.steps for s in samples])
    assert np.abs(steps - steps[:, :1] * [1, -1234 / 3000, 777 / 3000]).max() <= 1
    assert np.abs(steps[:, :2] - [s.encoders for s in samples]).max() <= 1
    assert np.abs(steps[:, 0] * 4096 / 3200 - [s.angle for s in samples]).max() <= 3
    assert not any(s.lost for s in samples)
    assert np.diff([s.time for s in samples[3:]]).mean() == pytest.approx(0.002, rel=0.01)


def test_a_move_follows_its_trapezoid(board):
    with connect(board.open(), rate=500) as rig:
        rig.move(2400, speed=6000, acceleration=30_000, wait=False)
        samples = [s for s in rig.stream() if s.moving]
    time, steps = np.array([(s.time, s.steps[0]) for s in samples]).T
    for low, high, wanted in ((30, 550, 30_000), (1850, 2370, -30_000), (650, 1750, 0)):
        part = (low < steps) & (steps < high)
        assert 2 * np.polyfit(time[part], steps[part], 2)[0] == pytest.approx(wanted, abs=1500)
    assert np.polyfit(time[part], steps[part], 1)[0] == pytest.approx(6000, rel=0.005)


def test_stop_brakes_and_keeps_the_position(board):
    with connect(board.open(), rate=500) as rig:
        rig.move(FAR, speed=8000, acceleration=80_000, wait=False)
        before = rig.wait(0.2).steps[0]
        samples = []
        rig.on_sample = samples.append
        rig.stop()
        assert rig.latest.steps[0] == board.state()["pulses"][0] >= before + 390
    speeds = np.diff([s.steps[0] for s in samples if s.moving]) / 0.002
    assert speeds[-1] < 1500 and (speeds < 7000).sum() * 0.002 == pytest.approx(0.0875, abs=0.015)


def test_a_reversed_motor_counts_forward(board):
    with connect(board.open(), reverse="y") as rig:
        rig.jog(20, 30, **FAST)
        assert (rig.latest.steps, board.state()["pulses"]) == ((20, 30, 0), [20, -30, 0])


def test_a_repeated_or_stale_command_is_not_carried_out_again(board):
    raw = Raw(board)
    move, zero = command(Command.MOVE, 1, 50, 0, 0, 9000, 900_000), (0,) * 5
    assert raw.send(move * 3) == [(1, Status.DONE)] * 3  # a second try would be BUSY
    assert raw.send(command(Command.PRESET, 2, *zero)) == [(2, Status.DONE)]
    assert raw.send(move) == []
    assert board.state()["pulses"] == [50, 0, 0]


def test_sequence_numbers_wrap(board):
    raw = Raw(board)
    numbers = (30_000, 60_000, 65_535, 0, 1)
    replies = raw.send(b"".join(command(Command.STOP, n) for n in numbers))
    assert replies == [(n, Status.DONE) for n in numbers]


def test_bad_commands_are_refused(board):
    raw = Raw(board)
    bad = [
        command(Command.MOVE, 1, 9, 0, 0, 31, 100),
        command(Command.MOVE, 2, 9, 0, 0, 32_001, 100),
        command(Command.MOVE, 3, 9, 0, 0, 100, 0),
        command(Command.HOME, 4, 3, 10, 100, 100),
        command(Command.HOME, 5, 0, 2**31, 100, 100),
        command(Command.STREAM, 6, 1999),
        command(Command.CONFIGURE, 7, 8, 0),
        frame(struct.pack("<BH", Command.MOVE, 8)),
        frame(struct.pack("<BH", 99, 9)),
    ]
    assert raw.send(b"".join(bad)) == [(n, Status.INVALID) for n in range(1, 10)]
    assert raw.send(b"\x07" * 150 + b"\0" + frame(b"\x05")) == []
    assert board.state()["pulses"] == [0, 0, 0]
    raw.send(command(Command.MOVE, 10, FAR, 0, 0, 100, 100))
    busy = command(Command.MOVE, 11, 0, 0, 0, 100, 100) + command(Command.PRESET, 12, *[0] * 5)
    assert raw.send(busy) == [(11, Status.BUSY), (12, Status.BUSY)]


@pytest.mark.parametrize(
    "damage",
    [
        lambda byte, _: b"",
        lambda byte, chance: bytes([byte ^ 1 << chance.randrange(8)]),
        lambda byte, _: bytes([byte, byte]),
    ],
    ids=["dropped", "flipped", "repeated"],
)
def test_a_noisy_line_costs_samples_but_no_steps(board, damage):
    samples, jogs = [], [37 * (-1) ** k + k for k in range(20)]
    with connect(Noisy(board.open(), damage), rate=500) as rig:
        rig.on_sample = samples.append
        for steps in jogs:
            rig.jog(steps, **FAST)
    assert board.state()["pulses"][0] == samples[-1].steps[0] == sum(jogs)
    assert sum(s.lost for s in samples) > 10
    assert all(abs(s.steps[0] - s.encoders[0]) <= 1 for s in samples)
    assert all(round((b.time - a.time) / 0.002) == b.lost + 1 for a, b in pairwise(samples[3:]))


def test_the_motors_stop_within_half_a_second_of_losing_the_host(board):
    with connect(board.open()) as rig:
        rig.move(FAR, wait=False)
        board.idle(0.48)
        stopped = board.state()
        board.idle(0.05)
        assert not stopped["enabled"] and board.state()["pulses"] == stopped["pulses"] != [0] * 3
        with pytest.raises(FaultError, match="heard nothing"):
            rig.wait()
        rig.clear()
        rig.move(0, **FAST)
        board.idle(0.48)
        assert not board.state()["enabled"]
        rig.jog(5)  # a pause between moves is no fault
    assert board.state()["pulses"] == [5, 0, 0]


def test_the_emergency_stop_halts_and_latches(board):
    with connect(board.open()) as rig:
        rig.move(FAR, wait=False, **FAST)
        rig.wait(0.06)
        board.set("stop_open", True)
        board.idle(0.003)
        halted = board.state()
        assert not halted["enabled"]
        for call in (rig.wait, rig.clear):
            with pytest.raises(FaultError, match="emergency stop"):
                call()
        board.set("stop_open", False)
        with pytest.raises(FaultError):
            rig.jog(100)
        assert board.state()["pulses"] == halted["pulses"]
        rig.clear()
        rig.move(0, **FAST)
    assert board.state()["pulses"] == [0, 0, 0]


@pytest.mark.parametrize(("closed", "home_at"), [("", -300), ("x", -300), ("", 20)])
def test_homing_finds_the_switch(board, closed, home_at):
    board.set("normally_closed", bool(closed))
    board.set("home_at", home_at)
    with connect(board.open(), normally_closed=closed) as rig:
        rig.home(back_off=60)
        assert rig.latest.steps == (0, 0, 0)
        assert board.state()["pulses"][0] == pytest.approx(home_at, abs=1)
        rig.move(100, **FAST)


def test_homing_gives_up_at_the_end_of_the_travel(board):
    with connect(board.open(), limits={"x": (0, 100)}) as rig:
        with pytest.raises(FaultError, match="not reached"):
            rig.home(back_off=20)
        assert board.state()["pulses"][0] == -120
        rig.clear()
        board.set("home_at", FAR)
        with pytest.raises(RigError, match="still pressed"):
            rig.home(back_off=20)


def test_a_limit_switch_stops_a_move_and_lets_only_the_way_back(board):
    board.set("end_at", 400)
    with connect(board.open()) as rig:
        for _ in range(2):
            with pytest.raises(FaultError, match="limit switch"):
                rig.move(FAR, speed=3000, acceleration=100_000)
            assert 400 <= board.state()["pulses"][0] <= 406
            rig.clear()
        rig.move(0, **FAST)
    assert board.state()["pulses"][0] == 0


def test_travel_limits_hold_before_anything_is_sent(board):
    with connect(board.open(), limits={"x": (0, 200)}) as rig:
        rig.move(200, **FAST)
        for call in (lambda: rig.jog(1), lambda: rig.move(-1), lambda: rig.move(y=2**31)):
            with pytest.raises(TravelError):
                call()
    assert board.state()["pulses"] == [200, 0, 0]


@pytest.mark.parametrize("way", [1, -1])
def test_counts_and_time_run_on_through_their_wraps(board, way):
    start = way * (2**31 - 300)
    with connect(board.open(), rate=500) as rig:
        samples = []
        rig.on_sample = samples.append
        rig.preset(start, encoders=(start, 0))
        rig.jog(way * 600, **FAST)
        rig.wait(0.55 if board.simulated else 0.3)
    assert rig.latest.steps[0] == rig.latest.encoders[0] == start + way * 600
    assert board.state()["pulses"][0] == way * 600
    assert all(0 < b.time - a.time < 0.004 and not b.lost for a, b in pairwise(samples))


def test_the_magnet_is_reported_and_a_lost_sensor_comes_back(board):
    with connect(board.open()) as rig:
        rig.move(800, **FAST)
        for magnet in (Magnet.WEAK, Magnet.STRONG, Magnet.NONE, Magnet.ABSENT, Magnet.OK):
            board.set("magnet", magnet)
            while rig.wait(0.02).magnet != magnet:
                assert rig.latest.time < 2
            assert rig.latest.angle == (1024 if magnet >= Magnet.WEAK else None)


def test_a_stall_shows_as_steps_without_motion(board):
    with connect(board.open()) as rig:
        rig.move(100, **FAST)
        board.set("stalled", True)
        rig.move(500, **FAST)
        assert (rig.latest.steps[0], rig.latest.encoders[0], rig.latest.angle) == (500, 100, 128)


def test_a_reset_in_mid_move_is_noticed_and_nothing_moves_after_it(board):
    with connect(board.open()) as rig:
        rig.move(FAR, wait=False)
        rig.wait(0.1)
        board.reset()
        after = board.state()
        with pytest.raises(LinkError, match="was reset"):
            rig.wait()
    assert board.state()["pulses"] == after["pulses"] and not board.state()["enabled"]
    with connect(board.open()) as rig:
        rig.jog(7)
    assert board.state()["pulses"][0] == after["pulses"][0] + 7


def test_an_ungreeted_board_does_not_move(board):
    raw = Raw(board)
    board.reset()
    board.idle(0.51 if board.simulated else 0.01)
    assert raw.send(command(Command.MOVE, 1, 50, 0, 0, 9000, 900_000)) == []
    assert board.state()["pulses"] == [0, 0, 0]


def test_an_unplug_in_mid_move_is_an_error_of_the_link(board):
    with pytest.raises(LinkError, match="gone"), connect(board.open()) as rig:
        rig.move(FAR, wait=False)
        rig.wait(0.05)
        board.unplug()
        rig.wait()


def test_ctrl_c_stops_the_motor_at_once(board):
    def interrupt(sample):
        if sample.steps[0] > 50:
            rig.on_sample = None
            raise KeyboardInterrupt

    with connect(board.open()) as rig:
        rig.on_sample = interrupt
        with pytest.raises(KeyboardInterrupt):
            rig.move(FAR)
        assert not board.state()["enabled"]
        assert rig.wait().steps[0] == board.state()["pulses"][0]
