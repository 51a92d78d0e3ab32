"""Replays a recording through a real exam on the emulated ESP32."""

import io
import json
from pathlib import Path
from typing import Any

from stetho.build import bundle
from stetho.build.units import FIRMWARE
from stetho.simulator.world import Signals
from stetho.usb.link import Link
from stetho_firmware.pins import NEXT_BIT, SELECT_BIT
from stetho_firmware.sites import SITES
from stetho_firmware.storage import blocks, layout

_INSIDE = Path(__file__).with_name("inside")
TIMEOUT_S = 900
TO_FIRST_TAKE = [SELECT_BIT] * 3  # a new exam, its age band, and Record
_FIRST_TAKE = "/recordings/0/0001_AV_1.stetho"
_TAIL_BYTES = 3000  # of a take's file, which hold its result
_PIECE_BYTES = 500


def helper_file(name: str) -> dict[str, bytes]:
    source = FIRMWARE.with_device_names(_INSIDE / f"{name}.py")
    return {f"{name}.mpy": bundle.compile_source(source, f"{name}.py", bundle.CHIP_ARCHITECTURE)}


def replay_files(signals: Signals) -> dict[str, bytes]:
    """What must be on the flash beside the firmware."""
    pcg, ecg = signals.as_captured()
    return {"sound": pcg.tobytes(), "ecg": ecg.tobytes(), **helper_file("replay")}


def replay_code(presses: list[int]) -> str:
    """A line after which `start.run()` goes on until these presses have run out."""
    return (
        f"from stetho_firmware.device import buffers,start;import replay;replay.install({presses})"
    )


def replay_exam(link: Link, verdict_is_clear: bool = True) -> None:
    """Records the first site and skips the rest, from power-on back to the home screen."""
    go_on, skips = SELECT_BIT if verdict_is_clear else NEXT_BIT, [NEXT_BIT] * (len(SITES) - 1)
    presses = [*TO_FIRST_TAKE, go_on, *skips, SELECT_BIT]
    link.evaluate("start.run()", replay_code(presses), TIMEOUT_S)


def first_finding(link: Link) -> Any:
    """The result that the device stored with its first take, or None."""
    link.evaluate("0", f"take=open({_FIRST_TAKE!r},'rb');take.seek(-{_TAIL_BYTES},2)")
    tail = b""
    while piece := link.evaluate(f"take.read({_PIECE_BYTES}).hex()"):
        tail += bytes.fromhex(piece)
    block = blocks.read_block(io.BytesIO(tail[tail.rfind(layout.RESULT) :]))
    return block and json.loads(block[-1])
