"""Turns the text of a cell into a number, however a program or a spreadsheet wrote it."""

import csv
import math
import re
import unicodedata
from collections.abc import Sequence

from stetho.io.readers.signal_names import unit_named

WHITESPACE = " "
ONE_COLUMN = ""

_AS_TYPED = str.maketrans("\N{MINUS SIGN}\N{EN DASH}", "--", "\u00a0\u202f\u2009'\u2019\"=\ufeff")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
_UNIT_AFTER = re.compile(r"(?<=\d) ?([nuμm]?[sV]|min)$")
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([, ]\d{3})+(\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([. ]\d{3})+(,\d*)?"),
}
_MISSING = re.compile(r"[-+]?(nan|inf|infinity)|na|n/a|#n/a|#num!|#value!|null|none|-|\?", re.I)
# The date is passed over: only the steps from row to row matter, and midnight is undone later.
_STAMP = re.compile(r"(?<![\d:+])(\d+):(\d\d?)(?::(\d\d?))?(?:[.,:](\d+))?(?![\d:])")

# The same with no colons: 12.00.01.5, 12-00-01.5, 20200101120001.5 or 20200101T120001.
_OTHER_STAMP = re.compile(
    r"(?<![\d.,-])([012]?\d)[.-]([0-5]\d)[.-]([0-5]\d)[.,](\d+)$"
    r"|^20[0-2]\d[01]\d[0-3]\d[ T_]?([012]\d)([0-5]\d)([0-5]\d)(?:[.,]?(\d{1,9}))?Z?$"
)


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == ONE_COLUMN:
        return [line.strip().rstrip(",;").strip('" ')]
    if delimiter == WHITESPACE:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^ \t]+', line)]
    cells = line.split(delimiter)
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return [line]
    return [cell.strip() for cell in cells]


def number(cell: str, decimal: str = ".") -> float | None:
    """NaN for an empty cell or a word for one, and None for any other text."""
    cell = cell.translate(_AS_TYPED).strip()
    cell = _UNIT_AFTER.sub("", cell if cell.isascii() else unicodedata.normalize("NFKC", cell))
    if cell.endswith("-") and len(cell) > 1:
        cell = f"-{cell[:-1]}"
    if cell.startswith("(") and cell.endswith(")"):  # an accountant's minus
        cell = f"-{cell[1:-1]}"
    if not cell or _MISSING.fullmatch(cell):
        return math.nan
    group = "," if decimal == "." else "."
    if _GROUPED[group].fullmatch(cell):
        cell = cell.replace(group, "").replace(" ", "")
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def stamp_s(cell: str) -> float | None:
    """The seconds in a stamp such as 0:01.5, 12:00:01,5 or 2020-01-01T12:00:01.5Z."""
    if (parts := _stamp_parts(cell)) is None:
        return None if cell.strip() else math.nan
    first, second, third, fraction = parts
    seconds = 60.0 * float(first) + int(second)
    if third:
        seconds = 60 * seconds + int(third)
    return seconds + (float(f".{fraction}") if fraction else 0)


def _stamp_parts(cell: str) -> Sequence[str] | None:
    if match := _STAMP.search(cell):
        return match.groups()
    match = _OTHER_STAMP.search(cell)
    return match and match.groups()[0 if match[1] else 4 :][:4]


def unit_after(cell: str) -> str:
    """The unit of a cell such as "4 ms", or ""."""
    unit = _UNIT_AFTER.search(unicodedata.normalize("NFKC", cell).strip('" '))
    return unit_named(unit[1]) if unit else ""


def is_number(cell: str) -> bool:
    values = (number(cell, decimal) for decimal in ".,")
    return any(value is not None and not math.isnan(value) for value in values)


def is_stamp(cell: str) -> bool:
    return bool(_stamp_parts(cell)) and not re.search(r"[^\W\d_]{5}", cell)


def decimal_mark(column: Sequence[str]) -> str | None:
    """Returns the decimal mark of a column's cells, or None if they do not show it.

    1,234 could be either. It counts as thousands where it stands among whole numbers like 987.
    """
    cells = [cell.translate(_AS_TYPED) for cell in column if is_number(cell)]
    has_hundreds = any(re.fullmatch(r"[-+]?\d{3}", cell) for cell in cells)
    for mark, other in (".,", ",."):
        marked = [cell for cell in cells if mark in cell]
        if marked and not all(map(_GROUPED[mark].fullmatch, marked)):
            return mark
        if marked and (has_hundreds or any(other in c or c.count(mark) > 1 for c in marked)):
            return other
    return next((mark for mark in ".," if any(mark in cell for cell in cells)), None)
