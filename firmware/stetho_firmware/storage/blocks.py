"""Writes a recording as checksummed blocks, and reads one block back."""

import binascii
import io
import json
import struct

from stetho_firmware.rates import ECG_RATE_HZ, PCG_RATE_HZ
from stetho_firmware.storage import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, BinaryIO

    from stetho_firmware.schema import Header

    # Packs `count` 12-bit codes into a buffer and returns its length, or 0 for a wider code.
    PackSamples = Callable[[Any, int, bytearray], int]


def write_recording(
    file: "BinaryIO",
    pack_samples: "PackSamples",
    header: "Header",
    pcg: "Any",
    ecg: "Any",
) -> None:
    """Packs and writes `pcg` and `ecg` (which may be None), both of unsigned 16-bit items."""
    packed = bytearray(layout.PACKED_BYTES)

    def payload_of(kind: bytes, first: int, count: int) -> memoryview:
        samples = memoryview(pcg if kind == layout.PCG else ecg)[first:]
        return memoryview(packed)[: pack_samples(samples, count, packed)]

    write_packed(file, payload_of, header, len(pcg), 0 if ecg is None else len(ecg))


def write_packed(
    file: "BinaryIO",
    payload_of: "Callable[[bytes, int, int], memoryview]",
    header: "Header",
    pcg_samples: int,
    ecg_samples: int,
) -> None:
    """Writes the header, then the Rice-coded block `payload_of(kind, first, count)` for each span.

    Every block carries the header's CRC as its mark, so that recovery can tell which recording a
    stray block belongs to.
    """
    header = dict(header)  # type: ignore[assignment]
    header["sound_rate_hz"], header["sound_samples"] = PCG_RATE_HZ, pcg_samples
    header["ecg_rate_hz"], header["ecg_samples"] = ECG_RATE_HZ, ecg_samples
    text = _compact(header)
    mark = binascii.crc32(text)
    file.write(layout.START)
    _write_block(file, layout.HEADER, mark, 0, 0, text)
    for kind, total, most in (
        (layout.PCG, pcg_samples, layout.BLOCK_SAMPLES),
        (layout.ECG, ecg_samples, layout.ECG_BLOCK_SAMPLES),
    ):
        for first in range(0, total, most):
            count = min(most, total - first)
            payload = payload_of(kind, first, count)
            if not payload:
                raise ValueError("a sample is wider than 12 bits")
            _write_block(file, kind, mark, first, count, payload)


def append_json(file: "BinaryIO", kind: bytes, value: object) -> None:
    """Appends a block to a file that is open to read and write.

    It takes one write, so that Ctrl-C from the host cannot leave half of it.
    """
    block = io.BytesIO()
    _write_block(block, kind, mark_of(file), 0, 0, _compact(value))
    file.seek(0, 2)
    file.write(block.getvalue())


def mark_of(file: "BinaryIO") -> int:
    file.seek(len(layout.START) + len(layout.HEADER))
    return int.from_bytes(file.read(4), "little")


def read_block(file: "BinaryIO") -> "tuple[bytes, int, int, int, bytes] | None":
    """Returns kind, mark, first sample, sample count and payload, or None for a damaged block."""
    head = file.read(layout.BLOCK_HEAD_BYTES)
    if len(head) < layout.BLOCK_HEAD_BYTES:
        return None
    kind, mark, first, count, size = struct.unpack(layout.BLOCK_HEAD, head)
    if size > layout.MAX_PAYLOAD_BYTES:
        return None
    payload = file.read(size)
    if file.read(layout.CHECKSUM_BYTES) != _checksum(head, payload):
        return None
    return kind, mark, first, count, payload


def read_json(file: "BinaryIO", wanted_kind: bytes) -> "Any":
    """Returns the last JSON block of a kind, skipping samples. None if absent or damaged."""
    position, found = len(layout.START), None
    while True:
        file.seek(position)
        head = file.read(layout.BLOCK_HEAD_BYTES)
        if len(head) < layout.BLOCK_HEAD_BYTES:
            return found
        if head[:4] == wanted_kind:
            file.seek(position)
            block = read_block(file)
            found = json.loads(block[-1]) if block else None
            if wanted_kind == layout.HEADER:
                return found
        position += len(head) + struct.unpack(layout.BLOCK_HEAD, head)[-1] + layout.CHECKSUM_BYTES


def _compact(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def _write_block(
    file: "BinaryIO", kind: bytes, mark: int, first: int, count: int, payload: "Any"
) -> None:
    if len(payload) > layout.MAX_PAYLOAD_BYTES:
        raise ValueError("too much for one block")
    head = struct.pack(layout.BLOCK_HEAD, kind, mark, first, count, len(payload))
    file.write(head)
    file.write(payload)
    file.write(_checksum(head, payload))


def _checksum(head: bytes, payload: "Any") -> bytes:
    return struct.pack(layout.CHECKSUM, binascii.crc32(payload, binascii.crc32(head)))
