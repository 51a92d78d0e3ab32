"""NumPy twin of the firmware's kernels over the model's outputs."""

from typing import Any

import numpy as np

from stetho.arrays import Ints
from stetho_firmware.analysis.pcg.outputs import NO_HEART, OUTPUTS, STATES, UNJUDGEABLE, WEIGHT


def _by_output(logits: Any, frames: int) -> Ints:
    """Returns [output, frame], as NumPy is slow along short rows."""
    by_frame = np.frombuffer(logits, np.uint8, frames * OUTPUTS).reshape(-1, OUTPUTS)
    return by_frame.T.astype(np.int32, "C")


def add_model_costs(costs: Any, logits: Any, frames: int, limit: int) -> None:
    rows = _by_output(logits, frames)
    behind = np.minimum(rows[:STATES].max(0) - rows[:NO_HEART], limit).astype(np.uint8)
    np.frombuffer(costs, np.uint8, behind.size)[:] += behind.T.ravel()


def pool_outputs(logits: Any, states: Any, frames: int, weights: Any, sums: Any) -> None:
    rows, path = _by_output(logits, frames), np.frombuffer(states, np.uint8, frames)
    weight = np.frombuffer(weights, np.uint8).take(rows[WEIGHT]).astype(np.int32)
    top = rows[:NO_HEART].max(0)
    has_heart = top > rows[NO_HEART]
    agrees = has_heart & (rows[path, np.arange(frames)] == top)
    totals = (weight.sum(), rows[UNJUDGEABLE].sum(), *map(np.count_nonzero, (has_heart, agrees)))
    np.frombuffer(sums, np.int32)[:] += np.array([*(rows @ weight).tolist(), *totals], np.int32)
