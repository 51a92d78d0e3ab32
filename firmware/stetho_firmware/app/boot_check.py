"""Chooses the kernels, and tests them and the models against the host's known answers.

Machine code is used only while it has never failed on this device. A wrong answer or a crash is
written to a file, and viper is used until `stetho flash` writes that file afresh.
"""

import binascii
import gc
import json
import sys

from stetho_firmware import board
from stetho_firmware.app import selftest
from stetho_firmware.app.buffers import PCG
from stetho_firmware.kernels.memory import as_bytes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypedDict

    from stetho_firmware.analysis.models import Models
    from stetho_firmware.schema import Manifest

    class Checked(TypedDict):
        heap_anchors: list[bytes]
        kernels: Any
        is_native: bool
        kernels_fault: str | None  # why a chip does not use its machine code
        models: Models | None
        fault: str | None  # why there are no models
        hash: str


# The system needs its smaller blocks. With a larger one, as with PSRAM, heap is plentiful.
_LEAST_CLAIMED_BYTES, _MOST_CLAIMED_BYTES = 12_000, 64_000
_FILL_BYTES = 240
_PASSED = "passed"
_UNFINISHED = "its first test did not finish"


def check(models_class: "Any", network_class: "Any") -> "Checked":
    """The classes are passed in, so that nothing which is returned keeps this unit in memory."""
    manifest: Manifest = json.loads(open("/.pack/manifest", "rb").read())
    workspace = as_bytes(PCG)
    fault = _file_fault(manifest, workspace)
    anchors: list[bytes] = []
    parts: Any = manifest["settings"]

    def wrong_network(kernels: "Any") -> "str | None":
        if fault:
            return None
        features = selftest.noise_features(kernels, PCG)
        for name, wanted in manifest["networks"].items():
            network = network_class(kernels, wanted["file"], name, wanted["plan_bytes"])
            answer = selftest.network_answer(network, wanted["channels"], features, workspace)
            if answer != wanted["answer"]:
                return f"the {name} model gave a wrong answer"
            group, _, key = name.rpartition(".")
            (parts.setdefault(group, {}) if group else parts)[key] = network
        return None

    def try_native() -> "Any":
        from stetho_firmware.kernels import native

        anchors.extend(_claim_spare_ram())
        for name, answer in selftest.kernel_answers(native, PCG, workspace):
            if answer != manifest["kernels"][name]:
                return f"{name} gave a wrong answer"
        return wrong_network(native) or native

    outcome = _guarded(try_native) if manifest["kernels"] else None
    is_native = not (outcome is None or isinstance(outcome, str))
    kernels = outcome
    if not is_native:
        anchors.clear()
        gc.collect()
        try:
            from stetho_firmware.kernels import viper
        except MemoryError:
            if "xtensa" in sys.modules:  # Only a reset gives back its executable RAM.
                board.restart()
            raise
        kernels, fault = viper, fault or wrong_network(viper)
    return {
        "heap_anchors": anchors,
        "kernels": kernels,
        "is_native": is_native,
        "kernels_fault": None if is_native else outcome,
        "models": None if fault else _assembled(models_class, parts),
        "fault": fault,
        "hash": manifest["hash"],
    }


def _assembled(models_class: "Any", parts: "Any") -> "Any":
    """A call with `**` would stop the linker from shortening the names of parameters."""
    models = models_class(None, None)
    for name, part in parts.items():
        setattr(models, name, part)
    return models


def _claim_spare_ram() -> "list[bytes]":
    """Makes the heap take in the 14 KB block that viper needs and the machine code does not.

    MicroPython takes a further block of the system's RAM only when it runs out, and gives it back
    once it is empty. So this fills the heap, and returns an object in each new block to keep it.
    The larger heap is collected less often.
    """
    anchors = []
    filling: Any = None
    while _LEAST_CLAIMED_BYTES < (largest := board.largest_system_block()) < _MOST_CLAIMED_BYTES:
        while board.largest_system_block() == largest:
            filling = [bytes(_FILL_BYTES), filling]
        anchors.append(bytes(_FILL_BYTES))
    while filling:  # Unlinked, the chain cannot be kept alive by a stale pointer on the stack.
        filling = filling.pop()
    return anchors


def _file_fault(manifest: "Manifest", workspace: memoryview) -> "str | None":
    """What is wrong with any model's file."""
    files = {wanted["file"]: wanted["crc32"] for wanted in manifest["networks"].values()}
    for file, wanted_checksum in files.items():
        its_file, checksum = f"the {file[1:].split('-')[0]} model's file is ", 0
        try:
            with open(file, "rb") as stream:
                while size := stream.readinto(workspace):
                    checksum = binascii.crc32(workspace[:size], checksum)
        except OSError:
            return its_file + "missing"
        if checksum != wanted_checksum:
            return its_file + "damaged"
    return None


def _guarded(trial: "Any") -> "Any":
    """Returns what `trial` does, or as a string why the machine code must not be run.

    A crash leaves the board's mark set, which the next boot finds. The first trial after flashing
    also leaves its mark in the file, so that it needs nothing to outlast a reset but the flash.
    """
    try:
        with open(selftest.STATE_FILE) as file:
            state = file.read()
    except OSError:
        state = selftest.UNTRIED
    if state not in (selftest.UNTRIED, _PASSED):
        return state
    if board.crashed_while_marked():
        outcome = "the chip crashed while it was in use"
    else:
        if state != _PASSED and not _store(_UNFINISHED):
            return "its test cannot be recorded in the flash"
        board.set_crash_mark(True)
        try:
            outcome = trial()
        except Exception as error:
            outcome = f"its test raised {error!r}"
        except KeyboardInterrupt:  # The host has called, which is no fault of the kernels.
            _store(state)
            board.set_crash_mark(False)
            raise
    new_state = outcome if isinstance(outcome, str) else _PASSED
    if new_state == state or _store(new_state):
        board.set_crash_mark(False)
    return outcome


def _store(state: str) -> bool:
    try:
        with open(selftest.STATE_FILE, "w") as file:
            file.write(state)
    except OSError:
        return False
    return True
