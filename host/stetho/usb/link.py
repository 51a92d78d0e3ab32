"""Speaks to the raw REPL through mpremote's transport, with checksums both ways and retries."""

import contextlib
import io
import json
import secrets
import struct
import time
import zlib
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any, TypeVar

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from stetho.errors import StethoError
from stetho.usb.ports import open_port, patience_for
from stetho_firmware.schema import Status
from stetho_firmware.storage.layout import LINK_BAUD

Result = TypeVar("Result")

ENTRY_TRIES = 5  # Together, the tries last longer than a boot.
_ENTRY_WAIT_S = 2
# The device's modules are called by their released names: see build/units.py.
_ASK_IF_BOOTED = b"import sys;print('stetho_firmware.device.start' in sys.modules,'%s',end='')\x04"
_RESET_BANNER = b"\nrst:0x"
_IMPORT_LINK = "from stetho_firmware import link"
_CALL_TRIES = 4
_CALL_TIMEOUT_S = 60
_GARBLED = (TransportError, struct.error, UnicodeError)
# The code and its reply each carry a CRC-32, so that neither is used if it arrives corrupted.
# Importing these modules searches the flash each time, so it is done only once.
_GUARDED = """\
try:binascii,json
except NameError:import binascii,json
_c={code!r}
assert binascii.crc32(_c)=={checksum}
exec(_c)
print(binascii.crc32(_r.encode()),_r)"""
_CAUGHT = """\
try:
 {set_up}
 _r=json.dumps([{expression},None])
except Exception as e:
 _r=json.dumps([None,repr(e)])"""


class NoAnswerError(StethoError):
    """The port is there, but no MicroPython answers on it."""


class DeviceError(StethoError):
    """Code on the device raised an exception."""


class _Transport(SerialTransport):  # type: ignore[misc]
    def __init__(self, port: Any, patience: int) -> None:
        # mpremote's own constructor opens the port, and hides why that failed.
        self.serial, self.patience = port, patience
        self.in_raw_repl = self.mounted = self.is_pty = False
        self.use_raw_paste = True

    def exec_raw(self, command: str, timeout: float = 0, data_consumer: object = None) -> Any:
        """Raises mpremote's time limit of 10 s, because an emulator can stall for that long."""
        limit_s = max(timeout, _CALL_TIMEOUT_S * self.patience)
        return super().exec_raw(command, limit_s, data_consumer)


class Link:
    def __init__(self, name: str, port: Any, line_control: bool = True) -> None:
        self.name, self.port, self._line_control = name, port, line_control
        self.transport = _Transport(port, patience_for(name))

    def enter(self, soft_reset: bool = False, tries: int | None = None) -> None:
        """Interrupts the running program and enters the raw REPL.

        After a soft reset there, boot.py has mounted the firmware but main.py has not started it.
        """
        for attempt in range(tries or ENTRY_TRIES * self.transport.patience):
            self.port.baudrate = LINK_BAUD
            if attempt == ENTRY_TRIES // 2 and self._line_control:
                self._pulse_reset()
            self.transport.use_raw_paste = True
            with contextlib.suppress(*_GARBLED), contextlib.redirect_stdout(io.StringIO()):
                self.transport.enter_raw_repl(False, _ENTRY_WAIT_S)
                # Ctrl-C during a boot leaves the firmware half loaded.
                if not self._has_booted() or soft_reset:
                    self._soft_reset()
                return
        raise NoAnswerError(
            f"{self.name}: no answer from MicroPython. Switch the device off and on, check the "
            "cable, and try again. A new board needs: stetho flash"
        )

    def _has_booted(self) -> bool:
        """Whether the firmware is loaded. A random token tells this reply from earlier ones."""
        token = secrets.token_hex(4).encode()
        self.port.write(_ASK_IF_BOOTED % token)
        end = token + b"\x04\x04"
        answer: bytes = self.transport.read_until(1, end, _ENTRY_WAIT_S, None, _CALL_TIMEOUT_S)
        if not answer.endswith(end):
            raise TransportError("no answer")
        return answer.endswith(b"True " + end)

    def _soft_reset(self) -> None:
        """Replaces mpremote's soft reset, whose limit of 10 s is too short for an emulator."""
        self.port.write(b"\x04")
        for words, wait_s in (
            (b"soft reboot\r\n", 3 * _ENTRY_WAIT_S),
            (b"raw REPL; CTRL-B to exit\r\n", _CALL_TIMEOUT_S * self.transport.patience),
        ):
            if not self.transport.read_until(1, words, wait_s, None, wait_s).endswith(words):
                raise TransportError("no soft reset")

    def _pulse_reset(self) -> None:
        with contextlib.suppress(OSError):  # Some ports have no DTR and RTS lines.
            self.port.dtr, self.port.rts = False, True
            time.sleep(0.1)
            self.port.rts = False

    def retrying(self, step: Callable[[], Result]) -> Result:
        """Repeats `step` after a transmission error, so `step` must be idempotent."""
        for _ in range(_CALL_TRIES):
            try:
                with contextlib.redirect_stdout(io.StringIO()):
                    return step()
            except _GARBLED as error:
                last = ascii(str(error).strip()[-700:])
            self.enter()
        raise StethoError(
            f"{self.name}: data keeps being garbled (last: {last}). Try another cable or port, "
            "and run this again. Nothing is lost."
        )

    def evaluate(
        self, expression: str, set_up: str = "pass", timeout_s: int = _CALL_TIMEOUT_S
    ) -> Any:
        """Runs the one line `set_up` on the device, and returns `expression` through JSON."""
        code = _CAUGHT.format(set_up=set_up, expression=expression).encode()
        guarded = _GUARDED.format(code=code, checksum=zlib.crc32(code))
        value, fault = self.retrying(lambda: self._checked_reply(guarded, timeout_s))
        if fault:
            raise DeviceError(
                f"{self.name}: the device failed with {fault}. Its recordings are kept. "
                "To install or mend the firmware, run: stetho flash"
            )
        return value

    def _checked_reply(self, code: str, timeout_s: int) -> Any:
        received = bytearray()

        def listen(more: bytes) -> None:
            received.extend(more)
            if received.endswith(_RESET_BANNER):  # The chip restarted, so no answer will come.
                raise TransportError(f"it restarted after {bytes(received[-600:])!r}")

        fault = self.transport.exec_raw(code, timeout_s, listen)[1]
        printed = bytes(received).removesuffix(b"\x04")
        checksum, _, reply = printed.rstrip().rpartition(b"\n")[2].partition(b" ")
        if fault or checksum != b"%d" % zlib.crc32(reply) or not reply:
            raise TransportExecError(printed, fault.decode(errors="replace"))
        return json.loads(reply)

    def call(self, function: str, *arguments: object) -> Any:
        """Calls a function of the firmware's rpc/link.py."""
        return self.evaluate(f"link.{function}(*{arguments!r})", _IMPORT_LINK)

    def call_if_there(self, function: str) -> Any:
        """Gives None if the device's firmware is too old to have this function."""
        return self.evaluate(f"getattr(link,{function!r},lambda:None)()", _IMPORT_LINK)

    def status(self) -> Status:
        """Runs the self-test too, which takes seconds on a chip and minutes on an emulator."""
        status: Status = self.evaluate("link.status()", _IMPORT_LINK, 10 * _CALL_TIMEOUT_S)
        return status

    def set_clock(self) -> None:
        now = tuple(datetime.now().timetuple())[:6]
        self.evaluate(f"board.set_local_time(*{now})", "from stetho_firmware import board")

    def leave(self) -> None:
        """Starts the firmware again."""
        with contextlib.suppress(OSError):
            self.port.baudrate = LINK_BAUD
            self.port.write(b"\r\x03\r\x02\x04")
            self.port.flush()


@contextlib.contextmanager
def connect(name: str, line_control: bool = True, tries: int | None = None) -> Iterator[Link]:
    """Every connection sets the device's clock, which is lost whenever it is switched off."""
    link = Link(name, open_port(name, line_control), line_control)
    try:
        link.enter(tries=tries)
        with contextlib.suppress(DeviceError):  # A board without the firmware has no use for it.
            link.set_clock()
        yield link
    except OSError as error:
        if error.filename:  # An error that names a file is from the host's disk.
            raise
        raise StethoError(
            f"{name}: the connection was lost ({error}). Nothing is lost: plug the device in and "
            "run this again."
        ) from error
    finally:
        link.leave()
        with contextlib.suppress(OSError):
            link.port.rts = False  # Releasing DTR before RTS would reset the board.
        link.port.close()
