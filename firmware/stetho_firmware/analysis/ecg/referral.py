"""What the ECG contributes to an exam's reasons to refer, on the device and the host alike."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

_TWOFOLD_WITHIN_PERCENT = 12
# A healthy child's take passes the RR stage 1.6 times in 100, and by this margin 0.7 times.
_LEAST_TOTAL_MILLINATS = 600


def exam_af_suspected(scores: "Iterable[float | None]") -> "bool | None":
    """Pools the takes' fibrillation scores, in millinats. None if no take has a score.

    Fibrillation lasts through an exam, while a run of early beats or a burst of noise does not.
    So the total decides. One odd take among clear ones refers nobody, nor does a borderline one.
    """
    known = [score for score in scores if score is not None]
    return sum(known) > _LEAST_TOTAL_MILLINATS if known else None


def rates_to_flag(
    reported_bpm: "int | None", ecg_bpm: "int | None", sound_bpm: "int | None"
) -> "list[int]":
    """Returns the rates of one take that must each be checked against the limits for the age.

    If the ECG and the sound differ by a factor of two, either may have counted wrongly. Both are
    then returned, so that the alarming one raises the flag.
    """
    if ecg_bpm and sound_bpm:
        slow, fast = sorted((ecg_bpm, sound_bpm))
        if 100 * abs(fast - 2 * slow) <= _TWOFOLD_WITHIN_PERCENT * fast:
            return [slow, fast]
    return [reported_bpm] if reported_bpm else []
