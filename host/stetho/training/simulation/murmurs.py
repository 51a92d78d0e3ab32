"""Lays a murmur on a heart: real murmur sound moved and reshaped, or filtered noise."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import soxr
from numpy.random import Generator

from stetho.arrays import Floats
from stetho.training.simulation import heart_sounds
from stetho.training.simulation.heart import Heart, rebalanced
from stetho.training.simulation.signals import (
    amplitude,
    band_passed,
    filtered,
    frequencies_hz,
    log_uniform,
    moving_mean,
    rms,
    samples_in,
    spliced,
    white_noise,
)
from stetho_firmware.analysis.pcg.outputs import DIASTOLE, S2, SYSTOLE
from stetho_firmware.rates import PCG_RATE_HZ

MURMUR_BAND_HZ = (60, 600)
_MARGIN = samples_in(18)  # left out at each end of a gap, where S1 and S2 still ring
_LEAST_DONOR_CONTRAST_DB = 5
_LEAST_PIECE = samples_in(50)

# A murmur's loudness over one beat. Systole runs from 0 to 1, S2 from 1 to 2, diastole from 2 to
# 3 and S1 from 3 to 4, which is the next beat's 0.
Shape = tuple[tuple[float, ...], tuple[float, ...]]


@dataclass(frozen=True)
class Lesion:
    """The murmur that one kind of heart disease makes."""

    shape: Callable[[Generator], Shape]
    pitch_hz: tuple[float, float]
    is_systolic: bool
    is_diastolic: bool
    timing: str | None = None  # within systole
    extra_sound: heart_sounds.ExtraSound | None = None  # one that often comes with it


def _holosystolic(rng: Generator) -> Shape:
    return (-0.6, -0.2, 1.1, 1.5), (0, rng.uniform(0.5, 1), rng.uniform(0.5, 1), 0)


def _early_systolic(rng: Generator) -> Shape:
    return (-0.4, rng.uniform(0, 0.2), 0.4, rng.uniform(0.65, 1)), (0, 1, rng.uniform(0.5, 1), 0)


def _ejection(rng: Generator) -> Shape:
    return (rng.uniform(-0.2, 0.15), rng.uniform(0.3, 0.65), rng.uniform(0.8, 1.1)), (0, 1, 0)


def _late_systolic(rng: Generator) -> Shape:
    start = rng.uniform(0.2, 0.55)
    return (start, start + 0.12, 1, 1.4), (0, rng.uniform(0.4, 1), rng.uniform(0.6, 1), 0)


def _early_diastolic(rng: Generator) -> Shape:
    end = rng.uniform(2.45, 3.1)
    return (1.5, rng.uniform(1.9, 2.1), (2.1 + end) / 2, end), (0, 1, rng.uniform(0.3, 0.7), 0)


def _mid_diastolic(rng: Generator) -> Shape:
    start = rng.uniform(2, 2.35)
    end = min(3, start + rng.uniform(0.35, 0.85))
    return (start, start + 0.08, end - 0.1, end), (0, 1, rng.uniform(0.4, 1), 0)


def _rumble_into_s1(rng: Generator) -> Shape:
    start, early = rng.uniform(1.9, 2.25), rng.uniform(0.25, 1)
    lull, late = early * rng.uniform(0.2, 1), rng.uniform(0.7, 1.3)
    return (start, start + 0.1, rng.uniform(2.55, 2.75), 3, 3.4), (0, early, lull, late, 0)


def _presystolic(rng: Generator) -> Shape:
    start = rng.uniform(2.35, 2.75)
    return (start, start + 0.1, 3, 3.4), (0, rng.uniform(0.3, 0.9), 1, 0)


def _continuous(rng: Generator) -> Shape:
    least = rng.uniform(0, 0.3)
    levels = (
        least,
        rng.uniform(0.5, 0.9),
        1,
        rng.uniform(0.7, 1),
        rng.uniform(0.3, 0.7),
        least,
        least,
    )
    return (rng.uniform(-0.3, 0.3), 0.5, 1, 2, 2.4, rng.uniform(2.6, 3), 3.6), levels


MITRAL_STENOSIS = Lesion(_rumble_into_s1, (45, 150), False, True, None, heart_sounds.OPENING_SNAP)
SYSTOLIC = (
    Lesion(_holosystolic, (80, 400), True, False, "throughout"),
    Lesion(_early_systolic, (95, 300), True, False, "early"),
    Lesion(_ejection, (85, 320), True, False, "mid"),
    Lesion(_late_systolic, (85, 400), True, False, "late", heart_sounds.MID_SYSTOLIC_CLICK),
)
DIASTOLIC = (
    Lesion(_early_diastolic, (100, 420), False, True),
    Lesion(_early_diastolic, (100, 420), False, True),
    Lesion(_mid_diastolic, (50, 300), False, True),
    Lesion(_mid_diastolic, (50, 150), False, True, None, heart_sounds.OPENING_SNAP),
    Lesion(_presystolic, (50, 170), False, True, None, heart_sounds.OPENING_SNAP),
    Lesion(_presystolic, (90, 330), False, True),
    MITRAL_STENOSIS,
    MITRAL_STENOSIS,
)
PATENT_DUCT = Lesion(_continuous, (100, 330), True, True)


def any_lesions(rng: Generator) -> list[Lesion]:
    """One murmur, or the to-and-fro pair of a valve that is both narrow and leaking."""
    systolic, diastolic = (kinds[rng.integers(len(kinds))] for kinds in (SYSTOLIC, DIASTOLIC))
    choices = [systolic], [diastolic], [PATENT_DUCT], [systolic, diastolic]
    return choices[rng.choice(4, p=(0.32, 0.43, 0.13, 0.12))]


def gap_spans(heart: Heart, state: int) -> list[tuple[int, int]]:
    """The inside of each systole, or each diastole, whose edges are trusted."""
    spans = heart.beats[heart.is_trusted, state : state + 2] + (_MARGIN, -_MARGIN)
    return [(start, end) for start, end in spans.tolist() if end - start >= _LEAST_PIECE]


def gap_level(heart: Heart, band: Floats, state: int) -> float:
    """The RMS of `band`, a filtered copy of the PCG, in the median systole or diastole."""
    spans = gap_spans(heart, state) or heart.beats[:, state : state + 2].tolist()
    return float(np.median([rms(band[start:end]) for start, end in spans]))


def has_plain_murmur(heart: Heart, least_db: float = _LEAST_DONOR_CONTRAST_DB) -> bool:
    """Whether the inside of systole is well above diastole.

    A murmur that is not, or that ends soon after S1, is mostly lost when systole is cut out.
    """
    band = band_passed(heart.pcg, *MURMUR_BAND_HZ)
    contrast = gap_level(heart, band, SYSTOLE) / gap_level(heart, band, DIASTOLE)
    return len(gap_spans(heart, SYSTOLE)) >= 4 and contrast >= amplitude(least_db)


def murmur_sound_of(heart: Heart) -> Floats:
    """A real murmur's systoles, end to end and at a steady level."""
    sound = spliced(band_passed(heart.pcg, 45, 1000), gap_spans(heart, SYSTOLE))
    return sound / np.sqrt(moving_mean(sound * sound, samples_in(70)) + 1e-12)


def with_murmur(rng: Generator, heart: Heart, lesion: Lesion, donor: Floats | None) -> Heart:
    """`donor` comes from `murmur_sound_of`. Without one, the murmur is filtered noise."""
    count, pitch_hz = len(heart.pcg), log_uniform(rng, *lesion.pitch_hz)
    sound = (
        _made_sound(rng, count, pitch_hz) if donor is None else _moved(rng, donor, count, pitch_hz)
    )
    sound = sound * np.float32(_level(rng, heart, sound) / rms(sound))
    if rng.random() < 0.2:  # a diseased valve may shut softly
        heart = rebalanced(heart, rng.uniform(-15, 0), rng.uniform(-15, 0), 0)
    return heart.plus(sound * _envelope(rng, heart, lesion.shape(rng)))


def with_vibration(rng: Generator, heart: Heart) -> Heart:
    """A healthy chest wall shakes as the heart empties and fills, too low to be a murmur."""
    count = len(heart.pcg)
    sound = band_passed(white_noise(rng, count), 20, rng.uniform(35, 70), rng.uniform(3, 5))
    level = heart.peak() * amplitude(rng.uniform(-30, -15)) / rms(sound)
    shape = _early_systolic if rng.random() < 0.6 else _ejection
    return heart.plus(sound * np.float32(level) * _envelope(rng, heart, shape(rng)))


def _level(rng: Generator, heart: Heart, sound: Floats) -> float:
    """An RMS that is plain above the background in the murmur's own band."""
    hertz = frequencies_hz(len(sound))
    power = moving_mean(np.abs(np.fft.rfft(sound, 2 * len(hertz) - 2)) ** 2, len(hertz) // 30)
    own_band = np.sqrt(np.maximum(power, 0) / power.max())
    background = gap_level(heart, filtered(heart.pcg, own_band), DIASTOLE)
    peak = heart.peak()
    least = max(background * amplitude(4), peak * amplitude(-33))
    return log_uniform(rng, least, max(2 * least, peak * amplitude(-7)))


def _made_sound(rng: Generator, count: int, pitch_hz: float) -> Floats:
    width = rng.uniform(1.2, 2.4)
    sound = band_passed(
        white_noise(rng, count), pitch_hz / width, pitch_hz * width, rng.uniform(1.5, 4)
    )
    if rng.random() < 0.08:  # a musical murmur
        wobble = 1 + moving_mean(white_noise(rng, count), 200)
        sound += 2 * rms(sound) * np.sin(2 * np.pi * np.cumsum(pitch_hz * wobble) / PCG_RATE_HZ)
    return sound


def _moved(rng: Generator, donor: Floats, count: int, pitch_hz: float) -> Floats:
    """The donor's sound, played faster or slower to come near the wanted pitch."""
    own_hz = rms(np.diff(donor)) / rms(donor) * PCG_RATE_HZ / (2 * np.pi)
    factor = np.clip(own_hz / pitch_hz, 0.7, 2.5) if rng.random() < 0.7 else 1.0
    size = min(samples_in(300), len(donor) // 2)
    starts = rng.integers(len(donor) - size, size=int(count / factor) // size + 2).tolist()
    sound = spliced(donor, [(start, start + size) for start in starts])
    return soxr.resample(sound, 1, factor, "QQ")[:count]


def _envelope(rng: Generator, heart: Heart, shape: Shape) -> Floats:
    places = np.interp(np.arange(len(heart.pcg)), heart.edges, np.arange(len(heart.edges)) - 1)
    envelope = np.interp(places, *shape, period=4) ** rng.uniform(0.8, 1.4)
    by_beat = rng.lognormal(0, rng.uniform(0.03, 0.25), len(heart.is_trusted))
    return (envelope * np.interp(np.arange(len(places)), heart.beats[:, S2], by_beat)).astype(
        np.float32
    )
