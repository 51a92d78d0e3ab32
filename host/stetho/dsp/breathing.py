"""ECG-derived respiration, after Bao: each breath modulates the beats' shape, level and timing.

Which of these shows it best differs from person to person, so ten are measured on every beat.
Their spectra are averaged, and the rate is given only if one peak stands clear of the rest.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from stetho.arrays import AdcCodes, Floats
from stetho_firmware.rates import ECG_RATE_HZ

LEAST_S = 25  # a shorter ECG gives only a guess, which other takes must confirm
_LEAST_FOR_A_GUESS_S = 10
_WINDOW_S = 60
_LEAST_BEATS = 10
_RATES = np.arange(5, 55.01, 0.25)  # a minute; children breathe faster than the thesis's 30
_PEAK_SPREAD = 1.5
_SMOOTHING = np.exp(-0.5 * ((_RATES[:, None] - _RATES) / _PEAK_SPREAD) ** 2)
# The peak must hold this much more of the power than any other, over a minute.
_LEAST_LEAD = 0.08
# Movement has rhythms of its own. It shows as a baseline that jumps from beat to beat by more than
# this share of the QRS complex.
_MOST_BASELINE_JUMP = 0.085
_MOST_ECTOPIC_SHARE = 0.2  # an early beat after every two others would read as one breath
_DRIFT_S = 2.5
_NUDGE_S = 0.002
# A beat is sampled every 8 ms, from before its QRS complex to the end of its T wave.
_OFFSETS_S = np.arange(-0.12, 0.36, 0.008)
_BASELINE, _QRS, _T = slice(2, 7), slice(8, 24), slice(35, None)

_LEAST_AGREEING_TAKES = 3
_AGREE_WITHIN = 1.5


def breathing_rate(
    ecg: AdcCodes, peaks_s: Sequence[float], ectopic_s: Sequence[float] = ()
) -> tuple[float | None, float | None]:
    """Returns the breaths a minute if that is clear, and the best guess whether it is or not.

    `ecg` is at the device's rate. A long one gives the median of its clear minutes, if they are
    at least half of all.
    """
    times_s = np.array(peaks_s)
    times_s = times_s[(times_s > -_OFFSETS_S[0]) & (times_s < len(ecg) / ECG_RATE_HZ - 0.36)]
    if len(times_s) < _LEAST_BEATS:
        return None, None
    count = max(1, round(np.ptp(times_s) / _WINDOW_S))
    bounds_s = np.linspace(times_s[0], times_s[-1], count + 1)[1:-1]
    minutes = np.split(times_s, np.searchsorted(times_s, bounds_s))
    steady = [m for m in minutes if np.isin(m, ectopic_s).sum() <= _MOST_ECTOPIC_SHARE * len(m)]
    found = [estimate for minute_s in steady if (estimate := _estimate(ecg, minute_s))]
    clear = [rate for rate, is_clear in found if is_clear]
    guess = _median(clear or [rate for rate, _ in found])
    return guess if 2 * len(clear) >= count else None, guess


def exam_breathing_rate(guesses: Iterable[float | None]) -> float | None:
    """Returns the rate on which most of an exam's takes agree, if three or more do."""
    rates = np.array([guess for guess in guesses if guess is not None])
    if len(rates) < _LEAST_AGREEING_TAKES:
        return None
    near = np.abs(rates[:, None] - rates) <= _AGREE_WITHIN
    agreeing = rates[near[near.sum(1).argmax()]]
    is_enough = len(agreeing) >= _LEAST_AGREEING_TAKES and 2 * len(agreeing) > len(rates)
    return round(float(agreeing.mean()), 1) if is_enough else None


def _median(rates: list[float]) -> float | None:
    return round(float(np.median(rates)), 1) if rates else None


def _estimate(ecg: AdcCodes, times_s: Floats) -> tuple[float, bool] | None:
    """Returns the spectrum's peak, and whether it is clear. None if there are too few beats."""
    if len(times_s) < _LEAST_BEATS:
        return None
    rr_s = float(np.median(np.diff(times_s)))
    heard_s = np.minimum(np.diff(times_s), 3 * rr_s).sum()
    # Each beat samples the breathing once, so the Nyquist limit is half the heart rate.
    fastest = 30 / rr_s
    if heard_s < _LEAST_FOR_A_GUESS_S or fastest < 2 * _RATES[0]:
        return None
    usual_s, measures = _modulations(ecg, times_s, rr_s)
    shares = _spectra(usual_s, measures, fastest)
    smooth = _SMOOTHING @ shares
    weights = smooth.max(0) / (smooth.max(0).sum() + 1e-12)  # a sharp spectrum counts more
    fused, power = smooth @ weights, shares @ weights
    if not fused.any():
        return None
    apart = np.abs(_RATES - _RATES[fused.argmax()])
    near = apart <= 2 * _PEAK_SPREAD
    rate = float(np.average(_RATES[near], weights=power[near]))
    lead = fused.max() - fused[apart > 3 * _PEAK_SPREAD + 1].max()
    # Chance peaks grow as the recording shortens. A peak at either limit may belong beyond it.
    is_clear = heard_s >= LEAST_S and lead >= _LEAST_LEAD * np.sqrt(max(1, _WINDOW_S / heard_s))
    baseline, size = measures.T[:2]
    is_still = np.median(np.abs(np.diff(baseline))) <= _MOST_BASELINE_JUMP * np.median(size)
    is_clear = is_clear and is_still
    return rate, bool(is_clear and _RATES[0] + 1 < rate < min(_RATES[-1], fastest) - 1)


def _modulations(ecg: AdcCodes, times_s: Floats, rr_s: float) -> tuple[Floats, Floats]:
    """Returns the times of the beats of the usual shape, and ten measures of each.

    The first two are its baseline and the size of its QRS complex.
    """
    times_s = _aligned(ecg, times_s)
    beats = _sampled(ecg, times_s)
    qrs, baseline = beats[:, _QRS], beats[:, _BASELINE].mean(1)
    shapes, slopes = qrs - qrs.mean(1, keepdims=True), np.diff(qrs)
    template = np.median(shapes, axis=0)
    distances = np.linalg.norm(shapes - template, axis=1)
    is_usual = distances <= 3 * np.median(distances)
    intervals_s = np.diff(times_s, prepend=times_s[0] - rr_s)
    # Principal components of the QRS complex, less what an error of timing would explain.
    changes, shift = shapes[is_usual] - shapes[is_usual].mean(0), np.gradient(template)
    changes -= np.outer(changes @ shift, shift) / (shift @ shift + 1e-12)
    components = np.linalg.svd(changes, full_matrices=False)[0][:, :2]
    measures = (
        baseline,
        np.ptp(qrs, axis=1),
        qrs.mean(1) - baseline,
        slopes.max(1),
        slopes.min(1),
        shapes @ template,
        beats[:, _T].mean(1) - baseline,
        np.where(np.abs(intervals_s / rr_s - 1) > 0.25, rr_s, intervals_s),
    )
    return times_s[is_usual], np.hstack((np.stack(measures, 1)[is_usual], components))


def _sampled(ecg: AdcCodes, times_s: Floats) -> Floats:
    places = (times_s[:, None] + _OFFSETS_S) * ECG_RATE_HZ
    whole = places.astype(int)
    before, after = (ecg.take(at, mode="clip").astype(float) for at in (whole, whole + 1))
    return before + (after - before) * (places - whole)


def _aligned(ecg: AdcCodes, times_s: Floats) -> Floats:
    """Shifts each beat onto the median beat, by least squares.

    R peaks are rounded. In a very steady rhythm that error repeats, and would pass for breathing.
    """
    early, here, late = (_sampled(ecg, times_s + s)[:, _QRS] for s in (-_NUDGE_S, 0, _NUDGE_S))
    slope = np.median(late - early, axis=0) / (2 * _NUDGE_S)
    slope -= slope.mean()
    errors_s = (here - np.median(here, axis=0)) @ slope / (slope @ slope + 1e-12)
    return times_s - np.clip(errors_s, -2 * _NUDGE_S, 2 * _NUDGE_S)


def _spectra(times_s: Floats, series: Floats, fastest: float) -> Floats:
    """Returns each series' share of power at each rate, by a Fourier sum over uneven times."""
    nearness = np.exp(-0.5 * ((times_s[:, None] - times_s) / _DRIFT_S) ** 2)
    series = series - nearness @ series / nearness.sum(1, keepdims=True)
    series = np.clip(series / (np.median(np.abs(series), axis=0) + 1e-9), -3, 3)
    taper = np.minimum(1, 1.5 * np.sin(np.pi * (times_s - times_s[0]) / np.ptp(times_s)))
    waves = np.exp(-2j * np.pi / 60 * _RATES[:, None] * times_s)
    power = np.abs(waves @ ((series - series.mean(0)) * taper[:, None])) ** 2
    power[fastest < _RATES] = 0
    return power / (power.sum(0) + 1e-9)
