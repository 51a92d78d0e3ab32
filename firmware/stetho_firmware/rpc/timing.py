"""Times a made-up take on the real clock, for `stetho check`. It leaves no recording behind."""

from time import ticks_diff, ticks_us

from stetho_firmware import board
from stetho_firmware.app.buffers import ECG, PCG
from stetho_firmware.rates import ADC_MIDDLE, ECG_RATE_HZ, PCG_RATE_HZ
from stetho_firmware.storage import store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from stetho_firmware.app.boot_check import Checked
    from stetho_firmware.schema import StageTimes

_FILE = "/timing.tmp"
_BEAT_MS = 750
_SAMPLED = 400  # enough periods to include the spare work's dearest
# The kernels that are timed, and the stage of each.
_STAGES = {
    "features": "spectrum",
    "read_weights": "reading weights",
    "convolve": "networks",
    "viterbi_path": "viterbi",
}


def measure(
    checked: "Checked", capture: "Any", packer_class: "Any", unpack: "Any", analyse: "Any"
) -> "StageTimes":
    """Runs what follows a capture. The last four arguments are those of a real take."""
    kernels, stages_us = checked["kernels"], dict.fromkeys(_STAGES.values(), 0)
    originals = {name: getattr(kernels, name) for name in _STAGES}
    board.set_listening(True)
    capture.run(_SAMPLED, packer_class().advance)
    _make_up_a_take()
    packer = packer_class()
    while packer.advance(len(PCG)):  # A real capture does this in its spare time.
        pass
    try:
        for name, stage in _STAGES.items():
            setattr(kernels, name, _timed(originals[name], stage, stages_us))
        start_us = ticks_us()
        _save(packer, stages_us)
        unpack(kernels)
        analyse(capture.report())
        total_us = ticks_diff(ticks_us(), start_us)
    finally:
        for name, original in originals.items():
            setattr(kernels, name, original)
        store.remove(_FILE)
    stages_us["the rest"] = total_us - sum(stages_us.values())
    return {
        "kernels": "native" if checked["is_native"] else "viper",
        "kernels_fault": checked["kernels_fault"],
        "cpu_mhz": None,
        "worst_busy_us": capture.worst_busy_us,
        "stages_ms": {stage: time_us // 1000 for stage, time_us in stages_us.items()},
        "total_ms": total_us // 1000,
    }


def _timed(function: "Any", stage: str, stages_us: "dict[str, int]") -> "Any":
    def timed(*arguments: object) -> "Any":
        start_us = ticks_us()
        result = function(*arguments)
        stages_us[stage] = stages_us.get(stage, 0) + ticks_diff(ticks_us(), start_us)
        return result

    return timed


def _save(packer: "Any", stages_us: "dict[str, int]") -> None:
    def save() -> None:
        with open(_FILE, "wb") as file:
            packer.write(file, {})

    try:
        _timed(save, "saving", stages_us)()
    except OSError:
        pass  # The flash is full, so this stage is left out.


def _make_up_a_take() -> None:
    """One beat, repeated: noise that swells into S1 and S2, and an ECG with an R and a T wave."""
    noise, beat = 1, _BEAT_MS * PCG_RATE_HZ // 1000
    for at in range(beat):
        noise, at_ms = (noise * 75 + 74) % 65537, at * 1000 // PCG_RATE_HZ
        loudness = _peak(at_ms, 160, 50, 600) + _peak(at_ms, 460, 40, 400)
        PCG[at] = ADC_MIDDLE + noise % 17 + loudness * (abs(at % 32 - 16) - 8) // 8
        wave = _peak(at_ms, 110, 30, 500) + _peak(at_ms, 360, 90, 100)
        ECG[at * ECG_RATE_HZ // PCG_RATE_HZ] = ADC_MIDDLE + noise % 5 + wave
    for samples, count in ((PCG, beat), (ECG, _BEAT_MS * ECG_RATE_HZ // 1000)):
        for first in range(count, len(samples), count):
            samples[first : first + count] = samples[:count]


def _peak(at_ms: int, middle_ms: int, half_width_ms: int, height: int) -> int:
    return max(0, height - height * abs(at_ms - middle_ms) // half_width_ms)
