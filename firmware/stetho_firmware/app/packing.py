"""Compresses the capture buffers in place while they fill, and restores them once they are saved.

The packing is viper, so no machine code runs between the start of a capture and its saving.
"""

from array import array

from stetho_firmware.app.buffers import ECG, ECG_STORE, PCG, PCG_STORE
from stetho_firmware.kernels.memory import as_bytes
from stetho_firmware.kernels.rice import pack_group
from stetho_firmware.rates import ECG_RATE_HZ, PCG_RATE_HZ
from stetho_firmware.storage import blocks, layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, BinaryIO

    from stetho_firmware.schema import Header

_PCG_SAMPLES_AN_ECG_SAMPLE = PCG_RATE_HZ // ECG_RATE_HZ


class Packer:
    """Serves one capture."""

    def __init__(self) -> None:
        self._pcg = array("i", (0, 0, len(PCG), layout.BLOCK_SAMPLES))
        self._ecg = array("i", (0, 0, len(ECG), layout.ECG_BLOCK_SAMPLES))

    def advance(self, taken: int) -> bool:
        """Packs one more group, if `taken` PCG samples allow. It allocates nothing."""
        # MicroPython takes a call's frame from the heap if it is over 11 words, so this is terse.
        return pack_group(PCG_STORE, self._pcg, taken) or pack_group(
            ECG_STORE, self._ecg, taken // _PCG_SAMPLES_AN_ECG_SAMPLE
        )

    def write(self, file: "BinaryIO", header: "Header") -> None:
        """Packs whatever the sampling loop had no time for, and writes the recording."""
        while self.advance(len(PCG)):
            pass
        blocks.write_packed(file, _payload, header, len(PCG), len(ECG))


def unpack(kernels: "Any") -> None:
    """A block's samples cover the start of the next one's payload, so the last goes first."""
    copy = memoryview(bytearray(layout.PACKED_BYTES + 1))  # Machine code reads a little ahead.
    for kind, samples, most in (
        (layout.PCG, PCG, layout.BLOCK_SAMPLES),
        (layout.ECG, ECG, layout.ECG_BLOCK_SAMPLES),
    ):
        for first in reversed(range(0, len(samples), most)):
            payload = _payload(kind, first, 0)
            copy[: len(payload)] = payload
            kernels.unpack_samples(copy, min(most, len(samples) - first), samples[first:])


def _payload(kind: bytes, first: int, count: int) -> memoryview:
    store = PCG_STORE if kind == layout.PCG else ECG_STORE
    return as_bytes(store)[2 * first + 2 : 2 * first + 2 + store[first]]
