"""Turns the firmware's ECG finding into a result, and adds what only the host computes."""

from collections.abc import Sequence

import numpy as np

from stetho.arrays import AdcCodes
from stetho.dsp.breathing import breathing_rate, exam_breathing_rate
from stetho.dsp.episodes import find_episodes
from stetho.engines.choice import Analysis
from stetho.screening.results import EcgResult, RecordingResult, Spans, probability
from stetho_firmware.analysis.ecg import layout, summary
from stetho_firmware.analysis.pcg.outputs import R_PEAK

# A recording up to this long is judged as a whole, as the device judges a take.
_LONGEST_WHOLE_S = 45


def r_peaks_s(analysis: Analysis) -> tuple[float, ...]:
    return tuple(at_ms / 1000 for kind, at_ms, _ in analysis.events if kind == R_PEAK)


def ecg_result(analysis: Analysis, codes: AdcCodes | None) -> EcgResult | None:
    found = analysis.finding["ecg"]
    if found is None or codes is None:
        return None
    if not found["usable_percent"]:
        return EcgResult(usable=False, advice=summary.ADVICE)
    peaks_s = r_peaks_s(analysis)
    classes = [beat_class for kind, _, beat_class in analysis.events if kind == R_PEAK]
    af_millinats, abnormal = found["af_millinats"], found["abnormal_millinats"]
    episodes = None if af_millinats is None else _episodes(analysis, peaks_s, af_millinats > 0)
    ectopic_s = [s for s, kind in zip(peaks_s, classes, strict=True) if kind != layout.NORMAL]
    breaths, guess = breathing_rate(codes, peaks_s, ectopic_s)
    return EcgResult(
        usable=True,
        heart_rate_bpm=found["heart_rate_bpm"],
        sound_rate_bpm=found["sound_rate_bpm"],
        rates_disagree=found["rates_disagree"],
        irregular_rhythm=found["irregular"],
        premature_wide_beats=tuple(
            at_s for at_s, kind in zip(peaks_s, classes, strict=True) if kind == layout.VENTRICULAR
        ),
        experimental_abnormal_probability=None if abnormal is None else probability(abnormal),
        af_suspected=None if episodes is None else bool(episodes),
        af_score=None if af_millinats is None else af_millinats / 1000,
        af_episodes=episodes,
        beat_classes="".join(layout.CLASSES[kind] for kind in classes),
        breaths_per_minute=breaths,
        breaths_guess=guess,
    )


def exam_breaths_per_minute(recordings: Sequence[RecordingResult]) -> float | None:
    """The takes' own rates if any is clear, and otherwise the guess on which they agree."""
    ecgs = [each.ecg for each in recordings if each.ecg and not each.withdrawn]
    if clear := [ecg.breaths_per_minute for ecg in ecgs if ecg.breaths_per_minute]:
        return round(float(np.median(clear)), 1)
    return exam_breathing_rate(ecg.breaths_guess for ecg in ecgs)


def has_episode(recording: RecordingResult) -> bool:
    """Whether a long recording has an episode. That refers, whatever the exam's others show."""
    ecg, peaks_s = recording.ecg, recording.r_peaks
    return bool(ecg and ecg.af_episodes and peaks_s and _is_long(peaks_s))


def _is_long(peaks_s: Sequence[float]) -> bool:
    return peaks_s[-1] - peaks_s[0] > _LONGEST_WHOLE_S


def _episodes(analysis: Analysis, peaks_s: tuple[float, ...], as_a_whole: bool) -> Spans:
    whole = ((peaks_s[0], peaks_s[-1]),) if as_a_whole else ()
    if not _is_long(peaks_s):
        return whole
    evidence = [scores for kind, *scores in analysis.events if kind == summary.AF_EVIDENCE]
    steps = np.transpose(evidence) - layout.ZERO_BYTE
    rr_nats, waveform_nats = (steps * layout.MILLINATS_A_STEP / 1000).tolist()
    return tuple(find_episodes(peaks_s, rr_nats, waveform_nats)) or whole
