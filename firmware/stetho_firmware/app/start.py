"""The entry point: the self-test, the loop of steps, and the handling of a crash.

The analysis needs all the heap that it can get. So every screen lies in a late unit, which is
loaded for its step and dropped after it.
"""

import gc
import sys

from stetho_firmware import board
from stetho_firmware.app import crash, model_loader, packing, steps, take
from stetho_firmware.app.capture import Capture
from stetho_firmware.tflite.errors import ModelError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from stetho_firmware.app.steps import Step
    from stetho_firmware.schema import StageTimes, Status


def run() -> None:
    """Runs the stethoscope. It returns, to the REPL, only on Ctrl-C from the host."""
    try:
        try:
            _serve()
        except Exception as error:
            sys.print_exception(error)
            _unload()
            crash.record(error)
            _notices().fault()
    except KeyboardInterrupt:
        board.hand_over_to_host()
        _unload()
        _notices().computer_in_use()
        _unload()


def _serve() -> None:
    _notices().testing()
    if board.was_reset_by_watchdog():
        crash.record("The watchdog restarted the device.")
        _notices().restarted()
    _unload()
    board.feed_watchdog()  # A kernel that hangs must end in a restart.
    try:
        model_loader.models_and_hash()
    except ModelError as error:
        crash.record(f"The self-test failed: {error}")
        _notices().failed_self_test()
    _unload()
    board.set_listening(False)
    step, given = steps.HOME, None
    while True:
        board.feed_watchdog()
        step, given = _run_step(step, given)
        _unload()


def _run_step(step: int, given: "Any") -> "Step":
    if step == steps.TAKE:
        result = take.take_recording(given)
        return (steps.RESULT, result) if result else (steps.SITES, steps.PLACE)
    if step == steps.RESULT:
        from stetho_firmware.app import take_result

        return take_result.run(*given)
    if step == steps.JUDGE_AGAIN:
        _judge_again(given)
        return steps.HOME, None
    if step == steps.SITES:
        from stetho_firmware.app import sites

        return sites.run(given, Capture())
    if step == steps.HOME:
        from stetho_firmware.app import home

        return home.run()
    from stetho_firmware.app import results

    return results.end_exam() if step == steps.END else results.browse()


def _notices() -> "Any":
    from stetho_firmware.app import notices

    return notices


def _judge_again(path: str) -> None:
    """Finishes a take whose analysis was cut off, unless its file is damaged."""
    from stetho_firmware.storage import reloading

    with model_loader.KernelsAtWork() as kernels:
        capture = reloading.reload(path, kernels)
        if capture:
            take.judge(path, capture)


def _unload() -> None:
    """Frees every unit whose name on the device starts with `late.`."""
    for name in list(sys.modules):
        if name.startswith("stetho_firmware.late"):
            del sys.modules[name]
    package: Any = sys.modules["stetho_firmware"]
    if hasattr(package, "late"):
        del package.late
    gc.collect()


def status() -> "Status":
    model = fault = None
    try:
        model = model_loader.models_and_hash()[1]
    except ModelError as error:
        fault = str(error)
    _unload()
    from stetho_firmware.app import status

    try:
        checked = model_loader.checked()
        return status.status(model, fault, checked["is_native"], checked["kernels_fault"])
    finally:
        _unload()


def stage_times() -> "StageTimes":
    """For `stetho check`."""
    model_loader.models_and_hash()
    _unload()
    from stetho_firmware.rpc import timing

    try:
        take.load_analysis()
        parts = Capture(True), packing.Packer, packing.unpack, take.analyse_buffers
        with model_loader.KernelsAtWork():
            return timing.measure(model_loader.checked(), *parts)
    finally:
        _unload()
