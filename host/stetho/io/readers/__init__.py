"""Reads a recording in any format, for every command. It goes by content, not by name.

To add a file format, write a module here that recognises the file and turns it into `Channel`s,
as edf.py does, and add it to `_FORMATS`.
"""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from stetho.io.readers import archives, audio, edf, json_lists, matlab, stetho_file, text, wfdb
from stetho.io.readers.recording import (
    NO_HINTS,
    Ecg,
    Flaw,
    Hints,
    Recording,
    UnreadableError,
    check_size,
)
from stetho_firmware.rates import PCG_RATE_HZ

__all__ = [
    "Hints", "Recording", "UnreadableError", "files_holding", "is_recording", "may_hold_sound",
    "read_ecg", "read_recording",
]  # fmt: skip

_HEAD_BYTES = 1 << 16


@dataclass(frozen=True)
class _Format:
    recognises: Callable[[bytes], bool]  # from the file's first bytes
    read: Callable[[Path, Hints], Recording]
    # A file named like this was meant as a recording, so it is reported even if it holds none.
    suffixes: tuple[str, ...] = ()
    # For a format that is also used for other things: whether a file in a folder counts.
    says_what_it_holds: Callable[[bytes], bool] | None = None
    largest_mb: int | None = None


_FORMATS = (
    _Format(
        stetho_file.is_stetho_file,
        lambda path, _: stetho_file.read_stetho_file(path),
        (".stetho",),
    ),
    _Format(edf.is_edf, edf.read_edf, (".edf", ".bdf")),
    _Format(matlab.is_matlab, matlab.read_matlab, (), matlab.says_what_it_holds),
    _Format(audio.is_audio, audio.read_audio, audio.SUFFIXES),
    _Format(
        json_lists.is_json,
        json_lists.read_json,
        (),
        json_lists.says_what_it_holds,
        json_lists.LARGEST_MB,
    ),
    _Format(text.is_text, text.read_text, (), text.says_what_it_holds, text.LARGEST_MB),
)
_SUFFIXES = frozenset(suffix for known in _FORMATS for suffix in known.suffixes)
_SPREADSHEET_SUFFIXES = (".xls", ".xlsx", ".ods", ".numbers")
_DATA_SUFFIXES = (
    ".acq", ".ape", ".aup3", ".avi", ".bin", ".csv", ".dat", ".dcm", ".h5", ".hdf5", ".mat",
    ".mov", ".mp4", ".npy", ".npz", ".parquet", ".pcm", ".raw", ".tdms", ".wv", ".zsa",
    *_SPREADSHEET_SUFFIXES,
)  # fmt: skip
# What a download, a cloud folder or a shortcut leaves where the file itself should be.
STAND_IN_SUFFIXES = (".crdownload", ".download", ".icloud", ".lnk", ".part", ".partial", ".url")
# Pictures, documents and annotations may be named for a site, but cannot be its sound.
_NO_SOUND_SUFFIXES = (
    ".atr", ".bmp", ".doc", ".docx", ".gif", ".heic", ".jpeg", ".jpg", ".odt", ".pdf", ".png",
    ".pptx", ".qrs", ".tif", ".tiff", ".webp", ".zip",
)  # fmt: skip


def read_recording(path: Path, hints: Hints = NO_HINTS) -> Recording:
    """Raises UnreadableError, naming the file and the cause, if nothing can be read."""
    try:
        if header := wfdb.header_of(path):
            return wfdb.read_wfdb(header, hints)
        if path.exists() and not path.is_file():  # opening a named pipe would wait for ever
            raise UnreadableError(path, "it is not an ordinary file. Save it to a file first.")
        head = archives.read_start(path, _HEAD_BYTES)
        known = _format_of(head)
        if known is None:
            raise UnreadableError(path, _why_unknown(path, head))
        if archives.is_packed(path):
            return _read_packed(path, known, hints)
        if known.largest_mb:
            check_size(path, path.stat().st_size, known.largest_mb)
        return known.read(path, hints)
    except FileNotFoundError as error:
        raise UnreadableError(path, "no such file. Check the spelling.") from error
    except OSError as error:
        raise UnreadableError(path, f"cannot be read: {error.strerror or error}.") from error


def read_ecg(path: Path, hints: Hints = NO_HINTS) -> Ecg:
    """Reads a file that was given as an ECG. Its only signal counts as one, whatever its name."""
    recording = read_recording(path, replace(hints, sound_channel=None, is_ecg=True))
    return recording.ecg or Ecg(recording.waveform, PCG_RATE_HZ, source=recording.sound_source)


def is_recording(path: Path, is_expected: bool = False) -> bool:
    """Whether a file holds a recording or was meant to, as against an annotation or a table.

    A file `is_expected` if its name makes it a site of an exam. Then any numbers will do.
    """
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix in _SUFFIXES or (is_expected and suffix in _DATA_SUFFIXES):
        return True
    if suffix.startswith(".sqlite"):  # closing any handle on a database would drop its locks
        return False
    try:
        if not archives.is_file(path):
            return False
        head = archives.read_start(path, _HEAD_BYTES)
    except (OSError, UnreadableError):
        return is_expected
    if (known := _format_of(head)) is None:
        return False
    if known.read is json_lists.read_json:  # which more often describes a recording
        is_expected &= json_lists.has_long_list(head)
    return is_expected or not known.says_what_it_holds or known.says_what_it_holds(head)


def may_hold_sound(path: Path) -> bool:
    """Whether a file of no known format may be sound, or stand for it, as no note or photo can."""
    suffix = path.suffix.lower()
    try:
        if suffix in _NO_SOUND_SUFFIXES or suffix.startswith(".sqlite"):
            return False
        head = archives.read_start(path, _HEAD_BYTES) if archives.is_file(path) else b""
    except (OSError, UnreadableError):
        return True
    return suffix in STAND_IN_SUFFIXES or not head or text.is_binary(head)


def files_holding(path: Path) -> list[Path]:
    """The files on disk that reading `path` opens: its zip, or all those of its WFDB record."""
    header = wfdb.header_of(path)
    files = [header, *wfdb.files_of(header)] if header else [path]
    return list(dict.fromkeys(map(archives.on_disk, files)))


def _format_of(head: bytes) -> _Format | None:
    return next((known for known in _FORMATS if known.recognises(head)), None)


def _read_packed(path: Path, known: _Format, hints: Hints) -> Recording:
    with tempfile.TemporaryDirectory() as folder:
        largest_mb = known.largest_mb or archives.LARGEST_UNPACKED_MB
        copy, is_whole = archives.unpack(path, Path(folder), largest_mb)
        try:
            recording = known.read(copy, hints)
        except UnreadableError as error:
            raise UnreadableError(path, error.cause) from error
    return recording if is_whole else replace(recording, flaw=Flaw.CUT_SHORT)


def _why_unknown(path: Path, head: bytes) -> str:
    if path.suffix.lower() in STAND_IN_SUFFIXES:
        return "it only stands in for the recording. Download or copy the file itself."
    if not head:
        return "the file is empty. Copy or record it again."
    if path.suffix.lower() in _SPREADSHEET_SUFFIXES:
        return "it is a spreadsheet's own file. Save it as CSV."
    if head.startswith((b"PK\3\4", b"7z\xbc\xaf", b"Rar!")) or head[257:262] == b"ustar":
        return "it is an archive that cannot be opened from here. Unpack it first."
    return (
        "it is not a sound file. "
        "Give WAV, FLAC, MP3, M4A, OGG, EDF, WFDB, MATLAB or rows of numbers."
    )
