"""NumPy twin of the firmware's kernels for beat-synchronous averaging, equal bit for bit."""

from functools import cache
from typing import Any

import numpy as np

from stetho.arrays import Ints
from stetho_firmware.analysis.pcg import beat as layout
from stetho_firmware.analysis.pcg.features import BANDS, FLOOR_BYTE

_BYTE_RANGE = np.array((0, 255))  # NumPy is slow to clip to Python's own numbers
_CELLS = BANDS * layout.POSITIONS
_POSITIONS = np.arange(layout.POSITIONS)


def fold_beats(
    features: Any, edges: Any, beats: int, state_positions: Any, folded: Any, scratch: object
) -> None:
    frames = np.frombuffer(edges, np.uint16, 4 * beats + 1).astype(int)
    lengths, state = np.diff(frames).reshape(-1, 4), np.arange(4).repeat(list(state_positions))
    offsets = _offsets(bytes(state_positions), int(lengths.max()) | 127)
    rows = frames[:-1].reshape(-1, 4)[:, state] + offsets[lengths[:, state], _POSITIONS]
    by_frame = np.frombuffer(features, np.uint8).reshape(-1, BANDS)
    ranked = by_frame.take(rows, axis=0).astype(np.int32)
    ranked.sort(0)
    quarter, half = beats >> 2, (beats + 1) >> 1
    typical = 2 * ranked[quarter : beats - quarter].sum(0).T // (beats - 2 * quarter)
    spread = np.minimum(typical - 2 * ranked[:half].sum(0).T // half, 191)
    np.frombuffer(folded, np.uint8, 2 * _CELLS)[:] = np.ravel([(typical + 1) >> 1, spread])


@cache
def _offsets(state_positions: bytes, longest: int) -> Ints:
    """Returns [length, position]: which frame a position takes, in a state of that length."""
    counts, length = np.array(list(state_positions)), np.arange(longest + 1)[:, None]
    count, step = counts.repeat(counts), _POSITIONS - (counts.cumsum() - counts).repeat(counts)
    middle = 6 + (2 * step - 11) * (length - 10) // 12
    in_long = np.where(step < 6, step, np.where(step < 12, middle, length - 16 + step))
    even = (2 * step + 1) * length // (2 * count)
    return np.where((count < 16) | (length <= 16), even, in_long)


def lay_out_beat(folded: Any, quiet: Any, floors: Any, peak: int, result: Any) -> None:
    both = np.frombuffer(folded, np.uint8, 2 * _CELLS).reshape(2, BANDS, -1).astype(int)
    typical, spread = both.transpose(0, 2, 1)
    rows = np.frombuffer(result, np.uint8, layout.POSITIONS * layout.CHANNELS)
    for first, values in (
        (layout.CONTRAST, typical - np.frombuffer(quiet, np.uint8) + FLOOR_BYTE),
        (layout.SPREAD, spread + FLOOR_BYTE),
        (
            layout.LEVEL,
            ((typical + np.frombuffer(floors, np.uint8) - peak) >> 1) + layout.LEVEL_ZERO,
        ),
    ):
        rows.reshape(layout.POSITIONS, -1)[:, first : first + BANDS] = values.clip(*_BYTE_RANGE)
