"""Runs on the emulated ESP32: puts the file system in the emulator's spare RAM, before boot.py.

The emulator translates all code afresh after each access to its flash, which makes an exam take
minutes. So each block is read from there once, and writes stay in RAM until the emulator stops.
"""

import machine
import uctypes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PSRAM_AT, _BLOCK_BYTES, _ERASE = 0x3F80_0000, 4096, 6
_READ_FLAGS_AT = _PSRAM_AT + (3 << 20)  # a byte for each block, set once it is in RAM
_ERASED = b"\xff" * 256
_APP_CACHE_CTRL1, _MASK_DRAM1 = 0x3FF0_005C, 1 << 3


class RamFlash:
    """A real flash leaves no garbage on the heap, so this leaves as little as it can."""

    def __init__(self, flash: "Any") -> None:
        machine.mem32[_APP_CACHE_CTRL1] &= ~_MASK_DRAM1  # maps the PSRAM, which is all zeros
        self._flash = flash

    def _part(self, block: int, offset: int, count: int) -> bytearray:
        at = _PSRAM_AT + block * _BLOCK_BYTES
        if not machine.mem8[_READ_FLAGS_AT + block]:
            self._flash.readblocks(block, uctypes.bytearray_at(at, _BLOCK_BYTES), 0)
            machine.mem8[_READ_FLAGS_AT + block] = 1
        part: bytearray = uctypes.bytearray_at(at + offset, count)
        return part

    def readblocks(self, block: int, buffer: "Any", offset: int) -> None:
        buffer[:] = self._part(block, offset, len(buffer))

    def writeblocks(self, block: int, content: "Any", offset: int) -> None:
        self._part(block, offset, len(content))[:] = content

    def ioctl(self, request: int, block: int) -> "Any":
        if request != _ERASE:
            return self._flash.ioctl(request, block)
        machine.mem8[_READ_FLAGS_AT + block] = 1
        for offset in range(0, _BLOCK_BYTES, 256):
            self.writeblocks(block, _ERASED, offset)
        return 0
