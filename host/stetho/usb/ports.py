"""Finds and opens the serial port, and says why when it cannot."""

import errno
import os
import time
from typing import Any

import serial
from serial.tools import list_ports

from stetho.errors import StethoError
from stetho_firmware.storage.layout import LINK_BAUD

_READ_TIMEOUT_S = 5
_WRITE_TIMEOUT_S = 10
_BUSY_WAIT_S = 1
# The makers of the USB bridges on ESP32 boards.
_SILICON_LABS, _WCH, _FTDI, _ESPRESSIF = 0x10C4, 0x1A86, 0x0403, 0x303A
_APPLES_DRIVER = ("/dev/cu.usbserial", "/dev/cu.usbmodem")
_IS_WINDOWS = os.name == "nt"


def choose_port(given: str | None) -> str:
    if given:
        return given
    found = boards()
    if not found:
        raise StethoError(
            "No board found on any USB port. Plug it in with a cable that carries data, "
            "or name its port with --port."
        )
    if len(found) > 1:
        raise StethoError(f"Several boards found: {', '.join(found)}. Choose one with --port.")
    return found[0]


def boards() -> list[str]:
    """One port for each board. macOS lists a bridge twice if its maker's driver is installed."""
    ports = [
        port
        for port in list_ports.comports()
        if port.vid in (_SILICON_LABS, _WCH, _FTDI, _ESPRESSIF)
    ]
    with_own_driver = {
        port.location
        for port in ports
        if port.location and not port.device.startswith(_APPLES_DRIVER)
    }
    return sorted(
        port.device
        for port in ports
        if not (port.device.startswith(_APPLES_DRIVER) and port.location in with_own_driver)
    )


def open_port(name: str, line_control: bool = True) -> Any:
    """Without `line_control`, DTR and RTS stay released: on some boards they hold the reset."""
    try:
        port = serial.serial_for_url(
            name,
            LINK_BAUD,
            timeout=_READ_TIMEOUT_S,
            write_timeout=_WRITE_TIMEOUT_S,
            exclusive=True,
            do_not_open=True,
        )
        sets_in_order = line_control and _raises_rts_first(name)
        if sets_in_order or not line_control:
            port.dtr = port.rts = False
        _open_when_free(port)
        if sets_in_order:
            port.dtr = True  # RTS without DTR would reset the board.
            port.rts = True
    except (OSError, ValueError) as error:
        raise StethoError(f"{name}: {_why_not_open(error)}") from error
    return port


def is_on_network(name: str) -> bool:
    """Such a port, as an emulator has, cannot reset the chip."""
    return name.startswith("socket://")


def patience_for(name: str) -> int:
    """Multiplies time limits, because each read of an emulator's flash takes some 20 ms."""
    return 10 if is_on_network(name) else 1


def _open_when_free(port: Any) -> None:
    """The last user of a port, or a system service that probes it, may hold it a moment longer."""
    deadline = time.monotonic() + _BUSY_WAIT_S
    while True:
        try:
            port.open()
            return
        except OSError as error:
            if error.errno not in (errno.EBUSY, errno.EAGAIN) or time.monotonic() > deadline:
                raise
            time.sleep(0.05)


def _raises_rts_first(name: str) -> bool:
    """Whether opening may reset the board, as mpremote found of the CP210x's Windows driver."""
    return _IS_WINDOWS and any(
        port.vid == _SILICON_LABS and port.device.upper() == name.upper()
        for port in list_ports.comports()
    )


def _why_not_open(error: Exception) -> str:
    code, text = getattr(error, "errno", None), str(error)
    # Windows denies access to a port that is in use.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError(13" in text:
        return "the port is busy. Close the other program that uses it, such as a serial monitor."
    if code in (errno.EACCES, errno.EPERM):
        return (
            "no permission to open the port. On Linux, join the dialout group "
            "(sudo usermod -aG dialout $USER) and log in again."
        )
    if code == errno.ENOENT or "FileNotFoundError" in text:
        return "no such port. Plug the board in, and check the name or leave --port out."
    if "refused" in text:
        return "nothing is listening there. Start the simulator or emulator first."
    return f"cannot be opened as a serial port ({text}). Check the name given to --port."
