"""Analyses one window of ECG: its R peaks, quality, fibrillation scores and beat classes."""

from stetho_firmware.analysis.ecg import layout
from stetho_firmware.analysis.ecg.morphology import beat_rows
from stetho_firmware.analysis.ecg.qrs import detect_qrs, peak_ms
from stetho_firmware.analysis.ecg.rhythm import (
    beat_logits,
    mean_millinats,
    rr_intervals,
    timing_rows,
)
from stetho_firmware.analysis.ecg.trace import Trace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stetho_firmware.analysis.protocols import EcgNetworks, Kernels, NetworkLike, Samples

LEAST_SAMPLES = 1500  # 3 s
# The fusion model's average beat runs from 200 ms before the R peak to 600 ms after it.
BEFORE_POINTS, BEAT_POINTS = 25, 100

_MOST_POINTS_A_BEAT = 312  # 24 bpm


class Beats:
    """A window's R peaks, and the rows that describe them. Making one overwrites `samples`.

    `peaks_ms` is empty, and there are no rows, if the ECG is flat, clipped or has too few beats.
    The rate and the rhythm are read from `closed_ms`, in which the dropouts are closed up.
    """

    def __init__(
        self, kernels: "Kernels", qrs: "NetworkLike", samples: "Samples", for_fusion: bool = False
    ) -> None:
        self.trace = trace = Trace(kernels, samples)
        points, logits = detect_qrs(qrs, trace) if trace.has_signal else ([], [])
        self.points = points
        self.peaks_ms: list[int] = []
        if len(points) >= max(3, trace.points // _MOST_POINTS_A_BEAT):
            self.peaks_ms = [peak_ms(trace, point) for point in points]
            self.closed_ms = _without_dropouts(trace, points, self.peaks_ms)
            self.timing = timing_rows(self.closed_ms)
            # The rows take the filtered trace's place, unless the fusion model still needs it.
            workspace = None if for_fusion else trace.smooth_bytes
            self.rows = beat_rows(kernels, trace, points, logits, self.timing, workspace)


class EcgWindow:
    """What the models make of a window. `peaks_ms` is empty if the ECG is unusable.

    Fibrillation has two stages. `rr_logits` has a byte for each beat, from the timing alone, and
    `rr_millinats` is their mean. The waveform stage also weighs the beats' shapes, and its
    logits alternate with the gate's.
    """

    def __init__(
        self,
        kernels: "Kernels",
        networks: "EcgNetworks",
        samples: "Samples",
        for_fusion: bool = False,
        most_noise_millinats: int = 0,
    ) -> None:
        self.peaks_ms: list[int] = []
        beats = Beats(kernels, networks[layout.QRS], samples, for_fusion)
        count, spare = len(beats.peaks_ms), beats.trace.spare
        if not count:
            return
        logits = beat_logits(networks[layout.FIBRILLATION], beats.rows, count, spare)
        # The gate's half of that model has no weights on the timing, so that an uneven rhythm
        # cannot be taken for noise.
        self.noise_millinats = mean_millinats(logits, layout.NOISE, 2)
        if self.noise_millinats > most_noise_millinats:
            return
        self.peaks_ms, self.closed_ms = beats.peaks_ms, beats.closed_ms
        self.waveform_logits = logits
        self.waveform_millinats = mean_millinats(logits, layout.AF, 2)
        self.rr_logits = beat_logits(networks[layout.RR], beats.timing, count, spare)
        self.rr_millinats = mean_millinats(self.rr_logits)
        self.classes = likeliest_classes(
            beat_logits(networks[layout.BEATS], beats.rows, count, spare),
            min(self.rr_millinats, self.waveform_millinats) > 0,
        )
        self.summed_beat = _summed(beats, self.classes) if for_fusion else []


def _without_dropouts(trace: Trace, points: "list[int]", peaks_ms: "list[int]") -> "list[int]":
    """Cuts each long RR interval that holds no signal down to a usual one.

    A lead that came off, or a gap in a file, would otherwise read as a slow heart. A heart's own
    pause still carries noise, and is kept.
    """
    ordered = sorted(rr_intervals(peaks_ms))
    usual_ms, long_ms = ordered[(len(ordered) - 1) // 2], ordered[3 * (len(ordered) - 1) // 4]
    closed_ms = peaks_ms[:1]
    for at in range(1, len(points)):
        rr_ms = peaks_ms[at] - peaks_ms[at - 1]
        is_dropout = 2 * rr_ms > 3 * long_ms and trace.is_dead(points[at - 1], points[at])
        closed_ms.append(closed_ms[-1] + (usual_ms if is_dropout else rr_ms))
    return closed_ms


def likeliest_classes(logits: bytes, in_fibrillation: bool) -> "list[int]":
    """Returns each beat's class. Fibrillation has no rhythm for an atrial beat to be early in."""
    classes, count = [], len(layout.CLASSES)
    for at in range(0, len(logits), count):
        row = list(logits[at : at + count])
        best = row.index(max(row))
        is_normal = in_fibrillation and best == layout.SUPRAVENTRICULAR
        classes.append(layout.NORMAL if is_normal else best)
    return classes


def _summed(beats: Beats, classes: "list[int]") -> "list[int]":
    """Sums the beats but the PVCs, aligned on R: the ensemble average for the fusion model."""
    total, trace = [0] * BEAT_POINTS, beats.trace
    for point, kind in zip(beats.points, classes):
        is_whole = BEFORE_POINTS <= point <= trace.points - BEAT_POINTS + BEFORE_POINTS
        if is_whole and kind != layout.VENTRICULAR:
            beat = trace.smooth[point - BEFORE_POINTS :]
            for at in range(BEAT_POINTS):
                total[at] += beat[at]  # under 2^23
    return total
