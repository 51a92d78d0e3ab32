"""NumPy twin of the firmware's swing kernel."""

from typing import Any

import numpy as np

from stetho_firmware.rates import FRAME_SAMPLES


def frame_swings(samples: Any, frames: int, lows: Any, highs: Any) -> None:
    codes = np.frombuffer(samples, np.uint16, frames * FRAME_SAMPLES)
    starts = np.arange(0, len(codes), FRAME_SAMPLES)
    np.frombuffer(lows, np.uint16, frames)[:] = np.minimum.reduceat(codes, starts)
    np.frombuffer(highs, np.uint16, frames)[:] = np.maximum.reduceat(codes, starts)


def count_swings(
    lows: Any, highs: Any, frames: int, loud: int, bottom: int, top: int, counts: Any
) -> None:
    lowest, highest = (np.frombuffer(end, np.uint16, frames).astype(int) for end in (lows, highs))
    is_loud = highest - lowest >= loud
    is_clipped = is_loud & ((lowest <= bottom) | (highest >= top))
    for at, frames_found in enumerate((highest == lowest, is_loud, is_clipped)):
        counts[at] += np.count_nonzero(frames_found)
