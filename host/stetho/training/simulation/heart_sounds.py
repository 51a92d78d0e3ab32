"""Made-up S1 and S2, and the extra sounds that are no murmur: splits, clicks, snaps, S3 and S4."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from stetho.arrays import Floats, Ints
from stetho.training.simulation.heart import Heart, Rhythm
from stetho.training.simulation.signals import (
    amplitude,
    band_passed,
    log_uniform,
    samples_in,
    white_noise,
)
from stetho_firmware.analysis.pcg.outputs import DIASTOLE, S1, S2
from stetho_firmware.rates import PCG_RATE_HZ

Range = tuple[float, float]

_LONGEST_S2 = samples_in(150)  # as the HSMM has it


@dataclass(frozen=True)
class ExtraSound:
    """The ranges that one kind of sound is drawn from."""

    beside: int  # S1 or S2
    delay_ms: Range  # from that sound's loudest moment to the middle of this one
    length_ms: Range
    pitch_hz: Range
    level_db: Range  # against that sound's height


SPLIT_S1 = ExtraSound(S1, (20, 50), (30, 60), (40, 130), (-9, 0))
SPLIT_S2 = ExtraSound(S2, (15, 45), (25, 55), (50, 170), (-12, 0))
EJECTION_CLICK = ExtraSound(S1, (50, 95), (12, 35), (90, 300), (-12, 2))
MID_SYSTOLIC_CLICK = ExtraSound(S2, (-170, -85), (12, 35), (80, 300), (-14, 2))
OPENING_SNAP = ExtraSound(S2, (60, 120), (25, 60), (60, 220), (-9, 5))
THIRD_SOUND = ExtraSound(S2, (130, 210), (45, 90), (25, 65), (-16, 0))
FOURTH_SOUND = ExtraSound(S1, (-145, -80), (40, 75), (22, 60), (-17, -2))
EXTRA_SOUNDS = (
    SPLIT_S1, SPLIT_S2, SPLIT_S2, EJECTION_CLICK, MID_SYSTOLIC_CLICK, OPENING_SNAP, OPENING_SNAP,
    THIRD_SOUND, THIRD_SOUND, FOURTH_SOUND,
)  # fmt: skip


def made_heart(rng: Generator, rhythm: Rhythm) -> Heart:
    """S1 and S2 over silence. Each is one or two valves closing."""
    scale = min(1.0, rhythm.systole_samples / samples_in(270))
    s1, s2 = samples_in(rng.uniform(75, 150) * scale), samples_in(rng.uniform(60, 120) * scale)
    rests = np.maximum(rhythm.cycles_samples - rhythm.systole_samples - s2, samples_in(50))
    lengths = np.column_stack(np.broadcast_arrays(s1, rhythm.systole_samples - s1, s2, rests))
    edges = np.concatenate(([0], np.cumsum(lengths)))
    pcg, pitch_hz = np.zeros(edges[-1], np.float32), log_uniform(rng, 35, 160)
    for state, count, own_hz in ((S1, s1, pitch_hz), (S2, s2, pitch_hz * rng.uniform(0.9, 1.7))):
        starts, gain = edges[state:-1:4], amplitude(rng.normal(0, 4))
        pcg += gain * _repeated(rng, len(pcg), starts, count, own_hz)
        if rng.random() < 0.5:
            late = int(count * rng.uniform(0.1, 0.45))
            second = _repeated(
                rng, len(pcg), starts + late, count // 2, own_hz * rng.uniform(1, 2.5)
            )
            pcg += gain * rng.uniform(0.2, 1) * second
    return Heart(pcg, edges, np.ones(len(rests), bool))


def with_extra_sound(rng: Generator, heart: Heart, kind: ExtraSound) -> Heart:
    """Delays and lengths shrink at fast rates, as the whole beat does."""
    beats, sizes = heart.beats, np.abs(heart.pcg)
    scale = min(1.0, float(np.median(beats[:, S2] - beats[:, S1])) / samples_in(290))
    spans = beats[:, kind.beside : kind.beside + 2].tolist()
    loudest = np.array([start + sizes[start:end].argmax() for start, end in spans])
    count = samples_in(rng.uniform(*kind.length_ms) * scale)
    starts = loudest + samples_in(rng.uniform(*kind.delay_ms) * scale) - count // 2
    starts += rng.integers(-10, 11, len(starts))
    sound = _repeated(rng, len(heart.pcg), starts, count, log_uniform(rng, *kind.pitch_hz))
    level = np.median(sizes[loudest]) * amplitude(rng.uniform(*kind.level_db))
    if kind == OPENING_SNAP:
        heart = _with_s2_drawn_out(heart, int(np.median(starts + count - beats[:, S2])))
    return heart.plus(sound * np.float32(level))


def _with_s2_drawn_out(heart: Heart, count: int) -> Heart:
    """The HSMM takes a snap that comes soon enough for the end of S2."""
    if count > _LONGEST_S2:
        return heart
    beats, edges = heart.beats, heart.edges.copy()
    latest = np.maximum(beats[:, DIASTOLE], beats[:, -1] - samples_in(50))
    edges[DIASTOLE::4] = np.clip(beats[:, S2] + count, beats[:, DIASTOLE], latest)
    return replace(heart, edges=edges)


def _repeated(rng: Generator, total: int, starts: Ints, count: int, pitch_hz: float) -> Floats:
    """A vibration of `count` samples at each start, peaking near 1. No two are quite alike."""
    age = np.arange(count, dtype=np.float32) / count
    swell = np.sin(np.pi * age ** rng.uniform(0.4, 1)) ** rng.uniform(1.2, 3)
    glide = 1 + rng.uniform(-0.5, 0.2) * (age - 0.5)
    phase = 2 * np.pi * np.cumsum(pitch_hz * glide) / PCG_RATE_HZ
    shifts = rng.normal(rng.uniform(0, 6), 0.5, (len(starts), 1))
    noise = white_noise(rng, len(starts) * count)
    noise = band_passed(noise, pitch_hz / 2, pitch_hz * rng.uniform(1.2, 3), rng.uniform(1.5, 4))
    sounds = rng.uniform(0.2, 1) * np.sin(phase + shifts)
    sounds += log_uniform(rng, 0.05, 0.8) * noise.reshape(-1, count) / noise.std()
    sounds *= swell
    sounds *= (
        rng.lognormal(0, rng.uniform(0.03, 0.25), (len(starts), 1)) / np.abs(sounds).max(1).mean()
    )
    track = np.zeros(total, np.float32)
    is_inside = (starts >= 0) & (starts + count <= total)
    track[starts[is_inside, None] + np.arange(count)] = sounds[is_inside]
    return track
