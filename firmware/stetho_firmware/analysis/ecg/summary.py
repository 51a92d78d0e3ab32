"""Combines the ECG windows of one recording into its heart rate, rhythm flags and PVC count."""

from stetho_firmware.analysis.ecg.layout import VENTRICULAR
from stetho_firmware.analysis.ecg.rhythm import is_irregular, rr_intervals
from stetho_firmware.analysis.pcg import outputs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from stetho_firmware.analysis.ecg.window import EcgWindow
    from stetho_firmware.schema import EcgFinding

ADVICE = "wet the electrodes or turn the chestpiece"
# The kind of event that follows each R peak, with both stages' logits at that beat, as bytes.
AF_EVIDENCE = -1

# Once a recording has shown a heart, its beats are followed through more noise, as when an
# electrode moves. Some are then missed, so the rate and the rhythm flags count only the windows
# that pass the gate itself.
_HYSTERESIS_MILLINATS = 2500
_SEAM_MS = 100  # overlapping windows may place one beat this far apart
_DISAGREE_PERCENT = 10


class EcgSummary:
    """Keeps running counts, and passes each R peak to `keep` once."""

    def __init__(self, keep: "Callable[[int, int, int], None]") -> None:
        self._keep = keep
        self._windows = self._usable = self._judged = self._irregular = 0
        self._rr_count = self._span_ms = self._pvcs = 0
        self._rr_millinats = self._waveform_millinats = 0  # summed over the judged windows
        self._last_ms = -1000
        self.most_noise_millinats = 0  # for the next window's gate

    def add(self, window: "EcgWindow | None", start_ms: int, first_ms: int, end_ms: int) -> None:
        """Counts the beats from `first_ms` to `end_ms` of a window that begins at `start_ms`.

        `window` is None if its ECG was unusable.
        """
        self._windows += 1
        if not window:
            return
        self._usable += 1
        self.most_noise_millinats = _HYSTERESIS_MILLINATS
        intervals_ms, is_clean = rr_intervals(window.closed_ms), window.noise_millinats <= 0
        irregular = is_irregular(intervals_ms)
        if irregular is not None and is_clean:
            self._judged += 1
            self._irregular += irregular
            self._rr_millinats += window.rr_millinats
            self._waveform_millinats += window.waveform_millinats
        for index, at_ms in enumerate(window.peaks_ms):
            if (
                first_ms - _SEAM_MS <= at_ms < end_ms
                and start_ms + at_ms > self._last_ms + _SEAM_MS
            ):
                self._last_ms = start_ms + at_ms
                self._keep(outputs.R_PEAK, self._last_ms, window.classes[index])
                self._keep(AF_EVIDENCE, window.rr_logits[index], window.waveform_logits[2 * index])
                self._pvcs += window.classes[index] == VENTRICULAR
                if index and is_clean:
                    self._rr_count += 1
                    self._span_ms += intervals_ms[index - 1]

    def finding(self, pcg_rate_bpm: "int | None") -> "EcgFinding":
        """The rhythm is irregular if at least a quarter of the judged windows are.

        Fibrillation is suspected only if both of its stages say so, on average.
        """
        lower = min(self._rr_millinats, self._waveform_millinats)
        af_millinats = lower // self._judged if self._judged else None
        rate_bpm = (
            (60_000 * self._rr_count + self._span_ms // 2) // self._span_ms
            if self._rr_count
            else None
        )
        disagree = None
        if rate_bpm and pcg_rate_bpm:
            disagree = 100 * abs(rate_bpm - pcg_rate_bpm) > _DISAGREE_PERCENT * rate_bpm
        return {
            "usable_percent": -(-100 * self._usable // max(1, self._windows)),
            "heart_rate_bpm": rate_bpm,
            "sound_rate_bpm": pcg_rate_bpm,
            "rates_disagree": disagree,
            "irregular": 4 * self._irregular >= self._judged if self._judged else None,
            "premature_wide_beats": self._pvcs if self._usable else None,
            "af_suspected": None if af_millinats is None else af_millinats > 0,
            "af_millinats": af_millinats,
        }
