"""Reads MATLAB files up to version 7: signals as vectors or matrices, loose or nested."""

import io
import re
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from stetho.arrays import Floats
from stetho.io.readers import signal_names
from stetho.io.readers.assembling import recording_of
from stetho.io.readers.channels import Channel, Source, in_blocks
from stetho.io.readers.clock import Clock
from stetho.io.readers.recording import Hints, Recording, UnreadableError, check_size
from stetho.io.readers.signal_names import Kind, is_signal, kind_of

_LARGEST_VARIABLE_MB = 230  # an hour at 8 kHz in doubles; SciPy holds a variable whole
_LEAST_SAMPLES = 100
_MOST_CHANNELS = 64
_MOST_FIELDS = 200
_COMPRESSED = 15
_NO_RATE = (
    "this MATLAB file does not state one sample rate. "
    "Put its .hea file beside it, if it has one, or give --rate HZ."
)


def is_matlab(head: bytes) -> bool:
    if head.startswith(b"MATLAB ") and head[126:128] in (b"IM", b"MI"):
        return True
    # Version 4 has no signature: a type, two sizes, a flag, and the length of the name.
    start = re.match(rb"[\0\x0a\x14\x1e\x28\x32]\0{3}.{8}\0{4}(.)\0{3}(\w+\0)", head, re.DOTALL)
    return bool(start and start[1][0] == len(start[2]))


def says_what_it_holds(head: bytes) -> bool:
    """Whether the first variable may be a signal: the rest lie beyond `head`."""
    from scipy.io.matlab import whosmat

    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        return any(
            is_signal(name)
            or signal_names.names_a_rate(name)
            or kind == "struct"
            or (min(shape) <= _MOST_CHANNELS and max(shape) >= 10 * _LEAST_SAMPLES)
            for name, shape, kind in whosmat(io.BytesIO(head))
        )
    return True  # so that the reader says what is wrong


def read_matlab(path: Path, hints: Hints) -> Recording:
    with path.open("rb") as file:
        _check_sizes(path, file)
    facts, shapes = dict[str, Any](), dict[tuple[str, ...], int]()
    numbers: list[tuple[tuple[str, ...], float]] = []
    for variable in _variables(path):
        for place, value in _leaves((variable,), _load(path, variable)):
            if _is_signal(value):
                shapes[place] = _as_columns(value).shape[1]
            elif value.size <= _LEAST_SAMPLES:
                facts.setdefault(place[-1].lower(), value)
                if value.size and value.dtype.kind in "fiu":
                    numbers.append((place, float(value.flat[0])))
            del value
    if "datastart" in facts:
        cause = "LabChart has joined its channels end to end. Export it as text instead."
        raise UnreadableError(path, cause)
    clocks = [place for place in shapes if kind_of(place[-1]) is Kind.TIME]
    labels, units = (_texts(facts.get(key)) for key in ("labels", "units"))
    channels = []
    for place, width in shapes.items():
        if place in clocks:
            continue
        name = place[-1] if len(place) == 1 or is_signal(place[-1]) else ".".join(place)
        own = [c for c in clocks if signal_names.signal_in(" ".join(c)) is kind_of(name)]
        times = next(iter(own or clocks), None)
        stated, first = _rate(path, name, numbers, facts, times, hints), 0
        if width > 1 and (timed := _timed_rate(path, place, "column 1")):  # saved as [t, x]
            stated, first = stated or timed, 1
        if stated is None:
            if is_signal(name) or not any(is_signal(p[-1]) for p in shapes):
                raise UnreadableError(path, _NO_RATE)
            continue
        source = Source(path, stated[0], partial(_blocks, path, place), stated[1])
        names = [name if width == first + 1 else f"{name} {at + 1}" for at in range(width)]
        if len(shapes) == 1 and len(labels) == width:  # as Biopac's AcqKnowledge saves them
            names = labels
        for at, name in enumerate(names[first:], first):
            unit = units[at] if len(units) == width else signal_names.unit_in(name)
            channels.append(Channel(name, source, at, unit))
    if not channels:
        raise UnreadableError(path, "this MATLAB file has no vector of samples. Save it again.")
    return recording_of(path, channels, hints)


def _rate(
    path: Path,
    signal: str,
    numbers: list[tuple[tuple[str, ...], float]],
    facts: dict[str, Any],
    times: tuple[str, ...] | None,
    hints: Hints,
) -> tuple[float, str] | None:
    if hints.rate_hz:
        return hints.rate_hz, "--rate"
    if rate_hz := signal_names.rate_for(signal, numbers):
        return rate_hz, "file"
    interval = next((value for place, value in numbers if place[-1].lower() == "isi"), 0)
    unit = signal_names.unit_named("".join(_texts(facts.get("isi_units"))))
    if interval and unit in signal_names.SECONDS_BY_UNIT:
        return 1 / (interval * signal_names.SECONDS_BY_UNIT[unit]), "file"
    if step_s := next(
        (v for place, v in numbers if place[-1].lower() == "dt" and 0 < v < 0.02), 0
    ):
        return round(1 / step_s, 4), "file"
    return _timed_rate(path, times, times[-1]) if times else None


def _timed_rate(path: Path, place: tuple[str, ...], name: str) -> tuple[float, str] | None:
    """The rate that an array's first column gives, if that holds evenly spaced times."""
    clock = Clock(name)
    for block in _blocks(path, place):
        clock.add(times := block[:, 0].astype(np.float64))
        if kind_of(name) is not Kind.TIME and not (np.diff(times) > 0).all():
            return None
    timing = clock.timing()
    return (
        (timing.rate_hz, timing.told_by) if timing and timing.rate_hz and not timing.gaps else None
    )


def _check_sizes(path: Path, file: BinaryIO) -> None:
    """Refuses a variable that is too large, before SciPy unpacks it."""
    head = file.read(128)
    if head.startswith(b"MATLAB 7.3"):
        cause = "it is a MATLAB 7.3 file, which is not read. Save it with: save(NAME, '-v7')"
        raise UnreadableError(path, cause)
    if not head.startswith(b"MATLAB "):
        return check_size(path, path.stat().st_size, _LARGEST_VARIABLE_MB)
    tag = struct.Struct("<II" if head[126:] == b"IM" else ">II")
    while len(content := file.read(tag.size)) == tag.size:
        kind, size = tag.unpack(content)
        end = file.tell() + size
        if kind == _COMPRESSED:
            with suppress(zlib.error, struct.error):
                size = tag.unpack(zlib.decompressobj().decompress(file.read(1024), tag.size))[1]
        check_size(path, size, _LARGEST_VARIABLE_MB)
        file.seek(end)
    return None


def _with_scipy(path: Path, function: str, **options: Any) -> Any:
    from scipy.io import matlab  # slow to load

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            return getattr(matlab, function)(file, **options)
    except Exception as error:  # SciPy raises all kinds
        cause = f"this MATLAB file is cut short or damaged ({error}). Copy it again."
        raise UnreadableError(path, cause) from error


def _variables(path: Path) -> list[str]:
    return [
        name
        for name, shape, kind in _with_scipy(path, "whosmat")[:_MOST_FIELDS]
        if kind not in ("cell", "struct", "sparse") or np.prod(shape) <= _MOST_CHANNELS
    ]


def _load(path: Path, variable: str) -> Any:
    return _with_scipy(path, "loadmat", variable_names=[variable]).get(variable)


def _leaves(place: tuple[str, ...], value: Any) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Yields each array with its place: the variable's name, then those of the struct's fields."""
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.names:
        for at, item in enumerate(value.flat[:_MOST_CHANNELS], 1):
            own = place if value.size == 1 else (*place, str(at))
            for field in value.dtype.names[:_MOST_FIELDS]:
                yield from _leaves((*own, field), item[field])
        return
    yield place, value
    if value.dtype == object:  # a cell array
        for at, item in enumerate(value.flat[:_MOST_CHANNELS], 1):
            yield from _leaves((*place, f"{place[-1]} {at}"), item)


def _is_signal(value: Any) -> bool:
    is_table = value.dtype.kind in "fiu" and value.ndim == 2
    return is_table and 0 < min(value.shape) <= _MOST_CHANNELS < _LEAST_SAMPLES < max(value.shape)


def _as_columns(value: Floats) -> Floats:
    return value if value.shape[0] >= value.shape[1] else value.T


def _blocks(path: Path, place: tuple[str, ...]) -> Iterator[Floats]:
    return in_blocks(_as_columns(dict(_leaves(place[:1], _load(path, place[0])))[place]))


def _texts(value: Any) -> list[str]:
    """The rows of a character array, or the items of a cell array of text."""
    items = [] if value is None else [np.ravel(item) for item in value.flat]
    return [str(item[0]).strip() for item in items if item.size and item.dtype.kind == "U"]
