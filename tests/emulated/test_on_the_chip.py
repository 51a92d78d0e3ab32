"""The machine code gives the host's numbers on the official image, at any heart rate."""

import pytest

from stetho.emulator.benchmark import NATIVE, Run
from stetho.io.readers import read_recording
from stetho.simulator.world import Signals
from support.devices import patient_at

LEAST_FREE_BYTES = 32 * 1024


def _assert_as_on_the_host(signals):
    """A run raises an error unless its stored result equals the host's."""
    run = Run(signals, NATIVE)
    metrics = run.heap(1, print)
    print(metrics)
    assert metrics["min_free_heap_bytes"] >= LEAST_FREE_BYTES
    return run.expected


def test_a_real_recording(data_folder):
    recording = read_recording(data_folder / "as-published/cinc2016a/a0071.hea")
    assert _assert_as_on_the_host(Signals.of_recording(recording))["ecg"]["usable_percent"] == 100


def test_a_fast_heart_whose_beats_take_the_most_heap():
    finding = _assert_as_on_the_host(patient_at("AV", has_murmur=True, heart_rate_bpm=200)["AV"])
    assert finding["ecg"]["heart_rate_bpm"] == pytest.approx(200, abs=10)
