"""NumPy twin of the firmware's envelope kernels, equal bit for bit."""

from functools import lru_cache
from typing import Any

import numpy as np

from stetho.arrays import Ints
from stetho_firmware.analysis.pcg import emissions
from stetho_firmware.analysis.pcg.outputs import S1, S2
from stetho_firmware.analysis.shannon import DECIMATION, POINTS_PER_FRAME

_TRIANGLE_HALVES = np.array(((1, 2, 3, 4, 5), (4, 3, 2, 1, 0)), np.float32)


def band_pass_levels(samples: Any, points: int, baseline_points: int, levels: Any) -> None:
    codes = np.frombuffer(samples, np.uint16, points * DECIMATION).reshape(points, DECIMATION)
    rising, falling = _TRIANGLE_HALVES @ codes.T.astype(np.float32)  # exact, being under 2^24
    smooth = (rising[:-1] + falling[1:]).astype(np.int32)
    half = baseline_points // 2
    held = np.concatenate((smooth[:1].repeat(half), smooth, smooth[-1:].repeat(half + 1)))
    running = np.concatenate(([0], held.cumsum()))
    totals = running[baseline_points:] - running[:-baseline_points]
    sizes = np.abs(baseline_points * held[half : half + points] - totals)
    np.frombuffer(levels, np.uint8, points)[:] = log_levels(sizes)


def log_levels(sizes: Ints) -> Ints:
    """From 8 up, a level is the top bits of the size as a float: its octave and three more."""
    top_bits = sizes.astype(np.float64).view(np.int64) >> 49
    return np.where(sizes < 8, sizes, top_bits - 8 * (1023 + 2))


def root_energy(
    levels: Any, frames: int, hop: int, peak_level: int, table: Any, envelope: Any
) -> None:
    energies = np.array([*table, 0], np.float64).take(peak_level - np.arange(256), mode="clip")
    points = np.frombuffer(levels, np.uint8, (frames - 1) * hop + POINTS_PER_FRAME)
    sums = np.correlate(energies.take(points), np.ones(POINTS_PER_FRAME))[::hop]
    roots = np.sqrt(sums).astype(int).take(np.arange(-1, frames + 1), mode="clip")
    smooth = 3 * (roots[:-2] + roots[2:]) + 10 * roots[1:-1]
    np.frombuffer(envelope, np.uint8, frames)[:] = smooth >> 4


def lagged_product(series: Any, count: int, mean: int, lag: int) -> int:
    return _autocovariance(bytes(series[:count]), mean, lag | 127)[lag]


@lru_cache(1)
def _autocovariance(series: bytes, mean: int, longest_lag: int) -> list[int]:
    """Works out many lags at once, as the analysis asks for each in turn."""
    centred = np.frombuffer(series + bytes(longest_lag + 1), np.uint8).astype(np.float64)
    centred[: len(series)] -= mean
    return np.correlate(centred, centred[: len(series) + 1]).astype(np.int64).tolist()


def largest_byte(series: Any, count: int) -> int:
    return int(np.maximum.reduce(np.frombuffer(series, np.uint8, count), initial=0))


def envelope_costs(costs: Any, envelope: Any, frames: int, mean: int) -> None:
    energies = np.frombuffer(envelope, np.uint8, frames).astype(int)
    loudness = (energies - mean) * emissions.COST_PER_ENVELOPE_STEP_Q6 >> 6
    held = loudness.clip(-emissions.QUIET_LIMIT, emissions.LOUD_LIMIT)
    by_state = np.frombuffer(costs, np.uint8, 4 * frames)
    by_state[:] = emissions.NEUTRAL_COST
    by_state[S1::4] = by_state[S2::4] = emissions.NEUTRAL_COST - held
