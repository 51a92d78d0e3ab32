"""Mounts firmware.pack, which holds all the compiled firmware, so that it can be imported.

As one file the firmware is replaced by one rename.
"""

import sys

import vfs

# Each import of one of these would first search the flash for a namesake, unless it is listed.
_path, sys.path[:] = list(sys.path), []
for _name in ("array", "binascii", "hashlib", "io", "json", "os", "select", "struct", "time"):
    sys.modules[_name] = __import__(_name)
sys.path[:] = _path

import io  # noqa: E402

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FILE, _FOLDER, _ENOENT = 0x8000, 0x4000, 2
_READ_BYTES = 128  # Each open file takes four times this of the heap.
_LOOKAHEAD_BYTES = 448  # one bit for each block of 14 MiB
_PIECE_BYTES = 2048
_BUFFER_SIZE = 11  # the importer asks how much to read at a time


class _Member(io.IOBase):
    """Reads in large pieces, as each read of the flash is slow to start. One is open at a time."""

    def __init__(self, file: "Any", size: int) -> None:
        self._file, self._left, self._piece = file, size, io.BytesIO()

    def readinto(self, buffer: "Any") -> int:
        """Fills it unless the file ends, as the importer takes a short read for the end."""
        count: int = self._piece.readinto(buffer)
        if not count and len(buffer) == self._left:  # All the rest is wanted, so no copy is made.
            count, self._left = self._file.readinto(buffer), 0
        elif count < len(buffer) and self._left:
            piece = self._file.read(min(self._left, _PIECE_BYTES))
            self._left = self._left - len(piece) if piece else 0
            self._piece = io.BytesIO(piece)
            count += self.readinto(memoryview(buffer)[count:])
        return count

    def read(self) -> bytes:
        content: bytes = self._file.read(self._left)
        return content

    def ioctl(self, request: int, argument: int) -> int:
        return 128 if request == _BUFFER_SIZE else 0


class _Pack:
    """A line of `|path offset size` entries, then the files."""

    def __init__(self) -> None:
        self._file = open("/firmware.pack", "rb")
        self._index = self._file.readline()

    def mount(self, read_only: bool, format_first: bool) -> None:
        pass

    def stat(self, path: str) -> "tuple[int, ...]":
        for ending, mode in ((" ", _FILE), ("/", _FOLDER)):
            if self._key(path.rstrip("/") + ending) in self._index:
                return (mode,) + (0,) * 9
        raise OSError(_ENOENT)

    def open(self, path: str, mode: str) -> "_Member":
        key = self._key(path + " ")
        at = self._index.index(key) + len(key)
        offset, size = self._index[at : at + 12].decode().split()
        self._file.seek(len(self._index) + int(offset))
        return _Member(self._file, int(size))

    def _key(self, path: str) -> bytes:
        return ("|" + path.replace("/stetho_firmware", "", 1)).encode()


# The defaults are slow on a full 16 MB board. littlefs walks the whole file system each time that
# its lookahead runs out, and it searches a folder backwards, with one read for each `readsize`.
vfs.umount("/")
vfs.mount(
    vfs.VfsLfs2(__import__("flashbdev").bdev, readsize=_READ_BYTES, lookahead=_LOOKAHEAD_BYTES),
    "/",
)
try:
    vfs.mount(_Pack(), "/.pack")
    sys.path.insert(0, "/.pack")
except OSError:
    pass  # main.py says how to mend it
