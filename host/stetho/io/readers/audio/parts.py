"""Finds the parts of a sound file that was made by joining several, as `cat` does.

Decoders stop at the end of the first part without a word, so each is decoded by itself.
"""

import io
import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

_CHUNK_BYTES = 1 << 22
_OVERLAP_BYTES = 64
MOST_PARTS = 1000


@dataclass(frozen=True)
class Part:
    start: int
    end: int
    track: int = 0


def split_at(path: Path, start: int, *joins: bytes | None) -> list[Part]:
    """Cuts the file, from `start` on, wherever one of the patterns `joins` is found."""
    size = path.stat().st_size
    starts = {start}
    if patterns := [re.compile(join, re.DOTALL) for join in joins if join]:
        with path.open("rb") as file:
            for at in range(start, size, _CHUNK_BYTES):
                file.seek(at)
                chunk = file.read(min(_CHUNK_BYTES + _OVERLAP_BYTES, size - at))
                for (
                    pattern
                ) in patterns:  # each finds its first bytes faster than one joint pattern
                    starts.update(at + match.start() for match in pattern.finditer(chunk))
                if len(starts) > MOST_PARTS:
                    break
    return [Part(*span) for span in pairwise([*sorted(starts), size])]


class PartFile(io.RawIOBase):
    """One part, as a file with no name: decoders would go by a name, and may be misled."""

    def __init__(self, path: Path, part: Part) -> None:
        self._part, self._at = part, 0
        self.size = part.end - part.start
        self.mended: dict[int, int] = {}  # bytes to give in place of the file's, by offset
        self._file = path.open("rb")

    def close(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()
        super().close()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        at = offset + (0, self._at, self.size)[whence]
        if not 0 <= at < 1 << 62:
            return -1  # the caller is C, and expects what lseek would say
        self._at = at
        return at

    def tell(self) -> int:
        return self._at

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        if self._at >= self.size:
            return 0
        self._file.seek(self._part.start + self._at)
        view = memoryview(buffer)
        count = self._file.readinto(view[: self.size - self._at])
        for offset, byte in self.mended.items():
            if self._at <= offset < self._at + count:
                view[offset - self._at] = byte
        self._at += count
        return count
