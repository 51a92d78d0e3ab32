"""Filters a window of ECG: it removes hum and drift, decimates, and normalises the size."""

from stetho_firmware.analysis.arena import Arena
from stetho_firmware.analysis.shannon import typical_peak

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stetho_firmware.analysis.protocols import Kernels, Samples

POINT_MS = 8
FIRST_POINT_MS = 17  # the middle of the taps
# A second difference over 32 ms keeps a QRS complex, and drops drift and most of a T wave.
REACH_POINTS = 4
MARGIN_POINTS = 96  # flat, at both ends of `wave`, so that a beat near an end can be read whole

_BLOCK_POINTS = 188  # 1.5 s, so nearly every block holds a beat
_POINT_SAMPLES = 4
# An FIR low-pass filter: a moving average over one cycle of 50 Hz, convolved with one over a cycle
# of 60 Hz. Its nulls remove either mains frequency and its harmonics.
_TAPS = bytes((2, 5, 8, 11, 14, 17, 20, 23, 25, 25, 23, 20, 17, 14, 11, 8, 5, 2))
_MOST_RAILED_PERCENT = 15
_LEAST_PEAK_LEVEL = 44  # a sharpness of 192, or about six ADC steps
_DEAD_SHARPNESS = 8  # half an ADC step, which the ADC's own noise exceeds most of the time
_TYPICAL_SHARPNESS_Q14 = 192 << 14  # in steps of `wave`, so that an R wave is about 96 high


class Trace:
    """The filtered ECG, with a point every 8 ms. It overwrites the samples, to spare the heap.

    `smooth` is in about sixteenths of an ADC step. `wave` is the same as companded bytes of a
    standard size, after a margin, and has room for a template at its end. `spare` is the rest of
    the samples' memory. `quiet_levels` are the lower quartile and the median of the sharpness, in
    eighths of an octave below a typical QRS complex.
    """

    def __init__(self, kernels: "Kernels", samples: "Samples") -> None:
        self.points = points = (len(samples) - len(_TAPS)) // _POINT_SAMPLES + 1
        self.smooth = samples
        arena = Arena(kernels.as_bytes(samples))
        self.smooth_bytes = arena.take(2 * points)
        self.wave = arena.take(points + 3 * MARGIN_POINTS)
        self.spare = arena.left
        railed = kernels.smooth_ecg(samples, points, _TAPS, len(_TAPS), self.smooth)
        levels = self.wave[:points]
        kernels.sharpness_levels(self.smooth, points, REACH_POINTS, levels)
        peak = typical_peak(kernels, levels, _BLOCK_POINTS)
        self.has_signal = (
            peak >= _LEAST_PEAK_LEVEL and 100 * railed <= _MOST_RAILED_PERCENT * points
        )
        some = sorted([levels[at] for at in range(0, points, 11)])
        self.quiet_levels = peak - some[len(some) // 4], peak - some[len(some) // 2]
        peak = max(peak, _LEAST_PEAK_LEVEL)
        gain_q14 = _TYPICAL_SHARPNESS_Q14 // (8 + peak % 8 << peak // 8 - 1)
        kernels.compand_ecg(self.smooth, points, gain_q14, MARGIN_POINTS, self.wave)

    def sharpness(self, first: int, end: int) -> "list[int]":
        """Returns the negated second differences, which are positive at an upright R peak."""
        smooth, reach = self.smooth, REACH_POINTS
        return [2 * smooth[n] - smooth[n - reach] - smooth[n + reach] for n in range(first, end)]

    def is_dead(self, first: int, end: int) -> bool:
        """Whether most of a stretch is a straight line, as from a lead that is off."""
        lead = 0
        for point in range(first, end, 2 * REACH_POINTS):
            lead += 1 if abs(self.sharpness(point, point + 1)[0]) <= _DEAD_SHARPNESS else -1
        return lead > 0
