"""Boots the emulated ESP32 with its file system in RAM, which is many times quicker."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stetho.emulator.qemu import emulated, flash_holding, wait_for_prompt
from stetho.emulator.replaying import TIMEOUT_S, helper_file
from stetho.usb.link import Link, connect

NS_PER_INSTRUCTION = 32
# Whole blocks are read until the RAM takes over. The firmware's own boot.py then mounts `f.bdev`
# again, with its own settings.
_BOOT = """import flashbdev as f, vfs
vfs.umount("/")
vfs.mount(vfs.VfsLfs2(f.bdev, readsize=4096), "/")
import ram_flash
f.bdev = ram_flash.RamFlash(f.bdev, {writes_through})
vfs.umount("/")
vfs.mount(vfs.VfsLfs2(f.bdev), "/")
{set_up}
exec(open("own_boot.py").read())
"""


def ram_boot_files(own_boot: bytes, writes_through: bool, set_up: str = "") -> dict[str, bytes]:
    """What goes on the flash beside the firmware. The emulator must be given PSRAM."""
    boot = _BOOT.format(writes_through=writes_through, set_up=set_up).encode()
    return {"own_boot.py": own_boot, "boot.py": boot} | helper_file("ram_flash")


@contextmanager
def started_in_ram(files: dict[str, bytes], set_up: str = "") -> Iterator[tuple[Link, bytes]]:
    """Yields a link, and what the boot printed. main.py must import the firmware and return."""
    with tempfile.TemporaryDirectory() as folder:
        flash = Path(folder, "flash.bin")
        flash.write_bytes(flash_holding(files | ram_boot_files(files["boot.py"], False, set_up)))
        with emulated(flash, ns_per_instruction=NS_PER_INSTRUCTION, has_psram=True) as url:
            printed = wait_for_prompt(url, TIMEOUT_S)
            with connect(url) as link:
                yield link, printed
