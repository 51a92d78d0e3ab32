"""A real crash in machine code, on the emulated ESP32."""

import pytest

from stetho.build import bundle
from stetho.build.machine_code import kernel_functions
from stetho.emulator.ram_boot import started_in_ram
from stetho.emulator.replaying import (
    TIMEOUT_S,
    TO_FIRST_TAKE,
    first_finding,
    replay_code,
    replay_files,
)
from stetho.engines.host import HostEngine
from stetho.models.files import models_with
from stetho.usb.status import format_status
from stetho.usb.timing import stage_times
from stetho_firmware.pins import SELECT_BIT
from support.devices import patient_at

_MAIN = b"from stetho_firmware.device import buffers, start\nstart.status()"
# A kernel runs an illegal instruction if it is given too few arguments.
_SABOTAGE = "from stetho_firmware import native as k;crash=lambda *_,f=k.convolve:f()"


@pytest.mark.parametrize(
    ("state", "cause"), [(b"passed", "crashed while"), (b"untried", "did not finish")]
)
def test_an_illegal_instruction_leads_to_viper_after_one_restart(state, cause):
    files = bundle.device_files(bundle.CHIP_ARCHITECTURE, models_with(None))
    code = next(function.code for function in kernel_functions() if function.name == "convolve")
    files[bundle.PACK] = files[bundle.PACK].replace(code, code[:3].ljust(len(code), b"\0"))
    with started_in_ram(files | {"main.py": _MAIN, "kernels.state": state}) as (link, printed):
        status = link.evaluate("start.status()", timeout_s=TIMEOUT_S)
        times = stage_times(link)
    print(format_status(status), times)
    assert printed.count(b"IllegalInstruction") == 1
    assert (status["self_test"], status["kernels"], times["kernels"]) == (
        "passed",
        "viper",
        "viper",
    )
    assert cause in format_status(status)


def test_a_crash_in_the_first_machine_code_of_a_take_loses_nothing():
    """Every kernel is made to crash once the self-test has passed."""
    signals, models = patient_at("AV", has_murmur=True)["AV"], models_with(None)
    files = bundle.device_files(bundle.CHIP_ARCHITECTURE, models) | replay_files(signals)
    with started_in_ram(files | {"main.py": _MAIN}) as (link, _):
        link.evaluate("[setattr(k,n,crash) for n in dir(k) if n[0]!='_']", _SABOTAGE)
        link.transport.exec_raw_no_follow(replay_code(TO_FIRST_TAKE) + ";start.run()")
        assert link.transport.read_until(1, b">>> ", TIMEOUT_S).count(b"IllegalInstruction") == 1
        link.enter()
        link.evaluate("start.run()", replay_code([SELECT_BIT] * 2), TIMEOUT_S)  # ends the exam
        status, finding = link.status(), first_finding(link)
    assert (status["kernels"], status["recordings"], status["last_crash"]) == ("viper", 1, None)
    assert "crashed" in status["kernels_fault"]
    assert finding == HostEngine(models.murmur).analyse(*signals.as_captured()).finding
