"""A second way to add the sound to the ECG: band levels in each phase of the beat, timed by R.

The fusion model averages over a fixed time after the R peak, which blurs S2 when the rate varies.
Here each beat's systole is scaled to its own RR interval, and a median over the beats drops
breaths and knocks. A logistic regression reads the result, as 325 records allow little more.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.compose import make_column_transformer
from sklearn.ensemble import StackingClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from tqdm import tqdm

from stetho.arrays import AdcCodes, Floats, Ints
from stetho.datasets.cinc2016 import PairedRecord
from stetho.engines.choice import Analysis
from stetho.engines.host import HostEngine
from stetho.engines.numpy import kernels
from stetho.screening.ecg_findings import r_peaks_s
from stetho_firmware.analysis.pcg.features import BANDS
from stetho_firmware.analysis.windows import plan_windows
from stetho_firmware.rates import ECG_RATE_HZ, FRAME_MS, FRAME_SAMPLES

_FRAME_S = FRAME_MS / 1000
_S1_END_S = 0.12
# S2 is looked for at these multiples of the root of the RR interval, as in Bazett's formula.
_S2_FACTORS = np.arange(0.26, 0.46, 0.01)
_PHASES, _BAND_PAIRS = 8, BANDS // 2
FEATURES = _PHASES * _BAND_PAIRS + _PHASES + 3
_BEAT_S = np.arange(-0.2, 0.6, 0.008)
_INNER_FOLDS, _RESAMPLES = 3, 2000
LEAST_OF_EACH_LABEL = 2 * _INNER_FOLDS

Splits = Sequence[tuple[Ints, Ints]]  # each fold's training records, and its held-out ones


def timed_features(pcg: AdcCodes, analysis: Analysis) -> Floats:
    """Returns the features of one record, which are all NaN if its ECG is unusable."""
    levels = np.concatenate([
        np.frombuffer(kernels.features(pcg[a * FRAME_SAMPLES : b * FRAME_SAMPLES]), np.uint8)
        .reshape(-1, _BAND_PAIRS, 2)[first - a : end - a]
        .mean(2)
        for a, b, first, end in plan_windows(len(pcg) // FRAME_SAMPLES)
    ])  # fmt: skip
    peaks_s = np.array(r_peaks_s(analysis))
    is_whole = np.diff(peaks_s) < 2
    beats_s, rr_s = peaks_s[:-1][is_whole], np.diff(peaks_s)[is_whole]
    if len(beats_s) < 3:
        return np.full(FEATURES, np.nan)

    def at(times_s: Floats) -> Floats:
        return levels.take((times_s / _FRAME_S).astype(int), 0, mode="clip")

    def loudest(offsets_s: Floats) -> int:
        return int(np.median(at(beats_s[:, None] + offsets_s).mean(2), 0).argmax())

    s1_delay_s = _FRAME_S * loudest(np.arange(7) * _FRAME_S)
    s2_factor = _S2_FACTORS[loudest(np.sqrt(rr_s)[:, None] * _S2_FACTORS)]
    s2_s = s2_factor * np.sqrt(rr_s)
    # S1, three thirds of systole, S2, and three thirds of diastole.
    systole_s = np.linspace(_S1_END_S, s2_s - 0.04, 4)
    bounds_s = beats_s + np.vstack((0 * rr_s, systole_s, np.linspace(s2_s + 0.07, rr_s, 4)))
    phases = at(np.linspace(bounds_s[:-1], bounds_s[1:], 6)[1:-1]).mean(0)  # [phase, beat, band]
    spread = np.subtract(*np.percentile(phases.mean(2), (75, 25), axis=1))
    murmur = analysis.finding["scores"].get("murmur_millinats", np.nan)
    return np.array([*np.median(phases, 1).ravel(), *spread, s1_delay_s, s2_factor, murmur])


def average_beat(ecg: AdcCodes | None, analysis: Analysis) -> Floats:
    """Returns the median beat, upright and of size 1. It is all NaN if the ECG is unusable."""
    peaks_s = np.array(r_peaks_s(analysis))
    if ecg is None or len(peaks_s) == 0:
        return np.full(len(_BEAT_S), np.nan)
    places = ((peaks_s[:, None] + _BEAT_S) * ECG_RATE_HZ).astype(int)
    beat = np.median(ecg.take(places, mode="clip"), axis=0)
    beat -= np.median(beat)
    return beat / (beat[np.abs(beat).argmax()] or 1)


def timed_sound_metrics(
    records: Sequence[PairedRecord],
    engine: HostEngine,
    splits: Splits,
    network_nats: Floats,
    seed: int,
) -> dict[str, Any]:
    """Cross-validates a classifier of each signal, and a late fusion that learns their weights.

    The timed sound is also fused with `network_nats`, the held-out scores of the ECG's network.
    """
    rows = []
    for record in tqdm(records, "Timing the sound", unit="record", mininterval=2):
        recording = record.read()
        analysis = engine.analyse(recording.pcg, recording.ecg_codes)
        of_ecg = average_beat(recording.ecg_codes, analysis)
        rows.append([*timed_features(recording.pcg, analysis), *of_ecg])
    table, truths = np.array(rows), np.array([record.is_abnormal for record in records])

    def reading(columns: slice, *steps: Any) -> Any:
        imputer = SimpleImputer(keep_empty_features=True)
        return make_pipeline(make_column_transformer((imputer, columns)), *steps)

    sound = reading(slice(FEATURES), StandardScaler(), LogisticRegression(C=0.03))
    ecg = reading(slice(FEATURES, None), StandardScaler(), SVC(C=10))
    both = StackingClassifier(
        [("sound", sound), ("ecg", ecg)],
        LogisticRegression(),
        stack_method="decision_function",
        cv=_INNER_FOLDS,
    )
    scores = {
        name: cross_val_predict(each, table, truths, cv=splits, method="decision_function")
        for name, each in (("sound", sound), ("ecg", ecg), ("both", both))
    }
    # A record with no usable ECG gets the average score.
    scores["ecg_network"] = np.nan_to_num(network_nats, nan=float(np.nanmean(network_nats)))
    pairs = np.stack((scores["sound"], scores["ecg_network"]), 1)
    scores["sound_and_ecg_network"] = cross_val_predict(
        LogisticRegression(), pairs, truths, cv=splits, method="decision_function"
    )
    right = {name: (each > 0) == truths for name, each in scores.items()}
    draws = np.random.default_rng(seed).integers(len(truths), size=(_RESAMPLES, len(truths)))

    def gain(fused: str, alone: str) -> dict[str, float]:
        gains = (1.0 * right[fused] - right[alone])[draws].mean(1)
        low, high = np.percentile(gains, (2.5, 97.5)).tolist()
        return {"low": low, "high": high}

    return {
        "accuracy": {name: float(each.mean()) for name, each in right.items()},
        "auroc": {name: float(roc_auc_score(truths, each)) for name, each in scores.items()},
        "accuracy_gained_by_the_sound": gain("both", "ecg"),
        "accuracy_gained_over_the_network": gain("sound_and_ecg_network", "ecg_network"),
    }
