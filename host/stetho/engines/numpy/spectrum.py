"""NumPy twin of the firmware's spectrum kernels, equal bit for bit."""

from typing import Any

import numpy as np

from stetho.arrays import AdcCodes, Ints
from stetho.engines.numpy.buffering import rows_in_place
from stetho_firmware.analysis.pcg import features as definition
from stetho_firmware.analysis.protocols import Samples
from stetho_firmware.rates import FRAME_SAMPLES

_SINE_Q12 = np.array(definition.BIASED_SINE_Q12, np.int32)[:, None] - definition.SINE_BIAS
_COSINE_Q12 = _SINE_Q12[32:]
_BIT_REVERSED = np.frombuffer(definition.BIT_REVERSED, np.uint8)
# The FFT's input order: the even samples, which are its real part, and then the odd ones.
_ORDER = np.concatenate((2 * _BIT_REVERSED, 2 * _BIT_REVERSED + 1))
_HANN_Q12 = ((4096 - _COSINE_Q12) >> 1)[_ORDER]
_EDGES = np.array(list(definition.BAND_EDGES))
_BINS = np.arange(_EDGES[0], _EDGES[-1])
_IN_BAND = ((_EDGES[:-1, None] <= _BINS) & (_EDGES[1:, None] > _BINS)).astype(np.float32)
# A float32's top bits are its octave and the five bits that choose the level within it.
_LEVEL_SHIFT = 18
_LEVELS = (
    np.add.outer(
        definition.LEVEL_STEPS_PER_OCTAVE * np.arange(-127, 129), list(definition.LEVEL_MANTISSA)
    )
    .clip(0, 255)
    .astype(np.int32)
)


@rows_in_place()
def features(samples: Samples, workspace: object = None, floors: Any = None) -> bytearray:
    """Feature bytes, [frame, band], of one window of 12-bit codes. It also fills `floors`."""
    frames = len(samples) // FRAME_SAMPLES
    if frames == 0:
        return bytearray()
    magnitudes = _magnitudes(*_fft(_tapered_slopes(np.asarray(samples, np.uint16), frames)))
    # The sums are exact up to 2^24, and the level is at its limit from 2^22.
    sums = _IN_BAND @ magnitudes.astype(np.float32) + np.float32(1)
    levels = _LEVELS.take(sums.view(np.int32) >> _LEVEL_SHIFT)
    floor_rank = frames >> definition.FLOOR_SHARE_SHIFT
    floor_levels = np.partition(levels, floor_rank)[:, floor_rank, None]
    if floors is not None:
        np.frombuffer(floors, np.uint8)[:] = floor_levels[:, 0]
    levels += definition.FLOOR_BYTE - floor_levels
    return bytearray(levels.clip(np.int32(0), np.int32(255)).astype(np.uint8).T.tobytes())


def _tapered_slopes(samples: AdcCodes, frames: int) -> Ints:
    """Returns [point, frame], with the points in the FFT's order."""
    lead, hops = definition.FFT_LEAD_SAMPLES, -(-definition.FFT_SAMPLES // FRAME_SAMPLES)
    slopes, codes = np.zeros((frames + hops) * FRAME_SAMPLES, np.int32), samples.astype(np.int32)
    np.subtract(codes[1:], codes[:-1], out=slopes[lead + 1 : lead + len(samples)])
    by_phase = slopes.reshape(-1, FRAME_SAMPLES).T.copy()
    tapered: Ints = np.concatenate([by_phase[:, hop : hop + frames] for hop in range(hops)])[
        _ORDER
    ]
    tapered *= _HANN_Q12
    tapered += 1024
    tapered >>= 11
    return tapered


def _fft(tapered: Ints) -> tuple[Ints, Ints]:
    """64-point FFT down each column, in place."""
    real, imaginary = tapered[:64], tapered[64:]
    for half in (1, 2, 4, 8, 16, 32):
        cosine, sine = _COSINE_Q12[: 64 : 64 // half], _SINE_Q12[: 64 : 64 // half]
        re, im = (part.reshape(32 // half, 2, half, -1) for part in (real, imaginary))
        if half > 2:
            turned_re = _rounded_q12(cosine * re[:, 1], sine * im[:, 1])
            turned_im = _rounded_q12(cosine * im[:, 1], -sine * re[:, 1])
        else:  # the first two stages turn by 0 and 90 degrees only, which needs no product
            turned_re, turned_im = re[:, 1].copy(), im[:, 1].copy()
            turned_re[:, 1:] = im[:, 1, 1:]
            np.negative(re[:, 1, 1:], out=turned_im[:, 1:])
        for part, turned in ((re, turned_re), (im, turned_im)):
            np.subtract(part[:, 0], turned, out=part[:, 1])
            part[:, 0] += turned
    return real, imaginary


def _rounded_q12(total: Ints, more: Ints) -> Ints:
    """Returns (total + more + 2048) >> 12, in the memory of `total`."""
    total += more
    total += 2048
    total >>= 12
    return total


def _magnitudes(real: Ints, imaginary: Ints) -> Ints:
    bins, mirrored = slice(_EDGES[0], _EDGES[-1]), slice(64 - _EDGES[0], 64 - _EDGES[-1], -1)
    a_re, a_im, b_re, b_im = real[bins], imaginary[bins], real[mirrored], imaginary[mirrored]
    odd_re, odd_im = (a_im + b_im) >> 1, (b_re - a_re) >> 1
    cosine, sine = _COSINE_Q12[bins], _SINE_Q12[bins]
    re = np.abs(((a_re + b_re) >> 1) + _rounded_q12(cosine * odd_re, sine * odd_im))
    im = np.abs(((a_im - b_im) >> 1) + _rounded_q12(cosine * odd_im, -sine * odd_re))
    magnitudes: Ints = np.maximum(re, im) + (3 * np.minimum(re, im) >> 3)
    return magnitudes
