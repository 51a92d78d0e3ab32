"""Scores possible fibrillation: on hand-held ECGs, in children, and through long recordings."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from stetho.arrays import Floats
from stetho.datasets import ecg_sets
from stetho.dsp.episodes import find_episodes
from stetho.evaluation.ecg.examiner import Examiner
from stetho.training.ecg.examples import logits_of, mean_nats, rows_of_times
from stetho_firmware.analysis.ecg import layout
from stetho_firmware.analysis.ecg.referral import exam_af_suspected
from stetho_firmware.analysis.ecg.rhythm import LEAST_RR_INTERVALS, is_irregular
from stetho_firmware.analysis.protocols import NetworkLike
from stetho_firmware.analysis.windows import plan_windows
from stetho_firmware.rates import FRAME_MS, WINDOW_ECG_SAMPLES

_LABEL_NAMES = {"A": "fibrillation", "N": "normal", "O": "other_rhythm", "~": "too_noisy"}
_RESAMPLES = 500
_TAKES_AT_S = (0, 30, 60, 90)  # an exam: four takes, with time to move between them
_EXAM_EVERY_S = 600


def handheld_metrics(examiner: Examiner, folder: Path) -> dict[str, Any]:
    """Scores the first 15 s of each record through the device's channel. A refusal is a miss."""
    by_name, results = ecg_sets.handheld_labels(folder), []
    for name in tqdm(by_name, "Scoring", unit="record", mininterval=2):
        first_mv = ecg_sets.read_mv(folder, name)[0][:WINDOW_ECG_SAMPLES]
        results.append(examiner.screen(name, ecg_sets.through_device_channel(first_mv, name)).ecg)
    labels = np.array(list(by_name.values()))
    flags = np.array([bool(result.af_suspected) for result in results])
    refused = np.array([not result.usable for result in results])
    f1, sensitivity = ecg_sets.fibrillation_f1(labels, flags)
    draws = np.random.default_rng(0).integers(len(labels), size=(_RESAMPLES, len(labels)))
    f1s = [ecg_sets.fibrillation_f1(labels[at], flags[at])[0] for at in draws]
    low, high = np.percentile(f1s, (2.5, 97.5)).tolist()
    irregular = np.array([bool(result.irregular_rhythm) for result in results])

    alone = np.array([exam_af_suspected([1000 * (r.af_score or 0)]) for r in results])
    alone_f1, alone_sensitivity = ecg_sets.fibrillation_f1(labels, alone)

    def by_label(shares: Any) -> dict[str, float | None]:
        return {name: _mean(shares[labels == label]) for label, name in _LABEL_NAMES.items()}

    return {
        "records": len(labels),
        "fibrillation": {"f1": f1, "f1_low": low, "f1_high": high, "sensitivity": sensitivity},
        "referred_from_a_lone_take": {"f1": alone_f1, "sensitivity": alone_sensitivity},
        "irregular_flag_f1": ecg_sets.fibrillation_f1(labels, irregular)[0],
        "flagged": by_label(flags),
        "refused": by_label(refused) | {"all_readable": _mean(refused[labels != "~"])},
    }


def children_metrics(examiner: Examiner, visits: Sequence[ecg_sets.ChildsBeats]) -> dict[str, Any]:
    """Scores the RR stage alone, on annotated S1 times. Every flag counts as false."""
    scores = [_take_scores(examiner.rr_network(v.person), v.takes_s) for v in visits]
    irregular = [
        any(is_irregular(np.rint(1000 * np.diff(t)).astype(int).tolist()) for t in visit.takes_s)
        for visit in visits
    ]
    return {
        "children_by_the_rr_stage": {
            "visits": len(visits),
            "called_possible_fibrillation": _mean([exam_af_suspected(s) for s in scores]),
            "called_from_a_lone_take": _mean([exam_af_suspected([s]) for t in scores for s in t]),
            "with_any_take_flagged": _mean([max(s) > 0 for s in scores]),
            "with_any_take_irregular": _mean(irregular),
        }
    }


def episode_metrics(examiner: Examiner, records: Sequence[ecg_sets.BeatTimes]) -> dict[str, Any]:
    """Scores the RR stage alone: its episodes second by second, and exams cut from the records."""
    hits = found_s = true_s = 0
    onset_errors_s: list[float] = []
    exams: dict[bool, list[list[float]]] = {True: [], False: []}
    for record in tqdm(records, "Scoring", unit="record", mininterval=2):
        network, beats_s = examiner.rr_network(record.person), record.beats_s
        episodes = find_episodes(beats_s.tolist(), beat_nats(network, beats_s).tolist(), None)
        found, true = (_seconds(spans, beats_s[-1]) for spans in (episodes, record.fibrillation_s))
        hits, found_s, true_s = (
            hits + (found & true).sum(),
            found_s + found.sum(),
            true_s + true.sum(),
        )
        onset_errors_s += [
            min(abs(start_s - onset_s) for start_s, _ in episodes)
            for onset_s, end_s in record.fibrillation_s
            if found[int(onset_s) : int(end_s)].any()
        ]
        for at_s in range(0, len(true) - _EXAM_EVERY_S, _EXAM_EVERY_S):
            during = true[at_s : at_s + _TAKES_AT_S[-1] + int(ecg_sets.WINDOW_S)]
            takes_s = [
                _between(beats_s, at_s + t, at_s + t + ecg_sets.WINDOW_S) for t in _TAKES_AT_S
            ]
            if during.all() == during.any() and (scores := _take_scores(network, takes_s)):
                exams[bool(during[0])].append(scores)
    return {
        "records": len(records),
        "time_in_fibrillation": {
            "hours": float(true_s / 3600),
            "f1": float(2 * hits / max(found_s + true_s, 1)),
            "sensitivity": float(hits / max(true_s, 1)),
            "precision": float(hits / max(found_s, 1)),
        },
        "episodes": {
            "annotated": sum(len(record.fibrillation_s) for record in records),
            "found": len(onset_errors_s),
            "median_onset_error_s": float(np.median(onset_errors_s)) if onset_errors_s else None,
        },
        **{
            f"flagged_{name}_fibrillation": {
                "one_take": _mean([scores[0] > 0 for scores in exams[truth]]),
                "four_takes_pooled": _mean([exam_af_suspected(each) for each in exams[truth]]),
            }
            for name, truth in (("in", True), ("outside", False))
        },
    }


def beat_nats(network: NetworkLike, beats_s: Floats) -> Floats:
    """Returns the RR stage's score of each beat, from the windows that the firmware would cut."""
    nats = np.zeros(len(beats_s))
    plan = np.array(list(plan_windows(int(beats_s[-1] * 1000) // FRAME_MS + 1))) * FRAME_MS / 1000
    for first, end, keep_from, keep_to in np.searchsorted(beats_s, plan).tolist():
        if end - first >= 3:
            logits = np.frombuffer(logits_of(network, rows_of_times(beats_s[first:end])), np.uint8)
            kept = logits[keep_from - first : keep_to - first].astype(int)
            nats[keep_from:keep_to] = (kept - layout.ZERO_BYTE) * layout.MILLINATS_A_STEP / 1000
    return nats


def _take_scores(network: NetworkLike, takes_s: Sequence[Floats]) -> list[float]:
    """Returns the millinats of each take that has enough beats."""
    judged = (times_s for times_s in takes_s if len(times_s) > LEAST_RR_INTERVALS)
    return [1000 * mean_nats(network, rows_of_times(times_s))[0] for times_s in judged]


def _between(times_s: Floats, start_s: float, end_s: float) -> Floats:
    return times_s[slice(*np.searchsorted(times_s, (start_s, end_s)))]


def _seconds(spans_s: Sequence[tuple[float, float]], duration_s: float) -> Any:
    inside = np.zeros(round(duration_s), bool)
    for start_s, end_s in spans_s:
        inside[round(start_s) : round(end_s)] = True
    return inside


def _mean(values: Any) -> float | None:
    return float(np.mean(values)) if len(values) else None
