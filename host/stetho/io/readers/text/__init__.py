"""Reads samples from text: tables from spreadsheets, watches and lab kits, and serial logs."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import TextIO

from stetho.io.encodings import encoding_of
from stetho.io.readers.assembling import assemble, decibels_error
from stetho.io.readers.channels import Channel
from stetho.io.readers.choosing import choose_by_name, choose_in_audio
from stetho.io.readers.recording import Hints, Recording, UnreadableError
from stetho.io.readers.text import long_rows
from stetho.io.readers.text.layout import layout_of
from stetho.io.readers.text.serial_log import SerialLog
from stetho.io.readers.text.spool import Spool
from stetho.io.readers.text.table import Table

LARGEST_MB = 300
_HEAD_BYTES = 1 << 16
_CHUNK_LETTERS = 1 << 20
_LONGEST_LINE = 1 << 15


class _Start:
    """What the start of a file shows about its form."""

    def __init__(self, head: bytes) -> None:
        self.encoding = encoding_of(head)
        text = head.decode(self.encoding, "replace")
        # Text may hold a few stray bytes, as a serial port gives when a board starts.
        self.is_binary = 50 * len(re.findall(r"[\0-\x08\x0e-\x19]", text)) > len(text)
        self.lines = [] if self.is_binary else re.split(r"\r\n|\r|\n", text.replace("\0", ""))
        self.has_long_rows = any(map(long_rows.is_long, self.lines[:60]))
        whole = self.lines[: -1 if len(head) == _HEAD_BYTES else None]
        whole = [] if self.has_long_rows else [line[:_LONGEST_LINE] for line in whole]
        self.log = SerialLog(whole)
        layout = layout_of(list(self.log.as_table(whole)) if self.log.is_one else whole)
        self.table = Table(layout) if layout else None


_start_of = lru_cache(1)(_Start)


def is_text(head: bytes) -> bool:
    start = _start_of(head)
    return start.has_long_rows or start.table is not None


def is_binary(head: bytes) -> bool:
    return _start_of(head).is_binary


def says_what_it_holds(head: bytes) -> bool:
    start = _start_of(head)
    if start.table:
        return start.table.says_what_it_holds()
    return long_rows.says_what_it_holds(start.lines)


def read_text(path: Path, hints: Hints) -> Recording:
    with path.open("rb") as content:
        start = _start_of(content.read(_HEAD_BYTES))
    with ExitStack() as opened:
        file = opened.enter_context(path.open(encoding=start.encoding, errors="replace"))
        if (table := start.table) is None:
            channels = long_rows.read_channels(path, file, hints, opened)
        else:
            channels = []
            for part in table.by_clock() if table.columns else ():
                file.seek(0)
                lines = chain.from_iterable(_lines(path, file))
                spool = opened.enter_context(closing(Spool(len(part.columns))))
                rows = start.log.as_table(lines) if start.log.is_one else lines
                channels += part.channels(path, rows, hints, spool)
        if not channels:
            raise UnreadableError(path, "it has no column of samples. Export it again.")
        choose = choose_in_audio if table and table.heading.is_audio else choose_by_name
        choice = choose(path, channels, hints)
        chosen = [channel for channel in (choice.pcg, choice.ecg) if channel]
        if all(channel.summary.invalid == channel.summary.frames for channel in chosen):
            cause = f"{chosen[0].name} holds no plain numbers. Save one sample in each cell."
            raise UnreadableError(path, cause)
        if choice.pcg and _looks_like_decibels(choice.pcg):
            raise decibels_error(path)
        return assemble(path, choice)


def _lines(path: Path, file: TextIO) -> Iterator[Sequence[str]]:
    """Yields lines many at a time, which is quicker than one by one."""
    left = ""
    while chunk := file.read(_CHUNK_LETTERS):
        *lines, left = (left + chunk.replace("\0", "")).split("\n")
        if max(len(left), *map(len, lines), 0) > _LONGEST_LINE:
            cause = "one of its lines is far too long for a row of samples. Export it again."
            raise UnreadableError(path, cause)
        yield lines
    yield [left] if left else []


def _looks_like_decibels(channel: Channel) -> bool:
    """Levels below full scale are never positive, and their few lowest lie far below the rest."""
    found = channel.summary
    if not -400 < found.lowest < found.mean < -10 or found.highest > 0:
        return False
    return 3 < abs(found.variance) ** 0.5 < 30 and found.highest - found.lowest > 40
