"""Turns a PCG or ECG of any level into the codes that the device's ADC would deliver."""

import zlib

import numpy as np
import soxr

from stetho.arrays import AdcCodes, Floats
from stetho_firmware.rates import ADC_MAX, ADC_MIDDLE, ECG_RATE_HZ, WINDOW_SAMPLES

# The loudest thousandth may clip, so that one knock does not push the heart into the last bits.
_LOUD_PERCENTILE = 99.9
_LOUD_STEPS = 1600
_ADC_NOISE_STEPS = 4
_BASELINE_SAMPLES = 2 * ECG_RATE_HZ + 1

# The microphone amplifier's corners, as designed.
_HIGH_PASS_HZ = 12.0  # each of two first-order stages
_LOW_PASS_HZ = 650.0  # a fourth-order Butterworth


def amplifier_gain(frequencies_hz: Floats) -> Floats:
    """Returns the microphone amplifier's gain, relative to the middle of its band."""
    high_pass = frequencies_hz**2 / (frequencies_hz**2 + _HIGH_PASS_HZ**2)
    gain: Floats = high_pass / np.sqrt(1 + (frequencies_hz / _LOW_PASS_HZ) ** 8)
    return gain


def through_device_channel(
    waveform: Floats, name: str, noise_steps: float = _ADC_NOISE_STEPS
) -> AdcCodes:
    """Simulates a capture: the first 15 s at the file's level, with ADC noise seeded by `name`."""
    steps = waveform[:WINDOW_SAMPLES] * ADC_MIDDLE
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    return quantise(steps + rng.normal(0, noise_steps, len(steps)))


def quantise(steps: Floats) -> AdcCodes:
    """Round a signal, given in ADC steps about zero, and clip it as the ADC would."""
    codes = np.rint(steps) + ADC_MIDDLE
    return codes.clip(0.0, float(ADC_MAX), out=codes).astype(np.uint16)


def to_adc_codes(pcg: Floats) -> AdcCodes:
    """Normalises level and polarity (by skewness), so a quiet or inverted copy reads the same."""
    loud = _loud_level(pcg) if len(pcg) else 0
    if loud == 0:
        return quantise(pcg)
    scaled = pcg / loud
    polarity = -1 if _sum_of_cubes(scaled) < 0 else 1
    scaled *= polarity * _LOUD_STEPS
    return quantise(scaled)


def _sum_of_cubes(values: Floats) -> float:
    cubes = values * values
    cubes *= values  # an hour of sound is 58 MB in each copy
    return float(cubes.sum())


def _loud_level(pcg: Floats) -> float:
    """The percentile of the size exactly as `np.percentile` gives it, in a quarter of the time."""
    size = np.abs(pcg)
    rank, share = divmod((len(size) - 1) * (_LOUD_PERCENTILE / 100), 1)
    size.partition(int(rank))
    loudest = np.sort(size[int(rank) :])
    low, high = loudest[0], loudest[:2][-1]
    level = low + (high - low) * share if share < 0.5 else high - (high - low) * (1 - share)
    return float(level or loudest[-1])


def at_ecg_rate(values: Floats, rate_hz: float) -> Floats:
    """Resamples an ECG. Its offset is removed meanwhile, or the filter would ring at both ends."""
    offset = np.median(values)
    return soxr.resample(np.asarray(values - offset, np.float64), rate_hz, ECG_RATE_HZ) + offset


def without_baseline(ecg: Floats) -> Floats:
    """Removes baseline wander with a centred moving average: about 0.5 Hz, and zero-phase."""
    totals = np.cumsum(
        np.pad(ecg, (_BASELINE_SAMPLES // 2 + 1, _BASELINE_SAMPLES // 2), "reflect")
    )
    return ecg - (totals[_BASELINE_SAMPLES:] - totals[:-_BASELINE_SAMPLES]) / _BASELINE_SAMPLES


def to_ecg_codes(values: Floats, rate_hz: float) -> AdcCodes:
    """Resamples, high-passes and normalises an ECG of any unit and offset."""
    ecg = at_ecg_rate(values - np.median(values), rate_hz)
    level = without_baseline(ecg) if len(ecg) > 1 else ecg
    # The filter leaks the beats on both sides into a dropout, which would then pass for a pause.
    for start, end in dropouts(ecg):
        level[start : end + 1] = 0
    return to_adc_codes(level)


def dropouts(ecg: Floats) -> list[list[int]]:
    """Returns the first and last sample of each straight second or more: a rail, or a filled gap.

    A heart's own pause still carries noise. `ecg` is at the device's rate.
    """
    if len(ecg) < ECG_RATE_HZ:
        return []
    is_straight = np.abs(np.diff(ecg, 2)) <= 1e-6 * np.ptp(ecg)
    edges = np.flatnonzero(np.diff(is_straight, prepend=False, append=False)).reshape(-1, 2)
    edges[:, 1] += 1
    return edges[edges[:, 1] - edges[:, 0] >= ECG_RATE_HZ].tolist()
