"""Reads JSON in which a signal is a list of numbers or of rows, as apps save it."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from stetho.arrays import Floats
from stetho.io.encodings import encoding_of
from stetho.io.readers.assembling import recording_of
from stetho.io.readers.channels import Channel, Source, in_blocks
from stetho.io.readers.clock import Clock, Timing
from stetho.io.readers.recording import Flaw, Hints, Recording, UnreadableError
from stetho.io.readers.signal_names import Kind, is_signal, kind_of, rate_for, unit_in

LARGEST_MB = 10  # parsed, JSON takes up to forty times its size
_LEAST_SAMPLES = 100
_MOST_COLUMNS = 16
_KEY = r'"([^"]{1,60})"\s*:\s*'
_QUOTED_NUMBER = re.compile(r"([1-9]\d{1,6}(?:\.\d+)?) ?(?:Hz)?", re.IGNORECASE)
_QUOTED_SAMPLE = re.compile(r"(?:-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)?")
_LONG_LIST = r'\[\s*(?:"?[-+.\deE]+"?\s*,\s*){99}'


def _text_of(content: bytes) -> str:
    return content.decode(encoding_of(content), "replace")


def is_json(head: bytes) -> bool:
    return bool(re.match(r'\s*(\[\s*)?\{\s*"', _text_of(head[:200])))


def says_what_it_holds(head: bytes) -> bool:
    text = _text_of(head)
    keys = re.findall(rf"{_KEY}{_LONG_LIST}", text)
    if len(keys) == 1 and kind_of(keys[0]) is Kind.TIME:  # the samples may lie beyond `head`
        return text.count("]") == 0
    counts = Counter(re.findall(rf"{_KEY}-?\d", text))
    keys += re.findall(rf"{_KEY}\{{[^{{}}\[]{{0,300}}{_LONG_LIST}", text)  # "ecg": {"data": [
    keys += [key for key, count in counts.items() if count >= _LEAST_SAMPLES]
    return any(map(is_signal, keys))


def has_long_list(head: bytes) -> bool:
    return bool(re.search(_LONG_LIST, _text_of(head)))


def read_json(path: Path, hints: Hints) -> Recording:
    try:
        items = list(_items(("",), _parsed(_text_of(path.read_bytes()))))
    except (ValueError, RecursionError) as error:
        raise UnreadableError(
            path, "this JSON file is cut short or damaged. Copy it again."
        ) from error
    lists = [(_name(keys), value) for keys, value in items if isinstance(value, list)]
    numbers = [(keys, value) for keys, value in items if isinstance(value, int | float)]
    columns = {
        name: np.array([np.nan if v is None or abs(v) > 1e300 else v for v in values], float)
        for name, values in lists
    }
    if len(columns) < len(lists):
        raise UnreadableError(path, "it holds several recordings or packets. Export one as CSV.")
    clocks = {name: columns.pop(name) for name in list(columns) if kind_of(name) is Kind.TIME}
    if not columns:
        raise UnreadableError(path, "this JSON file has no list of samples. Export it as CSV.")
    channels = []
    for name, column in columns.items():
        rate_hz = hints.rate_hz or rate_for(name, numbers)
        rate_from = "--rate" if hints.rate_hz else "file"
        timing = _timing(clocks, len(column))
        if not rate_hz and timing:
            rate_hz, rate_from = timing.rate_hz, timing.told_by
        if not rate_hz and not is_signal(name) and any(map(is_signal, columns)):
            continue
        if not rate_hz:
            raise UnreadableError(path, "it does not state one sample rate. Give --rate HZ.")
        source = Source(path, rate_hz, partial(in_blocks, column[:, None]), rate_from)
        source.flaw = Flaw.INVALID_SAMPLES if timing and timing.gaps else None
        channels.append(Channel(name or "1", source, 0, unit_in(name)))
    return recording_of(path, channels, hints)


def _parsed(text: str) -> Any:
    """Reads one value, or JSON Lines, which has a value on each line."""
    try:
        return json.loads(text)
    except ValueError:
        return [json.loads(line) for line in text.splitlines() if line.strip()]


def _name(keys: tuple[str, ...]) -> str:
    is_wrapped = len(keys) > 1 and is_signal(keys[-2])  # as in "ecg": {"data": [...]}
    return " ".join(keys[-2:]) if is_wrapped else keys[-1]


def _timing(clocks: dict[str, Floats], count: int) -> Timing | None:
    for name, times in clocks.items():
        if len(times) == count:
            clock = Clock(name)
            clock.add(times)
            return clock.timing()
    return None


def _items(keys: tuple[str, ...], value: Any) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Yields each long list of numbers and each single value, under its nearest keys."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _items((keys[-1], key), inner)
    elif isinstance(value, str) and (number := _QUOTED_NUMBER.fullmatch(value)):
        yield keys, float(number[1])
    elif not isinstance(value, list):
        yield keys, value
    elif all(map(_is_sample, value)):
        if len(value) >= _LEAST_SAMPLES:
            yield keys, value
    elif len(value) >= _LEAST_SAMPLES and any(value) and all(map(_is_quoted_sample, value)):
        yield keys, [float(text) if text else None for text in value]
    elif len(value) >= _LEAST_SAMPLES and all(map(_is_row, value)):
        for key in islice(value[0], _MOST_COLUMNS):
            yield from _items((keys[-1], key), [row.get(key) for row in value])
    elif len(value) >= _LEAST_SAMPLES and _are_timed_pairs(value):
        yield (keys[-1], "time"), [time for time, _ in value]
        yield keys, [sample for _, sample in value]
    else:
        for item in value:
            yield from _items(keys, item) if isinstance(item, dict | list) else ()


def _is_sample(value: Any) -> bool:
    return value is None or isinstance(value, int | float)


def _is_quoted_sample(value: Any) -> bool:
    return value is None or (isinstance(value, str) and bool(_QUOTED_SAMPLE.fullmatch(value)))


def _are_timed_pairs(rows: list[Any]) -> bool:
    """Whether a list is like [[0.002, 512], [0.004, 515], ...]."""
    if not all(isinstance(r, list) and len(r) == 2 and all(map(_is_sample, r)) for r in rows):
        return False
    return all(None not in (one[0], then[0]) and one[0] < then[0] for one, then in pairwise(rows))


def _is_row(value: Any) -> bool:
    return isinstance(value, dict) and not any(isinstance(v, dict | list) for v in value.values())
