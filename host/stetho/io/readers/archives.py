"""Reaches the files inside zip and gzip files. A zip's file has a path such as a.zip/17/AV.wav."""

import gzip
import os
import re
import shutil
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import IO

from stetho.io.readers.recording import UnreadableError, check_size

LARGEST_UNPACKED_MB = 2000
_GZIP_MAGIC = b"\x1f\x8b\x08"
_LARGEST_INDEX_BYTES = 8 << 20  # about 100,000 files
_END_RECORD = b"PK\5\6"
_CHUNK_BYTES = 1 << 20
# Python unpacks these without a limit on the output of one step, so a bomb would fill the memory.
_UNBOUNDED_METHODS = (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, struct.error, ValueError)


def is_zip(path: Path) -> bool:
    """By its name, as documents and spreadsheets are zip files too."""
    return path.suffix.lower() == ".zip"


def on_disk(path: Path) -> Path:
    """The file that holds `path`: the zip that it lies in, or else itself."""
    return next((above for above in path.parents if is_zip(above) and above.is_file()), path)


def files_in(archive: Path) -> list[Path]:
    return [archive / name for name in _index(archive)[1]]


def is_file(path: Path) -> bool:
    archive = on_disk(path)
    return path.is_file() if archive == path else _member(archive, path) is not None


def is_packed(path: Path) -> bool:
    if on_disk(path) != path:
        return True
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_GZIP_MAGIC)) == _GZIP_MAGIC


def read_start(path: Path, count: int) -> bytes:
    """The first bytes of a file's content, whether it is packed or not."""
    with _opened(path) as file:
        content = b""
        with suppress(EOFError):
            while len(content) < count and (more := file.read1(count - len(content))):  # type: ignore[attr-defined]
                content += more
        return content


def unpack(path: Path, folder: Path, largest_mb: int = LARGEST_UNPACKED_MB) -> tuple[Path, bool]:
    """Copies a file's content into `folder`. Returns the copy, and whether it is whole."""
    if member := _member(on_disk(path), path):
        check_size(path, member.file_size, largest_mb)
    copy = folder / re.sub(r"(?i)(?<=.)\.gz$", "", path.name)
    with _opened(path) as file, copy.open("wb") as output:
        try:
            while chunk := file.read1(_CHUNK_BYTES):  # type: ignore[attr-defined]
                check_size(path, output.tell() + len(chunk), largest_mb)
                output.write(chunk)
        except EOFError:
            return copy, False
    return copy, True


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """Gives an ordinary file with the content of `path`, for as long as the block lasts."""
    if not is_packed(path):
        yield path
        return
    folder = tempfile.mkdtemp()
    try:
        yield unpack(path, Path(folder))[0]
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    try:
        with _packed_content(path) as file:
            is_gzip = file.read(len(_GZIP_MAGIC)) == _GZIP_MAGIC
            file.seek(0)
            yield gzip.GzipFile(fileobj=file) if is_gzip else file  # type: ignore[misc]
    except _DAMAGE as error:
        raise UnreadableError(path, f"it is damaged ({error}). Copy it again.") from error


def _packed_content(path: Path) -> IO[bytes]:
    archive = on_disk(path)
    if archive == path:
        return path.open("rb")
    if (member := _member(archive, path)) is None:
        raise FileNotFoundError(path)
    if member.flag_bits & 1:
        raise UnreadableError(path, "its zip file has a password. Unpack that first.")
    if member.compress_type not in _UNBOUNDED_METHODS:
        with suppress(NotImplementedError):
            return _index(archive)[0].open(member)
    raise UnreadableError(path, "its zip file is compressed in a rare way. Unpack that first.")


def _member(archive: Path, path: Path) -> zipfile.ZipInfo | None:
    return (
        None if archive == path else _index(archive)[1].get(path.relative_to(archive).as_posix())
    )


def _index(archive: Path) -> tuple[zipfile.ZipFile, dict[str, zipfile.ZipInfo]]:
    state = archive.stat()
    # A forked worker opens the zip again, or it would share its parent's position in the file.
    return _read_index(archive, state.st_size, state.st_mtime_ns, os.getpid())


@lru_cache(1)
def _read_index(
    archive: Path, size_bytes: int, changed_ns: int, process: int
) -> tuple[zipfile.ZipFile, dict[str, zipfile.ZipInfo]]:
    """The last zip stays open, because reading its index again for each file would be slow."""
    with archive.open("rb") as file:
        starts_with_a_file = file.read(4) == b"PK\3\4"
        file.seek(max(size_bytes - 70_000, 0))
        _, found, record = file.read().rpartition(_END_RECORD)
    if found and int.from_bytes(record[8:12], "little") > _LARGEST_INDEX_BYTES:
        raise UnreadableError(archive, "this zip holds too many files. Unpack it first.")
    try:
        opened = zipfile.ZipFile(archive)
    except (*_DAMAGE, NotImplementedError) as error:
        cause = "this zip file is cut short or damaged. Copy it again."
        raise UnreadableError(archive, cause) from error
    # Python lists only the last of several zip files that were joined end to end.
    if starts_with_a_file and min((m.header_offset for m in opened.infolist()), default=1):
        opened.close()
        raise UnreadableError(archive, "this zip file holds more than it lists. Pack it again.")
    members: dict[str, zipfile.ZipInfo] = {}
    for number, member in enumerate(opened.infolist()):
        if not member.filename.endswith(("/", "\\")) and (name := _safe_name(member)).name:
            if str(name) in members:  # a zip may hold two files of one name
                name = name.with_stem(f"{name.stem} ({number})")
            members[str(name)] = member
    return opened, members


def _safe_name(member: zipfile.ZipInfo) -> PurePosixPath:
    name = member.filename
    if not member.flag_bits & 0x800:  # macOS writes UTF-8 without saying so
        with suppress(UnicodeError):
            name = name.encode("cp437").decode("utf-8")
    parts = re.split(r"[/\\]", name.replace(":", "_"))
    return PurePosixPath(*(part for part in parts if part not in ("", ".", "..")))
