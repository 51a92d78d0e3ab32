"""Defines the model's input: a log spectrogram of 16 bands, less each band's noise floor.

Each frame is a Hann-weighted 128-point FFT of the PCG's first difference (pre-emphasis).
Subtracting each band's floor over the window removes the gain and the stethoscope's frequency
response. kernels/spectrum.py and its NumPy twin compute the features.
"""

from array import array

# Raise this with any change that alters a feature's value: models are bound to it.
FEATURE_VERSION = 1
# A murmur model of this version has the same features, and a beat network that reads them folded.
FOLDED_FEATURE_VERSION = 2

FFT_SAMPLES = 128
FFT_LEAD_SAMPLES = 44  # centres the FFT on its 40-sample frame

# In bins of 15.625 Hz, so 8 to 805 Hz.
BAND_EDGES = bytes((1, 2, 3, 4, 5, 7, 9, 11, 13, 16, 19, 22, 26, 31, 37, 44, 52))
BANDS = len(BAND_EDGES) - 1
# The first and the end of the bands from 100 to 340 Hz, where faint murmurs and snaps lie.
MIDDLE_FIRST, MIDDLE_END = 5, 11
MIDDLE_STEPS_PER_DB = 2 * (MIDDLE_END - MIDDLE_FIRST)  # of a level that is summed over them

# A level is 12 * log2(summed magnitude): 0.5 dB a step.
LEVEL_STEPS_PER_OCTAVE = 12
LEVEL_MANTISSA = bytes((
    0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 5, 6, 6, 6, 7,
    7, 8, 8, 8, 9, 9, 9, 10, 10, 10, 10, 11, 11, 11, 12, 12,
))  # fmt: skip

# The floor is the lower quartile: a long murmur at a fast rate would lift the median.
FLOOR_SHARE_SHIFT = 2
# A feature byte is level - floor + FLOOR_BYTE, held to 0..255. As int8 it is that less 128.
FLOOR_BYTE = 64
FEATURE_SCALE = 1 / 16  # what one step is worth to the model; a power of two, so exact
FEATURE_ZERO_POINT = FLOOR_BYTE - 128

_QUARTER_SINE_Q12 = (
    0, 201, 401, 601, 799, 995, 1189, 1380, 1567, 1751, 1931, 2106, 2276, 2440, 2598, 2751, 2896,
    3035, 3166, 3290, 3406, 3513, 3612, 3703, 3784, 3857, 3920, 3973, 4017, 4052, 4076, 4091, 4096,
)  # fmt: skip


def _sine_q12(step: int) -> int:
    within_half = step % 64
    size = _QUARTER_SINE_Q12[min(within_half, 64 - within_half)]
    return size if step % 128 < 64 else -size


# 4096 * (1 + sin(2 pi k / 128)); the cosine is 32 entries on. Biased, as viper loads unsigned.
SINE_BIAS = 4096
BIASED_SINE_Q12 = array("H", (SINE_BIAS + _sine_q12(step) for step in range(160)))

# Where each of the 64 complex points goes before a radix-2 FFT.
BIT_REVERSED = bytes(sum((i >> bit & 1) << (5 - bit) for bit in range(6)) for i in range(64))
