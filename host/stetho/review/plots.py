"""The numbers that a page draws and plays.

The browser derives the spectrogram, the denoised sound and the printed strips from these, so
each signal is stored once.
"""

import base64
from dataclasses import asdict
from typing import Any

import numpy as np

from stetho.arrays import Floats
from stetho.dsp.conditioning import dropouts
from stetho.dsp.timing import AverageBeat, measure_beats
from stetho.dsp.traces import Traces
from stetho.io.readers import Recording
from stetho.screening.results import RecordingResult
from stetho_firmware.rates import ADC_MIDDLE, ECG_RATE_HZ, PCG_RATE_HZ

Plots = dict[str, Any]

_LEAST_PCG_SAMPLES = 128
_ECG_STEPS = 4000  # up to its highest peak: far finer than a printed line
_GAP_MARGIN_S = 0.1


def plots_of(recording: Recording | None, result: RecordingResult) -> Plots | None:
    """None if there is nothing to draw."""
    if recording is None or not result.duration_s:
        return None
    traces = Traces.of(recording)
    pcg, ecg = traces.pcg, traces.clean_ecg()
    has_pcg = len(pcg) >= _LEAST_PCG_SAMPLES
    packed_ecg = None if ecg is None else _ecg(traces, ecg, result)
    if not (has_pcg or packed_ecg):
        return None
    # If the two rates disagree, nothing says which QRS complex belongs to which S1.
    is_paired = result.r_peaks and not (result.ecg and result.ecg.rates_disagree)
    intervals, average = measure_beats(pcg, ecg if is_paired else None, result)
    # The HSMM finds a path even through noise, so its marks are drawn only if a heart was found.
    has_heart = result.heart_found
    return {
        "seconds": result.duration_s,
        "sound": _packed(pcg - np.median(pcg), 1 / ADC_MIDDLE, PCG_RATE_HZ) if has_pcg else None,
        "ecg": packed_ecg,
        "s1": (has_heart and result.s1) or [],
        "s2": (has_heart and result.s2) or [],
        "murmur": sorted([*(result.murmur_heard or ()), *(result.diastolic_murmur_heard or ())]),
        "beats": _beats(result),
        "episodes": (result.ecg and result.ecg.af_episodes) or [],
        "average": average and _average(average),
        "intervals": [asdict(interval) for interval in intervals],
    }


def _ecg(traces: Traces, ecg: Floats, result: RecordingResult) -> Plots | None:
    """A flat line reads as asystole, so a lead that gave no signal is never drawn as one."""
    assert traces.ecg is not None
    gaps = flat_spans_s(traces.ecg)
    peak = float(np.abs(ecg).max())
    if not peak or sum(end - start for start, end in gaps) >= len(ecg) / ECG_RATE_HZ:
        return None
    return _packed(ecg, peak / _ECG_STEPS, ECG_RATE_HZ) | {
        "isInMv": traces.ecg_unit == "mV",
        "isUsable": bool(result.ecg and result.ecg.usable),
        "gaps": gaps,
    }


def flat_spans_s(ecg: Floats) -> list[tuple[float, float]]:
    return [
        (start / ECG_RATE_HZ - _GAP_MARGIN_S, end / ECG_RATE_HZ + _GAP_MARGIN_S)
        for start, end in dropouts(ecg)
    ]


def _beats(result: RecordingResult) -> list[tuple[float, str]]:
    if not (result.ecg and result.r_peaks):
        return []
    wide = set(result.ecg.premature_wide_beats or ())
    letters = result.ecg.beat_classes or ["V" if at in wide else "•" for at in result.r_peaks]
    return list(zip(result.r_peaks, letters, strict=True))


def _packed(values: Floats, step: float, rate_hz: int) -> Plots:
    """Zigzag-codes the differences as LEB128, which takes about one byte a sample."""
    deltas = np.diff(np.rint(values / step).astype(np.int32), prepend=np.int32(0))
    groups = ((deltas << 1) ^ (deltas >> 31))[:, None] >> np.array([0, 7, 14], np.int32)
    is_needed = groups > 0
    is_needed[:, 0] = True
    content = ((groups & 127) | (groups > 127) << 7)[is_needed].astype(np.uint8).tobytes()
    deltas_text = base64.b64encode(content).decode()
    return {"deltas": deltas_text, "count": len(values), "step": step, "rateHz": rate_hz}


def _average(beat: AverageBeat) -> Plots:
    def scaled(values: Floats) -> list[float]:
        return np.round(values[::2] / (np.abs(values).max() or 1), 2).tolist()

    return {
        "ms": beat.times_ms[::2][[0, -1]].tolist(),
        "envelope": scaled(beat.envelope),
        "ecg": None if beat.ecg is None else scaled(beat.ecg),
        "marks": [["QRS", beat.qrs_onset_ms], ["S1", 0], ["S2", beat.s2_ms]],
    }
