"""Load the bundled firmware onto an Uno, through its bootloader, with avrdude."""

from __future__ import annotations

import shutil
import subprocess
from importlib import resources

from firmware_bridge.errors import PortError, RigError
from firmware_bridge.ports import SerialPort

_PATIENCE = 90


def flash(port: str, avrdude: str = "avrdude") -> None:
    """Write the firmware and read it back. Whatever sketch was on the board is replaced."""
    program = shutil.which(avrdude)
    if program is None:
        raise PortError(
            f"{avrdude}: is not installed. Get it with `apt install avrdude`, `brew install "
            "avrdude` or `winget install AVRDudes.AVRDUDE`, or name the Arduino IDE's copy."
        )
    SerialPort(port).close()  # for its plainer errors, and so as not to flash a running rig
    with resources.as_file(resources.files("firmware_bridge") / "firmware.hex") as image:
        # avrdude splits -U at colons, so the file is named from its own folder.
        write = f"flash:w:{image.name}:i"
        options = ["-p", "m328p", "-c", "arduino", "-b", "115200", "-P", port, "-D", "-U", write]
        try:
            done = subprocess.run(
                [program, *options],
                cwd=image.parent,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=_PATIENCE,
            )
            said = done.stderr.strip().splitlines()[-6:] if done.returncode else None
        except subprocess.TimeoutExpired:
            said = [f"no end after {_PATIENCE} s"]
    if said is not None:
        raise RigError(
            f"{port}: avrdude failed. Check that it is an Uno's port, and that nothing is wired "
            "to D0 or D1.\n" + "\n".join(f"  {line}" for line in said if line)
        )
