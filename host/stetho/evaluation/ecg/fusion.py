"""Scores what the ECG adds on records that have both signals."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.model_selection import StratifiedKFold
from tqdm import tqdm

from stetho.arrays import Floats
from stetho.datasets.cinc2016 import PairedRecord, paired_records
from stetho.dsp.conditioning import quantise
from stetho.engines.choice import Analysis
from stetho.engines.host import HostEngine
from stetho.engines.numpy.network import NumpyNetwork
from stetho.evaluation.ecg.timed_sound import LEAST_OF_EACH_LABEL, Splits, timed_sound_metrics
from stetho.io.readers import Recording
from stetho.models.files import ModelFiles, model_to_score, models_with
from stetho.screening.ecg_findings import r_peaks_s
from stetho.training.ecg.fusion_examples import (
    INPUTS,
    AverageBeats,
    check_has_both_kinds,
    make_beats,
)
from stetho_firmware.analysis import fusion
from stetho_firmware.analysis.pcg import outputs
from stetho_firmware.rates import ECG_RATE_HZ, FRAME_MS, WINDOW_ECG_SAMPLES, WINDOW_SAMPLES
from stetho_firmware.tflite.compatibility import FUSION, MURMUR


def evaluate_fusion(
    folder: Path, model: Path | None, folds: int, seed: int, steps: int | None = None
) -> dict[str, Any]:
    """A fusion model is scored as it is. A murmur model gives the sound's heart rate."""
    records = paired_records(folder)
    files = model_to_score(model, (FUSION, MURMUR), folder) if model else models_with(None)
    engine = HostEngine(files.murmur)
    if not model:
        check_has_both_kinds(records, folds)
        truths = np.array([record.is_abnormal for record in records])
        splits = list(StratifiedKFold(folds, shuffle=True, random_state=0).split(truths, truths))
        nats = _held_out_nats(make_beats(records, seed), splits, seed, steps)
        # A record with no usable ECG takes the answer from sound alone.
        calls = {key: np.where(np.isnan(n), nats["sound"], n) > 0 for key, n in nats.items()}
        accuracies = {inputs: float(np.mean(calls[inputs] == truths)) for inputs in INPUTS}
        abnormal: dict[str, Any] = {"abnormal_accuracy": accuracies}
        if min(truths.sum(), (~truths).sum()) >= LEAST_OF_EACH_LABEL:
            timed = timed_sound_metrics(records, engine, splits, nats["ecg"], seed)
            abnormal["with_timed_sound"] = timed
    else:
        accuracy = _accuracy_of(files, records) if files.own_kind == FUSION else {}
        abnormal = {"abnormal_accuracy": accuracy}
    progress = tqdm(records, "Comparing", unit="record", mininterval=2)
    compared = [_compared(engine, record.read(), seed) for record in progress]
    differences_bpm = [bpm for bpm, _ in compared if bpm is not None]
    return {
        "records": len(records),
        "heart_rate": {
            "records_with_both_rates": len(differences_bpm),
            "median_difference_bpm": float(np.median(differences_bpm or [np.nan])),
            "share_within_5_bpm": float(np.mean(np.less(differences_bpm, 5))),
        },
        "share_unchanged_by_a_useless_ecg": float(np.mean([same for _, same in compared])),
        **abnormal,
        "commonest_answer_accuracy": max(
            float(np.mean([record.is_abnormal == answer for record in records]))
            for answer in (0, 1)
        ),
        "warning": "This set names no people, so they leak across folds and flatter the accuracy.",
    }


def _compared(engine: HostEngine, recording: Recording, seed: int) -> tuple[float | None, bool]:
    """On the first 15 s: how far apart the two rates are, and whether junk changes nothing."""
    pcg, ecg = recording.pcg[:WINDOW_SAMPLES], recording.ecg_codes
    alone = engine.analyse(pcg)
    turns = 2 * np.pi * np.arange(WINDOW_ECG_SAMPLES) / ECG_RATE_HZ
    rng = np.random.default_rng([seed, int(pcg.sum())])
    junk = rng.normal(0, 300, len(turns)), 900 * np.sin(rng.choice((50, 60)) * turns), 0 * turns
    with_junk = (engine.analyse(pcg, quantise(steps)) for steps in junk)
    is_unchanged = all(Analysis({**a.finding, "ecg": None}, a.events) == alone for a in with_junk)
    if ecg is None or not alone.finding["heart_rate_bpm"]:
        return None, is_unchanged
    peaks_ms = [1000 * s for s in r_peaks_s(engine.analyse(pcg[:0], ecg[:WINDOW_ECG_SAMPLES]))]
    starts_ms = [at * FRAME_MS for kind, at, _ in alone.events if kind == outputs.S1 and at]
    if min(len(peaks_ms), len(starts_ms)) < 2:
        return None, is_unchanged
    # Before rounding, which would hide any difference under half a beat.
    by_ecg, by_pcg = (60_000 / np.diff(times).mean() for times in (peaks_ms, starts_ms))
    return abs(float(by_ecg - by_pcg)), is_unchanged


def _accuracy_of(files: ModelFiles, records: Sequence[PairedRecord]) -> dict[str, float]:
    """A record with no usable ECG gets no score, and counts as wrong."""
    engine, right = HostEngine(files.murmur, files.fusion), []
    for record in tqdm(records, "Scoring", unit="record", mininterval=2):
        recording = record.read()
        found = engine.analyse(recording.pcg, recording.ecg_codes).finding["ecg"]
        millinats = found["abnormal_millinats"] if found else None
        right.append(millinats is not None and (millinats > 0) == record.is_abnormal)
    return {"both": float(np.mean(right))}


def _held_out_nats(
    beats: list[AverageBeats], splits: Splits, seed: int, steps: int | None
) -> dict[str, Floats]:
    """Scores each record by a network of each input. One that lacks the input gets NaN."""
    from stetho.training.ecg.fusion import fit_fusion

    nats: dict[str, Floats] = {inputs: np.zeros(len(beats)) for inputs in INPUTS}
    for training, held_out in tqdm(splits, "Cross-validating", unit="fold"):
        for inputs in INPUTS:
            network = NumpyNetwork(fit_fusion([beats[at] for at in training], inputs, seed, steps))
            for at in held_out:
                windows = beats[at].as_screened[inputs]
                scores = [fusion.abnormal_millinats(network, beat, None) for beat in windows]
                nats[inputs][at] = np.mean(scores) / 1000 if scores else np.nan
    return nats
