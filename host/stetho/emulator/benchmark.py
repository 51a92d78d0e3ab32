"""Counts the firmware's instructions and free heap on the emulated ESP32."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from stetho.build import bundle
from stetho.emulator.ram_boot import NS_PER_INSTRUCTION, started_in_ram
from stetho.emulator.replaying import (
    TIMEOUT_S,
    first_finding,
    helper_file,
    replay_exam,
    replay_files,
)
from stetho.engines.host import HostEngine
from stetho.engines.numpy.network import NumpyNetwork
from stetho.errors import StethoError
from stetho.models.files import models_with
from stetho.simulator.world import Signals
from stetho.usb.link import Link
from stetho_firmware.app.selftest import STATE_FILE
from stetho_firmware.rates import PCG_RATE_HZ, WINDOW_FRAMES

Metrics = dict[str, Any]

NATIVE, VIPER = "native", "viper"
_CHIP_HZ = 240_000_000
# A module, one of its functions, and the stage under which that function is counted.
STAGES = (
    ("app.take", "take_recording", "the rest"),
    ("storage.store", "write", "save"),
    ("storage.store", "append", "save"),
    ("app.packing", "unpack", "save"),
)
ANALYSIS_STAGES = (
    ("analysis.pipeline", "analyse", "gates and pooling"),
    ("analysis.pipeline", "_trusted_window", "ecg"),
    ("analysis.shannon", "shannon_envelope", "envelope"),
    ("analysis.fusion", "beat_features", "fusion"),
    ("analysis.pcg.beat", "folded_beat", "folding beats"),
    ("analysis.pcg.hsmm", "segment", "decoder"),
    ("analysis.pcg.hsmm", "segment_anchored", "decoder"),
)
# The heap is fullest in these innermost functions. It is read at one in so many of their calls.
INNERMOST_KERNELS = {
    "unpack_samples": 20, "add_bytes": 10, "frame_swings": 1, "root_energy": 1, "features": 1,
    "convolve": 15, "lagged_product": 77, "viterbi_path": 1, "pool_outputs": 1,
}  # fmt: skip
# The benchmark starts the firmware itself, once its probes are in place.
_MAIN = """from stetho_firmware.device import buffers, start
from stetho_firmware import board, {kernels} as k
"""


def benchmark(signals: Signals, exams: int, say: Callable[[str], None]) -> Metrics:
    """The figures are for the machine code. Under "fallback" are the same ones for viper."""
    native, fallback = (Run(signals, kernels) for kernels in (NATIVE, VIPER))
    return native.measure(exams, say) | {"fallback": fallback.measure(exams, say)}


def on_device(module: str, name: str, unit: str = "app.start") -> str:
    """What the linker has renamed a global to."""
    return bundle.linked_name(unit, module, name)


class Run:
    """Exams on one kind of kernels, whose results must equal the host's."""

    def __init__(self, signals: Signals, kernels: str) -> None:
        models = models_with(None)
        self._kernels = kernels
        self._macs = NumpyNetwork(models.murmur).description.macs_per_frame * WINDOW_FRAMES
        fusion = models.fusion if bundle.device_models(models).fusion else None
        self.expected = HostEngine(models.murmur, fusion).analyse(*signals.as_captured()).finding
        self._files = bundle.device_files(bundle.CHIP_ARCHITECTURE, models) | replay_files(signals)
        self._files["main.py"] = _MAIN.format(kernels=kernels).encode()
        if kernels == VIPER:
            self._files[STATE_FILE.lstrip("/")] = b"the benchmark turned it off"

    def measure(self, exams: int, say: Callable[[str], None]) -> Metrics:
        say(f"Counting instructions, with the {self._kernels} kernels.")
        metrics = self.instructions()
        say(f"Watching the heap, with the {self._kernels} kernels.")
        return metrics | self.heap(exams, say)

    @contextmanager
    def _started(self, helper: str, set_up: str = "") -> Iterator[Link]:
        files = self._files | helper_file(helper)
        with started_in_ram(files, f"import {helper} as m\n{set_up}") as (link, _):
            yield link

    def _exam(self, link: Link) -> None:
        replay_exam(link, self.expected["murmur"] != "unclear")

    def _check(self, link: Link, exams: int) -> None:
        status = link.evaluate("start.status()", timeout_s=TIMEOUT_S)
        if (status["kernels"], status["recordings"]) != (self._kernels, exams):
            raise StethoError(f"The emulated device did not do as planned: {status}")
        found = first_finding(link)
        if found != self.expected:
            raise StethoError(f"The chip's result differs from the host's: {found}")

    def instructions(self) -> Metrics:
        with self._started("measure", "f.bdev = m.TimedFlash(f.bdev)") as link:
            period_share = _sampling_period_share(link)
            points = [f"start,{on_device(m, name)!r},{stage!r}" for m, name, stage in STAGES]
            points.append("k,'features','features'")
            points.append(f"start.{on_device('app.model_loader', '_FlashedNetwork')},'run',None")
            link.evaluate("0", ";".join(f"m.time_calls({point})" for point in points))
            late = {on_device(m, name, "app.judging"): stage for m, name, stage in ANALYSIS_STAGES}
            link.evaluate(f"m.time_takes(board,{late})")
            self._exam(link)
            stages_us: dict[str, int] = link.evaluate("m.stages_us")
            self._check(link, 1)
        counts = Counter[str]()
        for name, time_us in stages_us.items():
            if name:
                counts[_stage_of(name)] += time_us * 1000 // NS_PER_INSTRUCTION
        return {
            "sampling_period_share": period_share,
            "instructions_to_verdict": counts.total(),
            "by_stage": dict(sorted(counts.items())),
            "instructions_per_mac": round(counts["murmur model"] / self._macs, 2),
        }

    def heap(self, exams: int, say: Callable[[str], None]) -> Metrics:
        """The benchmark's own code is counted as if it were the firmware's."""
        lows = []
        with self._started("watch") as link:
            watches = [
                f"m.calls(k,{name!r},{one_in})" for name, one_in in INNERMOST_KERNELS.items()
            ]
            link.evaluate("m.calls(board,'show',1)", ";".join(watches))
            for exam in range(1, exams + 1):
                self._exam(link)
                lows.append(link.evaluate("low", "low,m.least=m.least,1<<20"))
                say(f"Exam {exam} of {exams} done.")
            self._check(link, exams)
        return {
            "min_free_heap_bytes": min(lows),
            "free_heap_bytes_in_last_exam": lows[-1],
            "exams": exams,
        }


def _stage_of(name: str) -> str:
    """A network is timed under its own name."""
    if name.startswith("ecg."):
        return "ecg models"
    return f"{name} model" if name in ("murmur", "beat") else name


def _sampling_period_share(link: Link) -> float:
    """With the real ADC driver and the spare work, on a clock that is slowed to the chip's."""
    slowing = NS_PER_INSTRUCTION * _CHIP_HZ // 1_000_000_000 + 1
    set_up = (
        f"now=board.ticks_us;board.ticks_us=lambda:now()//{slowing};"
        f"c=start.{on_device('app.capture', 'Capture')}(True);"
        f"f=start.{on_device('app.packing', 'Packer')}().advance;"
        "c.run(200);c.run(1000,f);board.ticks_us=now"
    )
    busy_us = link.evaluate("c.worst_busy_us", set_up, TIMEOUT_S)
    instructions = busy_us * slowing * 1000 / NS_PER_INSTRUCTION
    return round(instructions * PCG_RATE_HZ / _CHIP_HZ, 3)
