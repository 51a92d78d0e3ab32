"""Combines the beat network's outputs for each window into the scores of a whole recording."""

from stetho_firmware.analysis.pcg import beat
from stetho_firmware.analysis.verdict import PLAIN_PERIODICITY_PERCENT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stetho_firmware.schema import Scores

_FRAME_SHARE_PERCENT = 50  # of the systolic score; the beat network gives the rest
# Noise can mimic a faint murmur, so a share of any doubt above the usual comes off the score.
_USUAL_DOUBT_MILLINATS = -3000
_DISCOUNT_PER_DOUBT_PERCENT = 30
_MOST_DISCOUNT_MILLINATS = 1000
# A score just under the murmur threshold and a weak rhythm each add to the network's own doubt.
_DOUBT_PER_MURMUR_PERCENT = 60
_DOUBT_PER_PERIODICITY_MILLINATS = 30
# One window that passes the threshold by this much is a murmur, whatever the other windows hold.
_ONE_WINDOW_MARGIN_MILLINATS = 1000
_ONE_WINDOW_MARGIN_DB = 4  # the same, for a snap
# Folding hides a murmur that is in under half of the beats, but the frame network still hears it.
_ONE_STRETCH_MARGIN_MILLINATS = 3000
# A window this far above the mean heard another sound than the rest did, and needs no margin.
_STANDS_OUT_MILLINATS = 2500
# A window's measures are the beat network's outputs, the snap's dip and the beat's rise. After
# them come the two scores that name the phase.
_DIP, _RISE, _PHASED = beat.OUTPUTS, beat.OUTPUTS + 1, beat.OUTPUTS + 2
_MEASURES = _PHASED + 2


class BeatScores:
    def __init__(self) -> None:
        # Each measure's sum over the frames, and its highest value in any window.
        self._folded_frames, self._sums = 0, [0] * _MEASURES
        self._highest = [-20_000] * _MEASURES

    def add(self, scored: "list[int]", phased: "list[int]", frames: int) -> None:
        """`scored` decides the verdict. `phased`, perhaps mended by an ECG, names the phase."""
        self._folded_frames += frames
        for at, measure in enumerate(scored + phased[:2]):
            self._sums[at] += measure * frames
            self._highest[at] = max(self._highest[at], measure)

    def put_into(self, scores: "Scores", best_stretch_millinats: int) -> None:
        """Replaces the frame network's own murmur score and doubt with those of both networks."""
        scores["folded_frames"] = self._folded_frames
        means = [total // max(1, self._folded_frames) for total in self._sums]
        # The chestpiece may move in a long recording, so what one window shows plainly counts.
        plainest = [_plainest_millinats(self._highest[at], means[at]) for at in range(_MEASURES)]
        systolic = means[beat.SYSTOLIC]
        systolic += (scores["murmur_millinats"] - systolic) * _FRAME_SHARE_PERCENT // 100
        stretch = best_stretch_millinats - _ONE_STRETCH_MARGIN_MILLINATS
        systolic = max(systolic, stretch)
        murmur = max(
            systolic, means[beat.DIASTOLIC], plainest[beat.SYSTOLIC], plainest[beat.DIASTOLIC]
        )
        periodicity = min(scores["periodicity_percent"], PLAIN_PERIODICITY_PERCENT)
        doubt = max(0, means[beat.UNJUDGEABLE] - _USUAL_DOUBT_MILLINATS)
        discount = min(doubt * _DISCOUNT_PER_DOUBT_PERCENT // 100, _MOST_DISCOUNT_MILLINATS)
        scores["murmur_millinats"] = murmur - discount
        scores["systolic_millinats"], scores["diastolic_millinats"] = (
            max(means[at], plainest[at]) for at in range(_PHASED, _MEASURES)
        )
        scores["systolic_millinats"] = max(scores["systolic_millinats"], stretch)
        scores["masked_millinats"] = max(means[beat.MASKED], self._highest[beat.MASKED])
        scores["snap_dip_db"] = max(means[_DIP], self._highest[_DIP] - _ONE_WINDOW_MARGIN_DB)
        scores["rise_db"] = means[_RISE]
        scores["unjudgeable_millinats"] = (
            means[beat.UNJUDGEABLE]
            + min(murmur, 0) * _DOUBT_PER_MURMUR_PERCENT // 100
            - periodicity * _DOUBT_PER_PERIODICITY_MILLINATS
        )


def _plainest_millinats(highest: int, mean: int) -> int:
    """What the best window's score counts for. Of like windows, one is the highest by chance."""
    stands_out = highest - mean >= _STANDS_OUT_MILLINATS
    return highest if stands_out else highest - _ONE_WINDOW_MARGIN_MILLINATS
