"""What the analysis found in a recording, as the marks and remarks that go into its files."""

from typing import NamedTuple

from stetho import __version__
from stetho.screening.results import ExamResult, RecordingResult

FIBRILLATION = "possible atrial fibrillation"
_BEAT_NAMES = {
    "N": "R",
    "S": "R supraventricular",
    "V": "R premature wide",
    "F": "R fusion",
    "Q": "R unclassified",
}


class Mark(NamedTuple):
    start_s: float
    length_s: float | None  # None for a beat
    name: str
    beat_class: str | None = None  # its AAMI letter


def marks_of(result: RecordingResult) -> list[Mark]:
    ecg = result.ecg
    spans = {
        "S1": result.s1 if result.heart_found else None,
        "S2": result.s2 if result.heart_found else None,
        "murmur": result.murmur_heard,
        "diastolic murmur": result.diastolic_murmur_heard,
        FIBRILLATION: ecg.af_episodes if ecg else None,
    }
    marks = [Mark(a, round(b - a, 3), name) for name in spans for a, b in spans[name] or ()]
    peaks_s, pvcs = result.r_peaks or (), set((ecg and ecg.premature_wide_beats) or ())
    classes = (ecg and ecg.beat_classes) or ["V" if at in pvcs else "N" for at in peaks_s]
    marks += [Mark(at, None, _BEAT_NAMES[c], c) for at, c in zip(peaks_s, classes, strict=True)]
    return sorted(marks, key=lambda mark: mark.start_s)


def remarks_on(exam: ExamResult, result: RecordingResult, is_synthetic: bool) -> list[str]:
    """Short sentences in ASCII. They name no file and no person."""
    ecg = result.ecg
    breaths = (ecg.breaths_per_minute if ecg else None) or exam.breaths_per_minute
    details = [
        exam.coverage,
        exam.missing_takes and f"takes missing: {len(exam.missing_takes)}",
        exam.damaged_takes and f"takes damaged: {len(exam.damaged_takes)}",
        exam.withdrawn_takes and f"takes withdrawn: {len(exam.withdrawn_takes)}",
        exam.refer_reasons and f"refer for: {' and '.join(exam.refer_reasons)}",
    ]
    remarks = [
        is_synthetic and "Synthetic, not a person.",
        f"Exported by stetho {__version__}. Its marks are model-labelled.",
        f"Murmur: {', '.join(filter(None, (result.murmur, result.murmur_phase)))}.",
        result.systole_only and "The model listens only in systole.",
        result.withdrawn and "This take was withdrawn.",
        ecg and ecg.af_suspected and f"Note: {FIBRILLATION}.",
        ecg
        and ecg.rates_disagree
        and f"The ECG gives {ecg.heart_rate_bpm} bpm, but the sound {ecg.sound_rate_bpm}.",
        breaths and f"Breaths a minute: {breaths:g} (untested in children).",
        f"Murmur in its exam: {', '.join([exam.murmur, *map(str, filter(None, details))])}.",
    ]
    return [remark for remark in remarks if isinstance(remark, str)]
