"""An opening snap is told from a split S2 and a third sound by its delay and its pitch."""

from array import array

import numpy as np
import pytest

from stetho.dsp.conditioning import to_adc_codes
from stetho.engines.numpy import kernels
from stetho_firmware.analysis.pcg.snap import snap_dip_db

CYCLE_FRAMES, BEATS = 42, 17
TIMES_MS = np.arange(CYCLE_FRAMES * 40) / 2
EDGES = array("H", [CYCLE_FRAMES * n + at for n in range(BEATS - 1) for at in (2, 8, 19, 24)])


def sound(middle_ms, pitch_hz, level_db=0):
    swell = np.exp(-(((TIMES_MS - middle_ms) / (1500 / pitch_hz)) ** 2))
    return 10 ** (level_db / 20) * swell * np.sin(2 * np.pi * pitch_hz * TIMES_MS / 1000)


def dip_db(delay_ms, pitch_hz=150, level_db=0, in_every=1):
    beat, extra = sound(100, 110) + sound(410, 150), sound(410 + delay_ms, pitch_hz, level_db)
    pcg = np.concatenate([beat + extra * (n % in_every == 0) for n in range(BEATS)])
    pcg += np.random.default_rng(0).normal(0, 0.01, len(pcg))
    return snap_dip_db(kernels.features(to_adc_codes(pcg), None, bytearray(16)), EDGES)


@pytest.mark.parametrize("delay_ms", [70, 90, 115])
@pytest.mark.parametrize("level_db", [-4, 0, 4])
def test_a_snap_softer_or_louder_than_s2_leaves_a_deep_dip(delay_ms, level_db):
    assert dip_db(delay_ms, level_db=level_db) >= 6


@pytest.mark.parametrize("delay_ms", [20, 30, 40])
def test_a_split_s2_leaves_none(delay_ms):
    assert dip_db(delay_ms) <= 2


def test_a_third_sound_a_faint_echo_and_an_occasional_knock_leave_none():
    assert dip_db(120, pitch_hz=40) == dip_db(90, level_db=-15) == dip_db(90, in_every=5) == 0


def test_the_shortest_beat_at_the_windows_end_is_read_inside_it():
    assert snap_dip_db(bytes(9 * 16), array("H", (1, 3, 5, 7, 9))) == 0
