"""Trains the experimental sound-plus-ECG model."""

from collections.abc import Sequence
from dataclasses import replace

import keras
import numpy as np
import tensorflow as tf

from stetho.datasets.cinc2016 import PairedRecord
from stetho.errors import StethoError
from stetho.models.tflite_writer import build_tflite
from stetho.training.config import TrainConfig
from stetho.training.ecg.fusion_examples import AverageBeats, check_has_both_kinds, make_beats
from stetho.training.fitting import make_step
from stetho.training.network import build_network, folded
from stetho.training.quantise import quantised
from stetho_firmware.analysis import fusion
from stetho_firmware.analysis.pcg.features import BANDS, FEATURE_SCALE, FEATURE_VERSION, FLOOR_BYTE
from stetho_firmware.tflite.compatibility import FUSION

_CONFIG = TrainConfig(steps=1500, channels=20, dilations=(1, 2, 4, 8), weight_decay=0.05)
_BATCH = 64
# Modality dropout. Without it the network overfits the PCG, and ignores the ECG.
_PCG_DROPOUT_SHARE = 0.3


def train_fusion(records: Sequence[PairedRecord], seed: int, steps: int | None = None) -> bytes:
    check_has_both_kinds(records, 1)
    return fit_fusion(make_beats(records, seed), "both", seed, steps)


def fit_fusion(
    records: Sequence[AverageBeats], inputs: str, seed: int, steps: int | None = None
) -> bytes:
    pairs = [(beat, r.is_abnormal) for r in records for beat in r.cropped[inputs]]
    if not pairs:
        raise StethoError("None of these records has a usable ECG. Add some that do.")
    beats = np.array([beat for beat, _ in pairs], np.uint8).reshape(len(pairs), fusion.FRAMES, -1)
    labels = np.array([label for _, label in pairs], np.float32)
    keras.utils.set_random_seed(seed)
    rng = np.random.default_rng(seed)
    network = build_network(_CONFIG.channels, _CONFIG.dilations, beats.shape[1:], 1)
    config = replace(_CONFIG, steps=steps or _CONFIG.steps)
    step = make_step(network, config, _loss)
    for _ in range(config.steps):
        chosen = rng.integers(len(beats), size=_BATCH)
        given = (beats[chosen] - float(FLOOR_BYTE)) * FEATURE_SCALE
        given[..., :BANDS] += rng.normal(0, 0.15, (_BATCH, 1, BANDS))
        given *= rng.uniform(0.85, 1.15, (_BATCH, 1, 1))
        if inputs == "both":
            given[rng.random(_BATCH) < _PCG_DROPOUT_SHARE, :, :BANDS] = 0
        step(given.astype(np.float32), labels[chosen])
    settings = {
        "kind": FUSION,
        "version": fusion.FUSION_VERSION,
        "feature_version": FEATURE_VERSION,
        "seed": seed,
    }
    layers = quantised(folded(network, _CONFIG.dilations), list(beats[::5]))
    return build_tflite(layers, settings, fusion.FRAMES)


def _loss(logits: "tf.Tensor", labels: "tf.Tensor") -> "tf.Tensor":
    # Softened, so that no frame's logit outgrows its byte.
    targets, means = 0.05 + 0.9 * labels, tf.reduce_mean(logits, (1, 2))
    spread = 0.002 * tf.reduce_mean(tf.square(logits))
    return tf.reduce_mean(tf.nn.sigmoid_cross_entropy_with_logits(targets, means)) + spread
