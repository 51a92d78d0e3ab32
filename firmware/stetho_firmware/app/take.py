"""Takes one recording: capture, save, then analyse.

No machine code runs until the take is saved, so a crash in it cannot lose a recording.
"""

import gc

from stetho_firmware import VERSION, board
from stetho_firmware.app import model_loader, packing
from stetho_firmware.app.buffers import PCG
from stetho_firmware.app.capture import Capture
from stetho_firmware.app.clock import time_text
from stetho_firmware.storage import layout, store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from stetho_firmware.schema import CaptureReport, Finding, Header


def take_recording(order: "list[Any]") -> "tuple[str, str | None, Finding] | None":
    """Records one site. Returns the site, the age band and the finding, unless it was stopped.

    `order` holds the file's path, the start of its header, and the picture to show while saving.
    """
    try:
        load_analysis()  # now, so that the verdict does not wait for it
        packer = packing.Packer()
        gc.collect()  # now, so that neither the sampling loop nor the saving waits for it
        capture = _capture(packer.advance)
        if not capture:
            return None
        board.show(*order.pop())
        path, site, age_band = order[0], order[1]["site"], order[1]["age_band"]
        _save(path, order.pop(), packer, capture)
        with model_loader.KernelsAtWork() as kernels:
            packing.unpack(kernels)
            return site, age_band, judge(path, capture)
    finally:
        board.set_listening(False)


def _save(path: str, header: "Header", packer: packing.Packer, capture: "CaptureReport") -> None:
    board.feed_watchdog()
    header.update(_header(capture))
    store.write(path, packer.write, header)


def judge(path: str, capture: "CaptureReport") -> "Finding":
    """Analyses the buffers, which overwrites them, and adds the finding to their saved take."""
    board.feed_watchdog()
    finding = analyse_buffers(capture)
    store.append(path, layout.RESULT, finding)
    return finding


def _capture(spare_work: "Callable[[int], object]") -> "CaptureReport | None":
    capture = Capture()
    try:
        return capture.report() if capture.run(len(PCG), spare_work) else None
    finally:
        board.close_bar()


def _header(capture: "CaptureReport") -> "Header":
    return {
        "time": time_text(),
        "device": board.device_id(),
        "firmware": VERSION,
        "model": model_loader.models_and_hash()[1],
        "source": board.SOURCE,
        "battery_mv": board.battery_mv(),
        "ecg_steps_per_mv": board.ecg_steps_per_mv(),
        "capture": capture,
    }


def analyse_buffers(capture: "CaptureReport") -> "Finding":
    models = model_loader.models_and_hash()[0]
    finding: Finding = load_analysis().finding_of(model_loader.kernels(), models, capture)
    return finding


def load_analysis() -> "Any":
    from stetho_firmware.app import judging

    return judging
