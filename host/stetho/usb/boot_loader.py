"""Reads and writes raw flash through the chip's boot loader.

esptool is under the GPL, so it is run as a separate program and never imported.
"""

import hashlib
import re
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Self

from stetho.build.flash_layout import ERASED, FILES_AT, FLASH_SIZES_MB, MICROPYTHON_AT
from stetho.errors import StethoError
from stetho.io.files import write_atomically
from stetho.usb.ports import is_on_network

_FAST_BAUD, _SAFE_BAUD = "460800", "115200"
_PIECE_BYTES = 128 << 10  # A piece that is blank is not read.
_MOST_READ_BYTES = 2 << 20  # A failed read costs this much, and not the whole flash.
_MATCHED = re.compile(r"bytes at (0x[0-9a-f]+) in flash .*Verification successful")
_CHIP = re.compile(r"Chip type:\s*(ESP\S+)")
_FLASH_SIZE = re.compile(r"flash size: (\d+)MB")
_CLASSIC = re.compile(r"ESP32(-(D0WD|D2WD|S0WD|U4WD|PICO).*)?")
_ADVICE = (
    "Check the port, and that the device is switched on. If it fails again, start the boot loader "
    "by hand: join pin 0 to GND (or hold BOOT, if the board has that button), press RESET, let go "
    "of both, and run this again with --no-line-control."
)


class BootLoader:
    """Leaving the `with` block restarts the chip, which would otherwise stay in esptool's stub."""

    def __init__(self, port: str, line_control: bool = True) -> None:
        self._port = port
        self.can_restart = line_control and not is_on_network(port)
        self._bauds = [_FAST_BAUD, _SAFE_BAUD] if self.can_restart else [_SAFE_BAUD]
        self._has_answered = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.can_restart and self._has_answered:
            with suppress(StethoError):
                self._run("flash-id", after="hard-reset")

    def answers(self) -> bool:
        return not self._esptool("flash-id").returncode

    @cached_property
    def files_bytes(self) -> int:
        """The file system's size: it runs to the end of the flash. This checks the chip too."""
        printed = self._run("flash-id")
        chip, size = _CHIP.search(printed), _FLASH_SIZE.search(printed)
        if not chip or not _CLASSIC.fullmatch(chip[1]):
            raise wrong_chip(self._port, chip[1] if chip else "unknown chip")
        if not size or int(size[1]) not in FLASH_SIZES_MB:
            found = f"{size[1]} MB of flash" if size else "flash of an unknown size"
            raise StethoError(
                f"{self._port}: it has {found}. Use a board with 4, 8 or 16 MB. "
                "Nothing was changed."
            )
        return (int(size[1]) << 20) - FILES_AT

    @cached_property
    def _used_spans(self) -> list[tuple[int, int]]:
        """The start and length of each stretch of the file system that may hold anything."""
        starts = range(FILES_AT, FILES_AT + self.files_bytes, _PIECE_BYTES)
        blank = self._blank_pieces(starts)
        spans: list[tuple[int, int]] = []
        for at in (at for at in starts if at not in blank):
            if spans and sum(spans[-1]) == at and spans[-1][1] < _MOST_READ_BYTES:
                spans[-1] = spans[-1][0], spans[-1][1] + _PIECE_BYTES
            else:
                spans.append((at, _PIECE_BYTES))
        return spans

    @property
    def used_mb(self) -> float:
        """How much of the file system is not blank, and so must be read to save it."""
        return sum(count for _, count in self._used_spans) / (1 << 20)

    def save_file_system(self, folder: Path) -> Path:
        """Returns only once the whole file system has been read back from the host's disk."""
        content = b""
        for at, count in self._used_spans:
            content = content.ljust(at - FILES_AT, ERASED) + self._read(at, count)
        content = content.ljust(self.files_bytes, ERASED)
        path = folder / f"flash-{hashlib.sha256(content).hexdigest()[:12]}.bin"
        write_atomically(path, content)
        if path.read_bytes() != content:
            raise _not_whole(path)
        return path

    def erase_file_system(self) -> None:
        self._run("erase-region", hex(FILES_AT), hex(self.files_bytes))

    def write_micropython(self, image: Path) -> None:
        self._run("write-flash", hex(MICROPYTHON_AT), str(image))

    def _blank_pieces(self, starts: range) -> set[int]:
        """The chip compares checksums, which is far quicker than reading.

        If esptool fails or words its reply in a new way, a blank piece is read like any other.
        """
        with tempfile.TemporaryDirectory() as folder:
            blank = Path(folder, "blank")
            blank.write_bytes(ERASED * _PIECE_BYTES)
            pairs = (word for at in starts for word in (hex(at), str(blank)))
            printed = self._esptool("verify-flash", *pairs).stdout
        reports = (_MATCHED.search(" ".join(part.split())) for part in printed.split("Verifying"))
        return {int(report[1], 16) for report in reports if report}

    def _read(self, at: int, count: int) -> bytes:
        """esptool checks what it reads against the chip's own checksum."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "flash.bin")
            self._run("read-flash", hex(at), hex(count), str(path))
            content = path.read_bytes()
        if len(content) != count:
            raise _not_whole(self._port)
        return content

    def _run(self, *command: str, after: str = "no-reset-stub") -> str:
        """A command that fails is tried again at the lower baud rate, which is then kept."""
        while (finished := self._esptool(*command, after=after)).returncode:
            if len(self._bauds) == 1:
                printed = finished.stdout
                said = printed.partition("error occurred:")[2].strip() or printed[-200:].strip()
                raise StethoError(
                    f"{self._port}: the chip's boot loader did not answer as it should "
                    f"({said.splitlines()[0] if said else 'no reply'}). {_ADVICE}"
                )
            del self._bauds[0]
        self._has_answered = True
        return finished.stdout

    def _esptool(
        self, *command: str, after: str = "no-reset-stub"
    ) -> "subprocess.CompletedProcess[str]":
        before = "default-reset" if self.can_restart else "no-reset"
        options = ["--port", self._port, "--baud", self._bauds[0], "--before", before]
        return subprocess.run(
            [sys.executable, "-m", "esptool", *options, "--after", after, *command],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )


def _not_whole(source: object) -> StethoError:
    return StethoError(
        f"{source}: not a whole copy of the flash, so nothing was changed. "
        "Try another cable, or save it to another disk."
    )


def wrong_chip(port: str, found: str) -> StethoError:
    return StethoError(
        f"{port}: wrong chip ({found}). stetho needs the original ESP32, as in a WROOM-32 or "
        "WROVER module. Nothing was changed."
    )
