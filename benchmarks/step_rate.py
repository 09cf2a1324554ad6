"""Step rates that the shipped firmware holds while it streams 500 samples a second.

Times are emulated, so they do not depend on the computer. Encoders 1 and 2 get an edge for each
step of X and Y, and the AS5600 is read for every sample.
"""

from __future__ import annotations

import tempfile
from pathlib import Path

from firmware_bridge import connect
from hardware.emulation import Emulator, build

AIM, RATE, SECONDS = 30_000, 500, 5


def measure(built: Path, motors: int, speed: int) -> str:
    target = [SECONDS * speed - k for k in range(motors)] + [0] * (3 - motors)
    with Emulator(built) as board, connect(board.port, rate=RATE) as rig:
        rig.move(*target, speed=speed, acceleration=200_000, wait=False)
        samples = list(rig.stream())
        exact = board.state()["pulses"] == target and samples[-1].encoders == tuple(target[:2])
    first, last = samples[RATE], samples[-RATE]
    held = (last.steps[0] - first.steps[0]) / (last.time - first.time)
    return (
        f"{motors} motor(s): {held:.0f} steps/s ({held / AIM:.2f} of the aim), {len(samples)} "
        f"samples, {sum(s.lost for s in samples)} lost, counts {'exact' if exact else 'WRONG'}"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        built = build(Path(scratch))
        for motors, speed in ((1, AIM), (1, 32_000), (3, 20_000)):
            print(measure(built, motors, speed))


if __name__ == "__main__":
    main()
