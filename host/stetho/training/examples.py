"""A training example: a sound as the firmware's own features, both by frame and folded."""

from array import array
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from stetho.arrays import AdcCodes, Bytes, Floats, Ints
from stetho.engines.numpy import kernels
from stetho.training.pseudo_labels import whole_beats
from stetho.training.simulation.heart import Heart
from stetho.training.simulation.room import Room
from stetho.training.simulation.signals import log_uniform, rms
from stetho.training.simulation.stethoscope import through_plain_adc, through_stethoscope
from stetho_firmware.analysis.pcg import beat, hsmm
from stetho_firmware.analysis.pcg.features import BANDS
from stetho_firmware.analysis.pcg.outputs import DIASTOLE, NO_HEART, S1, S2, SYSTOLE
from stetho_firmware.analysis.pcg.shannon_hsmm import envelope_and_costs
from stetho_firmware.rates import FRAME_SAMPLES, WINDOW_SAMPLES

UNLABELLED = -1
_FOLDS = 2  # of each example, with different errors in the beats' edges
_LEAST_BEATS = 3
_NOISY_SHARE = 0.3
_HSMM_SHARE = 0.2
_LEAST_AGREEMENT = 0.6
_LIFTED_SHARE = 0.04
_SPOILT_MASKING = 0.35  # noise against the recording's own slope, as an amplitude ratio


class Labels(NamedTuple):
    """Each is a probability, or UNLABELLED. The first four are the beat network's outputs."""

    systolic: float = UNLABELLED
    diastolic: float = UNLABELLED
    unjudgeable: float = UNLABELLED
    masked: float = UNLABELLED
    any_phase: float = UNLABELLED  # for a murmur whose phase nobody noted
    loud: float = UNLABELLED
    timing: float = UNLABELLED  # an index into outputs.TIMINGS


@dataclass(frozen=True)
class Origin:
    kind: str  # a key of kinds.PER_BATCH
    people: frozenset[str]  # everyone whose sound is in it, so that no fold hears a held-out one
    recording: Path | None = None  # if it is one real recording, with nothing laid on it


@dataclass(frozen=True)
class Example:
    origin: Origin
    labels: Labels
    features: Bytes  # [frame, band]
    states: Ints  # [frame]; each may be UNLABELLED
    folded_beats: Bytes  # [fold, position, channel]; there may be no fold


def heart_example(
    rng: Generator,
    room: Room,
    heart: Heart,
    origin: Origin,
    labels: Labels,
    plain_share: float = 0,
) -> Example:
    """Passes a heart through a room, and a made-up stethoscope or, for a share, the ADC alone."""
    pcg, middles = heart.pcg[:WINDOW_SAMPLES], slice(FRAME_SAMPLES // 2, None, FRAME_SAMPLES)
    is_trusted = np.repeat(heart.is_trusted, np.diff(heart.edges[::4]))[middles]
    all_states = heart.by_state((S1, SYSTOLE, S2, DIASTOLE))[middles]
    states = np.where(is_trusted, all_states, UNLABELLED).astype(np.int8)
    is_spoilt = False
    if rng.random() < _NOISY_SHARE:
        # The first difference weighs the higher frequencies, where a little noise hides a murmur.
        noise, masking = room.sound(rng, len(pcg)), log_uniform(rng, 0.05, 1)
        pcg = pcg + noise * np.float32(masking * rms(np.diff(pcg)) / rms(np.diff(noise)))
        is_spoilt = masking > _SPOILT_MASKING
    if rng.random() < _LIFTED_SHARE:  # the chestpiece is lifted for a while
        count = int(rng.uniform(0.1, 0.45) * len(pcg))
        first = int(rng.choice([0, int(rng.integers(len(pcg) - count)), len(pcg) - count]))
        lifted = room.sound(rng, count) * np.float32(rms(pcg) * log_uniform(rng, 0.002, 1))
        pcg, is_spoilt = np.concatenate((pcg[:first], lifted, pcg[first + count :])), True
        states[first // FRAME_SAMPLES : (first + count) // FRAME_SAMPLES] = NO_HEART
    channel = through_plain_adc if rng.random() < plain_share else through_stethoscope
    codes, masked = channel(rng, pcg)
    if is_spoilt and labels.unjudgeable == 0:
        labels = labels._replace(unjudgeable=UNLABELLED)
    labels = labels._replace(masked=masked)
    floors = bytearray(BANDS)
    features = _by_frame(kernels.features(codes, None, floors))
    edges = np.rint(heart.edges / FRAME_SAMPLES).astype(int)
    if origin.recording is None and rng.random() < _HSMM_SHARE:
        # The HSMM may take a murmur for a heart sound. It must still be found, in whatever phase.
        found = _hsmm_states(codes, int(np.median(np.diff(edges[::4]))))
        edges = whole_beats(found)
        if np.mean(np.frombuffer(found, np.uint8) == all_states[: len(found)]) < _LEAST_AGREEMENT:
            labels = Labels(masked=labels.masked, any_phase=max(labels.systolic, labels.diastolic))
    edges = edges[: (np.searchsorted(edges, len(features) - 3, "right") - 1) // 4 * 4 + 1]
    folds = [_with_errors(rng, edges, is_cut=fold > 0) for fold in range(_FOLDS)]
    return Example(
        origin, labels, features, states[: len(features)], _folded(features, floors, folds)
    )


def non_heart_example(rng: Generator, sound: Floats, origin: Origin) -> Example:
    """The HSMM finds beats in anything, so the beat network is shown those too."""
    codes, floors = through_stethoscope(rng, sound).codes, bytearray(BANDS)
    features = _by_frame(kernels.features(codes, None, floors))
    edges = whole_beats(_hsmm_states(codes, int(rng.integers(18, 60))))
    states = np.full(len(features), NO_HEART, np.int8)
    labels = Labels(unjudgeable=1, any_phase=0)
    return Example(origin, labels, features, states, _folded(features, floors, [edges]))


def _hsmm_states(codes: AdcCodes, cycle_frames: int) -> bytearray:
    return hsmm.states_at_cycle(kernels, envelope_and_costs(kernels, codes)[1], cycle_frames)


def _by_frame(features: bytearray) -> Bytes:
    return np.frombuffer(features, np.uint8).reshape(-1, BANDS)


def _with_errors(rng: Generator, edges: Ints, is_cut: bool) -> Ints:
    """Some of the beats, with edges a frame or two out, as the HSMM's are."""
    beats = min(len(edges) // 4, beat.MOST_BEATS)
    count = beats
    if is_cut and rng.random() < 0.5:
        count = int(rng.integers(min(beats, _LEAST_BEATS), beats + 1))
    first = rng.integers(beats - count + 1)
    edges = edges[4 * first : 4 * (first + count) + 1]
    bias = np.resize(rng.choice((-1, 0, 1), 4, p=(0.17, 0.66, 0.17)), len(edges))
    jitter = rng.choice((-1, 0, 1), len(edges), p=(0.08, 0.84, 0.08))
    return np.maximum.accumulate(np.maximum(edges + bias + jitter, 0))


def _folded(features: Bytes, floors: bytearray, folds: list[Ints]) -> Bytes:
    rows = b"".join(
        beat.folded_beat(kernels, features, floors, array("H", edges.tolist()))
        for edges in folds
        if len(edges) > 4 * _LEAST_BEATS
    )
    return np.frombuffer(rows, np.uint8).reshape(-1, beat.POSITIONS, beat.CHANNELS)
