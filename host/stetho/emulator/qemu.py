"""Starts QEMU's `esp32` machine on a flash file, with its serial port on loopback."""

import os
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stetho.build.flash_layout import ERASED, FILES_AT, MICROPYTHON_AT, image_holding
from stetho.errors import StethoError

_LOOPBACK = "127.0.0.1"
_START_WAIT_S = 20
_MOST_RESETS = 3
# An instruction takes 2^shift ns of the chip's time, so that a busy host cannot starve its tasks.
# The boot loader's time runs fast, because the emulator paces the serial line by it.
_USUAL_SHIFT, _BOOT_LOADER_SHIFT = 3, 9
_WANTED = {
    "STETHO_QEMU": "a qemu-system-xtensa that has the esp32 machine",
    "STETHO_FIRMWARE": "the official MicroPython image",
}


def supplied() -> tuple[Path, Path]:
    """The emulator and the image."""
    for name, meaning in _WANTED.items():
        if not Path(os.environ.get(name, "")).is_file():
            raise StethoError(f"Set {name} to the path of {meaning}.")
    qemu, image = (Path(os.environ[name]).resolve() for name in _WANTED)
    return qemu, image


def flash_holding(files: dict[str, bytes]) -> bytes:
    """A whole flash, as `stetho flash` would leave it."""
    start = ERASED * MICROPYTHON_AT + supplied()[1].read_bytes()
    return start.ljust(FILES_AT, ERASED) + image_holding(files)


def free_port() -> int:
    with socket.create_server((_LOOPBACK, 0)) as probe:
        return int(probe.getsockname()[1])


@contextmanager
def emulated(
    flash: Path,
    in_boot_loader: bool = False,
    ns_per_instruction: int = 0,
    port: int = 0,
    has_psram: bool = False,
) -> Iterator[str]:
    """Yields the port's URL. With `ns_per_instruction`, a power of two, only they take time."""
    port = port or free_port()
    command = [
        *(str(supplied()[0]), "-M", "esp32"),
        *("-display", "none", "-monitor", "none", "-nic", "none"),
        *("-global", "driver=timer.esp32.timg,property=wdt_disable,value=true"),
        *("-drive", f"file={str(flash).replace(',', ',,')},if=mtd,format=raw"),
        *("-serial", f"tcp:{_LOOPBACK}:{port},server,nowait,nodelay"),
    ]
    if in_boot_loader:
        command += ["-global", "driver=esp32.gpio,property=strap_mode,value=0x0f"]
    if has_psram:
        command += ["-m", "4M"]
    if ns_per_instruction:
        command += ["-icount", f"shift={ns_per_instruction.bit_length() - 1},sleep=off"]
    else:
        command += ["-icount", f"shift={_BOOT_LOADER_SHIFT if in_boot_loader else _USUAL_SHIFT}"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as process:
        try:
            _wait_until_listening(process, port)
            yield f"socket://{_LOOPBACK}:{port}"
        finally:
            process.terminate()


def _wait_until_listening(process: "subprocess.Popen[bytes]", port: int) -> None:
    deadline = time.monotonic() + _START_WAIT_S
    while process.poll() is None and time.monotonic() < deadline:
        try:
            socket.create_connection((_LOOPBACK, port)).close()
            return
        except OSError:
            time.sleep(0.1)
    raise StethoError(
        f"The emulator did not start. Check that STETHO_QEMU is {_WANTED['STETHO_QEMU']}."
    )


def wait_for_prompt(url: str, patience_s: float) -> bytes:
    """Returns what is printed until main.py ends. Connecting sends Ctrl-C, which would end it."""
    printed = b""
    with socket.create_connection((_LOOPBACK, int(url.rpartition(":")[2])), patience_s) as line:
        line.sendall(b"\r")  # in case the prompt has already gone by
        while not printed.endswith(b">>> "):
            more = line.recv(4096)
            printed += more
            if not more or b"Traceback" in printed or printed.count(b"\nrst:") > _MOST_RESETS:
                raise StethoError(f"The emulated chip did not boot. It printed: {printed!r}")
    return printed
