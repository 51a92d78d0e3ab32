"""Reads a saved take back into the capture buffers, to finish an analysis that was cut off."""

from stetho_firmware import board
from stetho_firmware.app.buffers import ECG, PCG
from stetho_firmware.storage import blocks, layout, store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from stetho_firmware.schema import CaptureReport


def reload(path: str, kernels: "Any") -> "CaptureReport | None":
    """Returns how its capture went, or None if the file is damaged."""
    header, samples = store.read(path), 0
    with open(path, "rb") as file:
        file.seek(len(layout.START))
        while block := blocks.read_block(file):
            board.feed_watchdog()
            kind, _, first, count, payload = block
            if kind in (layout.PCG, layout.ECG):
                codes = (PCG if kind == layout.PCG else ECG)[first:]
                if not 0 < count <= len(codes):  # The kernel checks no bounds.
                    return None
                kernels.unpack_samples(payload, count, codes)
                samples += count
    return header["capture"] if header and samples == len(PCG) + len(ECG) else None
