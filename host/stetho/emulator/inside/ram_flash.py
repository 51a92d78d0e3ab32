"""Runs on the emulated ESP32: keeps the file system in the emulator's spare RAM, before boot.py.

The emulator translates all code afresh after each access to its flash, which takes about 20 ms,
and an exam makes thousands. So each block is read from there only once.
"""

import machine
import uctypes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PSRAM_AT, _BLOCK_BYTES, _ERASE = 0x3F80_0000, 4096, 6
# A block can lie in only one slot. A 4 MB board has fewer blocks than this, so none is displaced.
_SLOTS = 1000
_TAGS_AT = _PSRAM_AT + _SLOTS * _BLOCK_BYTES  # for each slot, its block's number plus one
_ERASED = b"\xff" * 256
_APP_CACHE_CTRL1, _MASK_DRAM1 = 0x3FF0_005C, 1 << 3


class RamFlash:
    """A real flash leaves no garbage on the heap, so this leaves as little as it can."""

    def __init__(self, flash: "Any", writes_through: bool) -> None:
        """Without `writes_through`, what is written is lost when the emulator stops."""
        machine.mem32[_APP_CACHE_CTRL1] &= ~_MASK_DRAM1  # maps the PSRAM, which is all zeros
        self._flash, self._writes_through = flash, writes_through

    def _part(self, block: int, offset: int, count: int) -> bytearray:
        at = _PSRAM_AT + block % _SLOTS * _BLOCK_BYTES
        if machine.mem16[_TAGS_AT + block % _SLOTS * 2] != block + 1:
            self._flash.readblocks(block, uctypes.bytearray_at(at, _BLOCK_BYTES), 0)
            machine.mem16[_TAGS_AT + block % _SLOTS * 2] = block + 1
        part: bytearray = uctypes.bytearray_at(at + offset, count)
        return part

    def readblocks(self, block: int, buffer: "Any", offset: int) -> None:
        buffer[:] = self._part(block, offset, len(buffer))

    def writeblocks(self, block: int, content: "Any", offset: int) -> None:
        self._part(block, offset, len(content))[:] = content
        if self._writes_through:
            self._flash.writeblocks(block, content, offset)

    def ioctl(self, request: int, block: int) -> "Any":
        if request == _ERASE:
            machine.mem16[_TAGS_AT + block % _SLOTS * 2] = block + 1
            for offset in range(0, _BLOCK_BYTES, len(_ERASED)):
                self._part(block, offset, len(_ERASED))[:] = _ERASED
            if not self._writes_through:
                return 0
        return self._flash.ioctl(request, block)
