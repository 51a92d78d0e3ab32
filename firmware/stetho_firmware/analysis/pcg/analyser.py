"""Takes each window of PCG through the features, both networks and the HSMM."""

from stetho_firmware.analysis import fusion
from stetho_firmware.analysis.pcg import beat, emissions, outputs
from stetho_firmware.analysis.pcg.beat_scores import BeatScores
from stetho_firmware.analysis.pcg.features import BANDS
from stetho_firmware.analysis.pcg.hsmm import (
    Segmentation,
    heart_rate_bpm,
    segment,
    segment_anchored,
)
from stetho_firmware.analysis.pcg.pooling import AttentionPool, murmur_millinats_in
from stetho_firmware.analysis.pcg.quality import SignalQuality
from stetho_firmware.analysis.pcg.snap import snap_dip_db
from stetho_firmware.analysis.shannon import FROM_20_HZ, shannon_envelope

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from stetho_firmware.analysis.ecg.window import EcgWindow
    from stetho_firmware.analysis.models import Models
    from stetho_firmware.analysis.protocols import Kernels, Samples
    from stetho_firmware.schema import Scores

_MOST_CYCLES = 256  # the heart rate of a long recording is that of its first minutes
# The frame network hears seconds at once, so its frames are far from independent evidence, and the
# HSMM's durations must count for more. A model with no beat network keeps its released scores.
_DURATION_WEIGHT = 3
# The threshold is set by faint systolic sounds, which healthy children often have. They seldom
# have any in diastole, so less evidence is needed there.
_DIASTOLIC_LIFT_MILLINATS = 600
# Where the folded beat has a murmur, a single systole is marked on this much less evidence.
_SLACK_MILLINATS = 2000


def ignore_event(kind: int, start: int, end: int) -> None:
    """A `keep` for a caller that wants no events, which spares the work of finding them."""


class PcgAnalyser:
    """Keeps only running sums, so that memory does not grow with the recording's length."""

    def __init__(
        self,
        kernels: "Kernels",
        models: "Models",
        keep: "Callable[[int, int, int], None]",
        workspace: "memoryview | None",
        scratch: "memoryview | None",
    ) -> None:
        self._workspace, self._scratch = workspace, scratch
        self._kernels, self._models, self._keep = kernels, models, keep
        self._quality, self._pool = SignalQuality(), AttentionPool()
        self._frames = self._periodicity_sum = self._fused = self._abnormal_sum = 0
        self.cycles_frames: list[int] = []
        self._beats = BeatScores()

    def add(
        self, samples: "Samples", ecg: "EcgWindow | None", start: int, first: int, end: int
    ) -> None:
        """Analyses a window that begins at frame `start`. Its frames `first` to `end` count."""
        kernels, workspace, scratch = self._kernels, self._workspace, self._scratch
        self._quality.add(kernels, samples, first, end)
        envelope = shannon_envelope(kernels, samples, FROM_20_HZ, scratch)
        # The workspace may be the samples' own memory: nothing reads them after this line.
        floors = bytearray(BANDS)
        features = kernels.features(samples, workspace, floors)
        if ecg and self._models.fusion:
            average = fusion.beat_features(kernels, features, ecg.peaks_ms, ecg.summed_beat)
            self._abnormal_sum += fusion.abnormal_millinats(self._models.fusion, average, scratch)
            self._fused += 1
            del average
        logits = self._models.murmur.run(
            features, len(envelope), workspace and workspace[len(features) :]
        )
        costs = emissions.state_costs(kernels, envelope, logits, scratch)
        spare = workspace and workspace[len(features) + len(logits) + 3 & ~3 :]
        path = segment(
            kernels, envelope, costs, spare, _DURATION_WEIGHT if self._models.beat else 1
        )
        self._pool.add(kernels, logits, path.states, first, end)
        self._frames += end - first
        self._periodicity_sum += path.periodicity_percent * (end - first)
        self.cycles_frames += path.cycles_frames[: _MOST_CYCLES - len(self.cycles_frames)]
        threshold = self._models.thresholds["murmur_millinats"]
        scored = phased = self._beat_measures(features, floors, path, spare)
        # The verdict's scores are already final, so an ECG can mend a swap of S1 and S2, and with
        # it a murmur's phase, but a wrong ECG can never make or hide a murmur.
        if ecg:
            unaided, path = path, segment_anchored(kernels, path, costs, ecg.peaks_ms, spare)
            has_murmur = scored and max(scored[:2]) > threshold
            if has_murmur and path is not unaided and _rates_agree(unaided, ecg.peaks_ms):
                phased = self._beat_measures(features, floors, path, spare)
                phased = phased if phased and max(phased[:2]) > threshold else scored
        if scored and phased:
            self._beats.add(scored, phased, end - first)
            if phased[beat.SYSTOLIC] > threshold - _SLACK_MILLINATS:
                threshold -= _SLACK_MILLINATS
        if self._keep is not ignore_event:
            self._report(path, logits, threshold, start, first, end)

    def _beat_measures(
        self, features: "Any", floors: bytearray, path: Segmentation, spare: "memoryview | None"
    ) -> "list[int] | None":
        """As beat_scores.py lays them out. None without a beat network, or enough beats."""
        edges, network = beat.beat_edges(path.states), self._models.beat
        if not network or len(edges) <= 4 * beat.LEAST_BEATS:
            return None
        folded = beat.folded_beat(self._kernels, features, floors, edges, spare)
        levels_db = [snap_dip_db(features, edges), beat.rise_db(folded)]
        millinats = beat.beat_millinats(network, folded, spare and spare[len(folded) :])
        millinats[beat.DIASTOLIC] += _DIASTOLIC_LIFT_MILLINATS
        return millinats + levels_db

    def _report(
        self,
        path: Segmentation,
        logits: memoryview,
        threshold: int,
        start: int,
        first: int,
        end: int,
    ) -> None:
        """Passes to `keep` each S1, S2 and diastole, and each systole that scores as a murmur."""
        for state in (outputs.S1, outputs.S2, outputs.DIASTOLE, outputs.SYSTOLE):
            for onset, offset in path.spans(state):
                if not first <= (onset + offset) // 2 < end:
                    continue
                if state != outputs.SYSTOLE:
                    self._keep(state, start + onset, start + offset)
                    continue
                millinats = murmur_millinats_in(logits, onset, offset)
                if millinats is not None and millinats > threshold:
                    self._keep(outputs.MURMUR, start + onset, start + offset)

    def abnormal_millinats(self) -> "int | None":
        return self._abnormal_sum // self._fused if self._fused else None

    def scores(self) -> "Scores":
        scores: Scores = {"frames": self._frames}
        if self._frames:
            scores["periodicity_percent"] = self._periodicity_sum // self._frames
            scores.update(self._quality.scores())
            scores.update(self._pool.scores())
            if self._models.beat:
                self._beats.put_into(scores, self._pool.best_stretch_millinats)
        return scores


def _rates_agree(path: Segmentation, peaks_ms: "list[int]") -> bool:
    """Whether the sound and the ECG count the same beats, to within a tenth."""
    rate_bpm = heart_rate_bpm(path.cycles_frames) or 0
    ecg_bpm = 60_000 * (len(peaks_ms) - 1) // (peaks_ms[-1] - peaks_ms[0])
    return 10 * abs(rate_bpm - ecg_bpm) <= ecg_bpm
