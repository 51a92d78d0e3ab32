"""Attention pooling: turns the model's per-frame outputs into scores for a whole recording."""

from array import array

from stetho_firmware.analysis.pcg import outputs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stetho_firmware.analysis.protocols import Kernels
    from stetho_firmware.schema import Scores

# 255 / (1 + exp(-k / 8)) for k from 0 to 49, beyond which it rounds to 255.
_SIGMOID_Q8 = bytes((
    128, 135, 143, 151, 159, 166, 173, 180, 186, 192, 198, 204, 208, 213, 217, 221, 225,
    228, 231, 233, 236, 238, 240, 241, 243, 244, 245, 247, 248, 248, 249, 250, 250, 251,
    251, 252, 252, 253, 253, 253, 253, 253, 254, 254, 254, 254, 254, 254, 254, 254,
))  # fmt: skip
_ZERO = outputs.LOGIT_ZERO_BYTE
_WEIGHT_Q8 = (  # the sigmoid of every logit byte, from 0 to 255
    bytes(_ZERO - len(_SIGMOID_Q8) + 1)
    + bytes(255 - _SIGMOID_Q8[-k] for k in range(1, len(_SIGMOID_Q8)))
    + _SIGMOID_Q8
    + b"\xff" * (256 - _ZERO - len(_SIGMOID_Q8))
)
# The kernel `pool_outputs` puts this many totals after the outputs' sums.
_TOTALS = 4
# A stretch is two of these pieces, or 5 s. It needs the weight of a few clear systoles.
_PIECE_FRAMES = 125
_LEAST_STRETCH_WEIGHT_Q8 = 15 * 255


class AttentionPool:
    """A running weighted mean of the logits. The weight is the sigmoid of the WEIGHT output.

    The model learns to give weight to clear systoles, so that noise elsewhere counts for little.
    """

    def __init__(self) -> None:
        self._frames = 0
        self._sums = [0] * (outputs.OUTPUTS + _TOTALS)
        self._last_piece = (0, 0)
        self.best_stretch_millinats = -20_000  # the highest murmur score of any stretch

    def add(
        self, kernels: "Kernels", logits: memoryview, states: bytearray, first: int, end: int
    ) -> None:
        """Adds the frames from `first` up to `end`. `states` is the HSMM's path."""
        for start in range(first, end, _PIECE_FRAMES):
            frames, sums = min(_PIECE_FRAMES, end - start), array("i", bytes(4 * len(self._sums)))
            counted = memoryview(logits)[start * outputs.OUTPUTS :]
            kernels.pool_outputs(counted, memoryview(states)[start:], frames, _WEIGHT_Q8, sums)
            self._sums = [before + more for before, more in zip(self._sums, sums)]
            self._add_piece(sums[outputs.MURMUR], sums[outputs.OUTPUTS])
        self._frames += end - first

    def _add_piece(self, murmur: int, weight: int) -> None:
        before, self._last_piece = self._last_piece, (murmur, weight)
        murmur, weight = murmur + before[0], weight + before[1]
        if before[1] and weight >= _LEAST_STRETCH_WEIGHT_Q8:
            millinats = _millinats(murmur - _ZERO * weight, weight)
            self.best_stretch_millinats = max(self.best_stretch_millinats, millinats)

    def scores(self) -> "Scores":
        frames, sums = self._frames, self._sums
        weight, unjudgeable, heart, agreed = sums[outputs.OUTPUTS :]
        timings = sums[outputs.TIMING : outputs.OUTPUTS]
        return {
            "murmur_millinats": _millinats(sums[outputs.MURMUR] - _ZERO * weight, weight),
            "loud_millinats": _millinats(sums[outputs.LOUD] - _ZERO * weight, weight),
            "timing_index": timings.index(max(timings)),
            "unjudgeable_millinats": _millinats(unjudgeable - _ZERO * frames, frames),
            "heart_permille": 1000 * heart // frames,
            # The share of frames in which the model's likeliest state is also the HSMM's.
            "beat_like_permille": 1000 * agreed // frames,
        }


def murmur_millinats_in(logits: memoryview, first: int, end: int) -> "int | None":
    """Pools the murmur logit over a few frames. None if their weights sum to one or less."""
    total = weights = 0
    for frame in range(first, end):
        at = frame * outputs.OUTPUTS
        weight = _WEIGHT_Q8[logits[at + outputs.WEIGHT]]
        weights += weight
        total += weight * (logits[at + outputs.MURMUR] - _ZERO)
    return _millinats(total, weights) if weights > 255 else None


def _millinats(total_steps: int, count: int) -> int:
    return total_steps * (1000 // outputs.LOGIT_STEPS_PER_NAT) // max(1, count)
