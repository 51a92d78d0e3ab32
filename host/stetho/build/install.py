"""Copies the firmware and models to a running MicroPython, safely against a power cut."""

import base64
import hashlib
import re
from pathlib import Path

from mpremote.transport import TransportError, TransportExecError
from tqdm import tqdm

from stetho.build.flash_layout import BLOCK_BYTES
from stetho.errors import StethoError
from stetho.usb.archive import keep
from stetho.usb.link import Link

_INCOMING = "incoming"
_CHUNK_BYTES = 3072
_SPARE_BLOCKS = 4  # littlefs is copy-on-write, so even a rename needs free blocks.
_HASH = (
    "import binascii,hashlib,os;f=open({name!r},'rb');h=hashlib.sha256();"
    "[h.update(f.read(1024)) for _ in range(0,os.stat({name!r})[6],1024)];f.close()"
)


def install(link: Link, files: dict[str, bytes], backup_folder: Path) -> None:
    """Replaces each file atomically: it is copied under another name, verified, then renamed."""
    present = set(link.evaluate("os.listdir('/')", "import os;os.chdir('/')"))
    changed = {
        name: content
        for name, content in files.items()
        if name not in present or not _holds(link, name, content)
    }
    _remove(link, present & {_INCOMING})
    _check_room(link, changed)
    for name in sorted(present & changed.keys() & {"boot.py", "main.py"}):
        _back_up_program(link, name, backup_folder)
    total = sum(map(len, changed.values()))
    with tqdm(desc="Copying", total=total, unit="B", unit_scale=True, delay=1) as progress:
        for name, content in changed.items():
            link.retrying(lambda n=name, c=content: _copy(link, n, c, progress))  # type: ignore[misc]
    _remove(link, {n for n in present - files.keys() if _is_one_of_our_models(n)})


def _is_one_of_our_models(name: str) -> bool:
    return bool(re.fullmatch(r"\w+-[0-9a-f]{12}\.tflite", name))


def _copy(link: Link, name: str, content: bytes, progress: "tqdm[None]") -> None:
    """Sends Base64, which is under half the size of the escaped bytes that mpremote would send."""
    start = progress.n
    try:
        link.transport.exec(f"from binascii import a2b_base64 as d;f=open({_INCOMING!r},'wb')")
        for at in range(0, len(content), _CHUNK_BYTES):
            chunk = content[at : at + _CHUNK_BYTES]
            link.transport.exec(f"f.write(d({base64.b64encode(chunk)!r}))")
            progress.update(start + at + len(chunk) - progress.n)
        link.transport.exec("f.close()")
    except TransportExecError as error:
        if "OSError" not in error.error_output:
            raise
        raise StethoError(
            f"{link.name}: cannot write {name}. Run: stetho pull DIR --delete"
        ) from error
    if not _holds(link, _INCOMING, content):
        raise TransportError("garbled on the way")
    rename = f"os.rename({_INCOMING!r},{name!r})"
    link.evaluate(f"{_INCOMING!r} in os.listdir('/') and {rename}", "import os")


def _holds(link: Link, name: str, content: bytes) -> bool:
    found = link.evaluate("binascii.hexlify(h.digest()).decode()", _HASH.format(name=name))
    return bool(found == hashlib.sha256(content).hexdigest())


def _remove(link: Link, names: set[str]) -> None:
    if names:
        link.evaluate(
            f"[os.remove(n) for n in os.listdir('/') if n in {sorted(names)}]", "import os"
        )


def _check_room(link: Link, files: dict[str, bytes]) -> None:
    needed = sum(len(content) // BLOCK_BYTES + 1 for content in files.values()) + _SPARE_BLOCKS
    if files and link.evaluate("os.statvfs('/')[4]", "import os") < needed:
        raise StethoError(
            f"{link.name}: too full for an update, so nothing was changed. "
            "Make room with `stetho pull DIR --delete`, then run this again."
        )


def _back_up_program(link: Link, name: str, folder: Path) -> None:
    """Saves a boot.py or main.py before it is replaced, as it may be the user's own project."""
    content = bytes(link.retrying(lambda: link.transport.fs_readfile(name)))
    if any(line.strip() and not line.startswith(b"#") for line in content.splitlines()):
        keep(folder / name, content)
