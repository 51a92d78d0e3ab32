"""Reads text that has a row for each sample."""

import copy
import math
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from stetho.arrays import Floats
from stetho.io.readers.channels import Channel, NotWholeError, Source
from stetho.io.readers.clock import Clock
from stetho.io.readers.recording import Hints, UnreadableError, check_length
from stetho.io.readers.signal_names import Kind, is_signal, kind_of, signal_in, words_of
from stetho.io.readers.text import cells
from stetho.io.readers.text.heading import name_from_remarks, rate_in
from stetho.io.readers.text.layout import Layout, column_of, has_split_decimals, is_comment
from stetho.io.readers.text.recorders import heading_of
from stetho.io.readers.text.spool import Spool

# Digital pins, and the second copy of each analogue input, as ScientISST SENSE writes them.
_NO_SIGNAL = re.compile(r"[IO][1-4]|DI|A[IX]\d_mv", re.IGNORECASE)
_OF_A_LIST = frozenset(
    "age diagnosis file filename id label murmur name outcome patient person sex subject".split()  # noqa: SIM905
)
_STARTS_WITH_A_WORD = re.compile(r"\W*[^\W\d]")
_LEAST_RATE_HZ = 100  # a slower one among the rows is more likely a heart rate
_LEAST_ROWS_IN_A_FOLDER = 100
_LONGEST_STEP_S = 0.1
_MOST_TURNS = 12
_BLOCK_CELLS = 1 << 18
_MOST_RATE_MISMATCH = 0.05


class Table:
    """Which of a file's columns is the clock, and which may be signals."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.heading = layout, heading_of(layout)
        names = self.heading.names
        clocks = [at for at in range(layout.width) if self._is_clock(at)]
        counters = [at for at in layout.numeric if kind_of(names[at]) is Kind.COUNTER]
        self.columns = [
            at
            for at in range(layout.width)
            if at not in clocks + counters
            and not (_NO_SIGNAL.fullmatch(names[at]) and "DII" not in names)
            and (is_signal(names[at]) or any(map(cells.is_number, column_of(layout.rows, at))))
        ] or (layout.numeric if len(layout.numeric) == 1 else [])
        # The clock with the finest steps is the best, and one in numbers is the device's own.
        others = sorted(clocks, key=self._coarseness) + counters
        usable = (at for at in others if at not in self.columns and len(self._first_values(at)))
        self.clock = next(usable, None)
        if len(self.columns) == 1 and kind_of(names[self.columns[0]]) is Kind.UNNAMED:
            name_from_remarks(self.heading, layout, self.columns[0])

    def by_clock(self) -> list["Table"]:
        """A table for each signal if each has its own times, as in ecg_time,ecg,pcg_time,pcg."""
        names, tables = self.heading.names, []
        for kind in (Kind.PCG, Kind.ECG):
            table = copy.copy(self)
            table.columns = [at for at in self.columns if kind_of(names[at]) is kind]
            clocks = (at for at, name in enumerate(names) if kind_of(name) is Kind.TIME)
            table.clock = next((at for at in clocks if signal_in(names[at]) is kind), None)
            if not table.columns or table.clock is None:
                return [self]
            tables.append(table)
        return tables

    def _takes_turns(self, at: int) -> bool:
        """Whether a column says which signal each row belongs to, as in 0.002,ecg,512."""
        labels = column_of(self.layout.rows, at)
        if at in self.columns or at in self.layout.stamped or not all(labels):
            return False
        changes = sum(one != other for one, other in pairwise(labels))
        is_regular = 5 * changes > len(labels) or any(map(is_signal, set(labels)))
        return (
            1 < len(set(labels)) <= _MOST_TURNS and is_regular and not cells.is_number(labels[0])
        )

    def _first_values(self, at: int) -> Floats:
        rows = self.layout.rows[self.heading.rows_to_skip :][:600]
        values = np.array([self._value(cell, at) for cell in column_of(rows, at)], float)
        return values[np.isfinite(values)]

    def _is_clock(self, at: int) -> bool:
        name = self.heading.names[at]
        if at in self.layout.stamped or kind_of(name) is Kind.TIME:
            return True
        if is_signal(name) or at == self.layout.numeric[-1] or at != self.layout.numeric[0]:
            return False
        steps = np.diff(self._first_values(at))  # a first column that only rises needs no name
        return bool(len(steps) > 2 and (steps >= 0).all() and (steps > 0).mean() > 0.1)

    def _coarseness(self, at: int) -> tuple[bool, ...]:
        steps, is_stamped = np.diff(self._first_values(at)), at in self.layout.stamped
        is_named = is_stamped or kind_of(self.heading.names[at]) is Kind.TIME
        return not steps.any(), not is_named, not (steps > 0).all(), is_stamped

    def _times_samples(self, at: int) -> bool:
        """Whether a column is known to hold times, and not those of visits or of recordings."""
        steps = np.diff(self._first_values(at))
        if at in self.layout.stamped:
            return bool(steps.any() and np.median(np.abs(steps)) < _LONGEST_STEP_S)
        return kind_of(self.heading.names[at]) is Kind.TIME and bool((steps >= 0).all())

    def says_what_it_holds(self) -> bool:
        """Whether it is plainly a recording. In a folder, other text is taken for tables."""
        names = self.heading.names
        kinds = [kind_of(names[at]) for at in self.columns]
        has_signal = Kind.PCG in kinds or Kind.ECG in kinds
        is_timed = self.clock is not None and self._times_samples(self.clock)
        is_list = any(not _OF_A_LIST.isdisjoint(words_of(name)) for name in names)
        if self.heading.rate_hz:
            return has_signal or Kind.UNNAMED in kinds
        if len(self.layout.rows) < _LEAST_ROWS_IN_A_FOLDER:
            return has_signal and is_timed and not is_list
        if is_list:
            return has_signal and is_timed
        return has_signal or (is_timed and kinds == [Kind.UNNAMED])

    def channels(
        self, path: Path, lines: Iterable[str], hints: Hints, spool: Spool
    ) -> list[Channel]:
        """Parses the rows into `spool`, which must be as wide as `columns`."""
        heading, turns = self.heading, self.heading.channels_in_turn
        if heading.refusal:
            raise UnreadableError(path, heading.refusal)
        if has_split_decimals(self.layout):
            cause = (
                "commas both separate its cells and mark its decimals. Save it with semicolons."
            )
            raise UnreadableError(path, cause)
        if len(self.columns) == 1 and any(map(self._takes_turns, range(self.layout.width))):
            cause = "its rows take turns between signals. Save each signal as a column."
            raise UnreadableError(path, cause)
        clock = None
        if self.clock is not None and turns == 1:
            unit = "s" if self.clock in self.layout.stamped else heading.units[self.clock]
            clock = Clock(heading.names[self.clock] or f"column {self.clock + 1}", unit)
        known_hz = hints.rate_hz or heading.rate_hz
        for block in self._blocks(
            path, islice(lines, len(self.layout.above) + heading.rows_to_skip, None)
        ):
            spool.add(block[:, : len(self.columns)])
            check_length(path, spool.rows / turns / known_hz if known_hz else 0)
            if clock:
                clock.add(block[:, -1])
        rate_hz, rate_from, gaps = self._timing(path, clock, hints)
        if turns > 1:
            spool.width, spool.rows = spool.width * turns, spool.rows // turns

        def blocks() -> Iterator[Floats]:
            yield from spool.blocks(gaps)
            if spool.rows + sum(gaps.values()) < heading.stated_samples:
                raise NotWholeError

        source = Source(path, rate_hz, blocks, rate_from)
        numbered = enumerate(self.columns * turns)
        if heading.is_audio:
            return [Channel(str(n + 1), source, n, heading.units[at]) for n, at in numbered]
        return [
            Channel(
                heading.names[at].removesuffix("_raw") or str(at + 1), source, n, heading.units[at]
            )
            for n, at in numbered
        ]

    def _timing(
        self, path: Path, clock: Clock | None, hints: Hints
    ) -> tuple[float, str, dict[int, int]]:
        timing, stated_hz = clock.timing() if clock else None, self.heading.rate_hz
        gaps = timing.gaps if timing else {}
        if hints.rate_hz:
            return hints.rate_hz, "--rate", gaps
        is_counter = self.clock is None or kind_of(self.heading.names[self.clock]) is Kind.COUNTER
        if clock and not timing and not is_counter:
            cause = (
                "its times are uneven or run backwards. If no rows are missing, give --rate HZ."
            )
            raise UnreadableError(path, cause)
        timed_hz = timing.rate_hz if timing else None
        mismatch = abs(timed_hz / stated_hz - 1) if stated_hz and timed_hz else 0
        if mismatch > _MOST_RATE_MISMATCH and timing and timing.is_unit_stated:
            cause = f"it states {stated_hz:g} Hz, but its times give {timed_hz:.4g}."
            raise UnreadableError(path, f"{cause} Give the right one with --rate HZ.")
        if stated_hz:
            return stated_hz, "file", gaps
        if timing and timed_hz:
            return timed_hz, timing.told_by, gaps
        raise UnreadableError(path, "it does not state its sample rate. Give --rate HZ.")

    def _blocks(self, path: Path, lines: Iterator[str]) -> Iterator[Floats]:
        """Yields [row, column] for the signals and then the clock.

        With no clock, an empty or unreadable row keeps its place in time, unless it ends the file.
        """
        wanted = self.columns + ([] if self.clock is None else [self.clock])
        held_back = 0
        while chunk := _take(lines, _BLOCK_CELLS // self.layout.width + 1):
            if self.layout.is_double_spaced:
                chunk = [line for line in chunk if line.strip(' \t,;"')]
            block, end = self._quickly(chunk, wanted), len(chunk)
            if block is None:
                block, end = self._carefully(path, chunk, wanted)
            if end and held_back:
                yield np.full((min(held_back, _BLOCK_CELLS), len(wanted)), np.nan)
            held_back = len(block) - end + (0 if end else held_back)
            yield block[:end]

    def _check_remark(self, path: Path, line: str) -> None:
        """Refuses a heading among the rows that contradicts the first, as in joined files."""
        if not _STARTS_WITH_A_WORD.match(line):
            return
        stated_hz, rate_hz = self.heading.rate_hz, rate_in([line]) or 0
        mismatch = abs(rate_hz / stated_hz - 1) if stated_hz and rate_hz >= _LEAST_RATE_HZ else 0
        kinds = list(map(kind_of, cells.split(line.lstrip("#% "), self.layout.delimiter)))
        own = list(map(kind_of, self.heading.names))
        if mismatch > _MOST_RATE_MISMATCH or (kinds != own and Counter(kinds) == Counter(own)):
            cause = "a second table with other columns or another rate follows the first."
            raise UnreadableError(path, f"{cause} Save each in its own file.")

    def _quickly(self, chunk: list[str], wanted: list[int]) -> Floats | None:
        """Parses rows of plain numbers with NumPy. None if any row needs more care."""
        delimiter, marks = self.layout.delimiter, {self.layout.decimals[at] for at in wanted}
        if self.clock in self.layout.stamped or len(marks) > 1:
            return None
        if marks == {","}:
            if delimiter == "," or any("." in line for line in chunk):
                return None
            chunk = [line.replace(",", ".") for line in chunk]
        separator = {cells.WHITESPACE: None, cells.ONE_COLUMN: "\0"}.get(delimiter, delimiter)
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            block = np.loadtxt(
                chunk, float, None, separator, usecols=wanted, ndmin=2, quotechar='"'
            )
            return block if len(block) == len(chunk) else None
        return None

    def _carefully(self, path: Path, chunk: list[str], wanted: list[int]) -> tuple[Floats, int]:
        """Returns the rows, and where the last one that is not blank or text ends."""
        rows, end = [], 0
        for line in chunk:
            if is_comment(line):
                self._check_remark(path, line)
                continue
            found = cells.split(line, self.layout.delimiter)
            texts = [found[at] if at < len(found) else "" for at in wanted]
            row = [self._value(text, at) for text, at in zip(texts, wanted, strict=True)]
            if None in row:
                self._check_remark(path, line)
            is_sample = any(
                text and value is not None for text, value in zip(texts, row, strict=True)
            )
            is_sample |= line.strip() == '""'  # as pandas writes a lone empty cell
            if self.clock is None or (is_sample and row[-1] is not None):
                rows.append([math.nan if value is None else value for value in row])
                end = len(rows) if is_sample else end
        return np.array(rows, float).reshape(-1, len(wanted)), end

    def _value(self, cell: str, at: int) -> float | None:
        if at in self.layout.stamped:
            return cells.stamp_s(cell)
        if self.layout.decimals[at] == ".":
            try:
                return float(cell)
            except ValueError:
                pass
        return cells.number(cell, self.layout.decimals[at])


def _take(lines: Iterator[str], count: int) -> list[str]:
    """Up to `count` lines, or fewer if they are long, so that memory stays bounded."""
    chunk: list[str] = []
    size = 0
    while len(chunk) < count and size < 1 << 23 and (more := list(islice(lines, 200))):
        chunk += more
        size += sum(map(len, more))
    return chunk
