"""Draws batches: short crops for the frame network, folded beats for the other."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from stetho.arrays import Bytes, Floats, Ints
from stetho.training import kinds
from stetho.training.examples import UNLABELLED, Example, Labels
from stetho_firmware.analysis.pcg import beat
from stetho_firmware.analysis.pcg.features import BANDS, FEATURE_SCALE, FLOOR_BYTE

CROP_FRAMES = 256
_FRAME_NETWORK, _BEAT_NETWORK = 0, 1
# Hiding the absolute spectrum from a share of the beats keeps the murmur outputs from leaning on
# it, as it tells which stethoscope was used.
_LEVEL_HIDDEN_SHARE = 0.5


class Batch(NamedTuple):
    features: Floats
    labels: Labels  # each field is an array, with an item for each example
    states: Ints | None = None


def frame_batches(rng: Generator, examples: Sequence[Example]) -> Iterator[Batch]:
    for chosen in _draws(rng, examples, _FRAME_NETWORK):
        crops = [(example, _crop(rng, len(example.states))) for example in chosen]
        features = _scaled(np.stack([example.features[frames] for example, frames in crops]))
        features += rng.normal(0, 0.06, (len(features), 1, BANDS)).astype(np.float32)
        states = np.stack([example.states[frames] for example, frames in crops]).astype(np.int32)
        yield Batch(_spec_augment(rng, features, 0.7, 1.2), _labels(chosen), states)


def beat_batches(rng: Generator, examples: Sequence[Example]) -> Iterator[Batch]:
    for chosen in _draws(rng, [e for e in examples if len(e.folded_beats)], _BEAT_NETWORK):
        fold = rng.integers(1 << 16)
        features = _scaled(np.stack([e.folded_beats[fold % len(e.folded_beats)] for e in chosen]))
        contrast = slice(beat.CONTRAST, beat.CONTRAST + BANDS)
        features[..., contrast] = _spec_augment(rng, features[..., contrast], 0.3, 0.6)
        labels, is_hidden = _labels(chosen), rng.random(len(chosen)) < _LEVEL_HIDDEN_SHARE
        features[is_hidden, :, beat.LEVEL : beat.LEVEL + BANDS] = 0
        masked = np.where(is_hidden, np.float32(UNLABELLED), labels.masked)
        yield Batch(features, labels._replace(masked=masked))  # type: ignore[arg-type]


def _draws(rng: Generator, examples: Sequence[Example], network: int) -> Iterator[list[Example]]:
    pools = {kind: [e for e in examples if e.origin.kind == kind] for kind in kinds.PER_BATCH}
    while True:
        yield [
            pool[index]
            for kind, pool in pools.items()
            if pool
            for index in rng.integers(len(pool), size=kinds.PER_BATCH[kind][network])
        ]


def _labels(examples: list[Example]) -> Labels:
    return Labels(*np.array([example.labels for example in examples], np.float32).T)


def _scaled(features: Bytes) -> Floats:
    return (features.astype(np.float32) - FLOOR_BYTE) * FEATURE_SCALE


def _crop(rng: Generator, frames: int) -> Ints:
    """A recording shorter than the crop goes round again."""
    return (rng.integers(max(1, frames - CROP_FRAMES + 1)) + np.arange(CROP_FRAMES)) % frames


def _spec_augment(rng: Generator, bands: Floats, dulled_share: float, most_shift: float) -> Floats:
    """SpecAugment: varies the contrast, dulls a few bands and shifts the pitch.

    Without it the few real murmurs are learnt by heart. `bands` is [example, time, band].
    """
    count, band = len(bands), np.arange(BANDS)
    first, width = rng.integers(-1, BANDS - 1, (count, 1)), rng.integers(2, 6, (count, 1))
    is_dulled = (first <= band) & (band < first + width) & (rng.random((count, 1)) < dulled_share)
    gains = np.where(is_dulled, rng.uniform(0, 0.6, (count, 1)), 1) * rng.uniform(
        0.85, 1.15, (count, 1)
    )
    sources = np.clip(band + rng.uniform(-most_shift, most_shift, (count, 1, 1)), 0, BANDS - 1)
    mixing = np.maximum(1 - np.abs(sources - band[:, None]), 0) * gains[:, :, None]
    return bands @ mixing.astype(np.float32)
