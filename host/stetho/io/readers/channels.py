"""What every format turns its file into: named channels that are read block by block."""

from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from stetho.arrays import Floats
from stetho.io.readers.recording import Flaw, UnreadableError, check_length

BLOCK_VALUES = 1 << 17
LARGEST_VALUE = 1e12  # floats may be scaled like 32-bit integers; more than this is damage
_MOST_KEPT_VALUES = 1 << 19
_RATES_HZ = (50, 1_000_000)


class NotWholeError(Exception):
    """A format raises this after its last block, if part of the file could not be read."""

    def __init__(self, flaw: Flaw = Flaw.CUT_SHORT) -> None:
        self.flaw = flaw


@dataclass(frozen=True)
class Summary:
    """Of a whole channel. Invalid samples count only in `frames` and `invalid`."""

    frames: int
    invalid: int
    mean: float
    variance: float
    lowest: float
    highest: float

    @property
    def is_flat(self) -> bool:
        return self.highest <= self.lowest


class Source:
    """Samples at one rate, as blocks of [frame, column] in which NaN is a missing sample.

    `read` is called again for each pass over a long file, so that it is never held whole.
    """

    def __init__(
        self,
        path: Path,
        rate_hz: float,
        read: Callable[[], Iterable[Floats]],
        rate_from: str = "file",
    ) -> None:
        if not _RATES_HZ[0] <= rate_hz <= _RATES_HZ[1]:
            cause = f"{rate_hz:g} samples a second cannot be right. Give --rate HZ."
            raise UnreadableError(path, cause)
        self.path, self.rate_hz, self.rate_from, self._read = path, rate_hz, rate_from, read
        self.flaw: Flaw | None = None  # final after one whole pass
        self._kept: list[Floats] | None = None

    def blocks(self) -> Generator[Floats]:
        if self._kept is not None:
            yield from self._kept
            return
        kept, frames, values = [], 0, 0
        try:
            for block in filter(len, self._read()):
                frames, values = frames + len(block), values + block.size
                check_length(self.path, frames / self.rate_hz)
                kept.append(block)
                if values > _MOST_KEPT_VALUES:
                    kept.clear()
                yield block
        except NotWholeError as error:
            self.flaw = error.flaw
        if frames == 0:
            cause = "is cut short before any sound" if self.flaw else "holds no sound"
            raise UnreadableError(self.path, f"the file {cause}. Copy or record it again.")
        self._kept = kept or None

    @cached_property
    def summaries(self) -> list[Summary]:
        frames, totals, lows, highs = 0, 0.0, np.array(np.inf), np.array(-np.inf)
        for block in self.blocks():
            rows = np.array(block.T, np.float64, order="C")
            valid = np.abs(rows) < LARGEST_VALUE
            counted = True if valid.all() else valid  # a mask makes each step much slower
            if counted is valid:
                rows[~valid] = 0
            frames += len(block)
            totals += np.array(
                [list(map(np.count_nonzero, valid)), rows.sum(axis=1), np.square(rows).sum(axis=1)]
            )
            lows = np.minimum(lows, rows.min(axis=1, where=counted, initial=np.inf))
            highs = np.maximum(highs, rows.max(axis=1, where=counted, initial=-np.inf))
        counts, sums, squares = np.asarray(totals)
        means = sums / np.maximum(counts, 1)
        variances = (squares - means * sums) / frames
        columns = zip(frames - counts, means, variances, lows, highs, strict=True)
        return [Summary(frames, int(invalid), *map(float, rest)) for invalid, *rest in columns]


@dataclass(frozen=True, eq=False)
class Channel:
    name: str  # its number counting from 1, if the file gives none
    source: Source
    column: int = 0
    unit: str = ""

    @property
    def summary(self) -> Summary:
        return self.source.summaries[self.column]

    def blocks(self) -> Generator[Floats]:
        """Yields the samples. Missing ones are interpolated, as a zero would be a click."""
        mean = self.summary.mean
        with closing(self.source.blocks()) as blocks:
            for block in blocks:
                samples = block[:, self.column].astype(np.float64)
                valid = np.abs(samples) < LARGEST_VALUE
                if self.summary.is_flat or not valid.any():
                    samples[:] = mean
                elif not valid.all():
                    places = np.arange(len(samples))
                    samples = np.interp(places, places[valid], samples[valid])
                yield samples


def in_blocks(values: Floats) -> Generator[Floats]:
    """Cuts an array of [frame, column] into blocks."""
    step = max(BLOCK_VALUES // values.shape[1], 1)
    for start in range(0, len(values), step):
        yield values[start : start + step]


def missing_blocks(frames: int, columns: int = 1) -> Generator[Floats]:
    """The blocks that keep a gap's place in time."""
    return in_blocks(np.broadcast_to(np.nan, (max(frames, 0), columns)))
