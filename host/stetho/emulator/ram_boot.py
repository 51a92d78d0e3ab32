"""Boots the emulated ESP32 with its file system in RAM, which is many times quicker."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stetho.emulator.qemu import emulated, flash_holding, wait_for_prompt
from stetho.emulator.replaying import TIMEOUT_S, helper_file
from stetho.usb.link import Link, connect

NS_PER_INSTRUCTION = 32
# The firmware's own boot.py mounts `f.bdev` again, with its own settings.
_BOOT = """import flashbdev as f, ram_flash, vfs
f.bdev = ram_flash.RamFlash(f.bdev)
vfs.umount("/")
vfs.mount(vfs.VfsLfs2(f.bdev), "/")
{set_up}
exec(open("own_boot.py").read())
"""


@contextmanager
def started_in_ram(files: dict[str, bytes], set_up: str = "") -> Iterator[tuple[Link, bytes]]:
    """Yields a link, and what the boot printed. main.py must import the firmware and return."""
    boot = {"own_boot.py": files["boot.py"], "boot.py": _BOOT.format(set_up=set_up).encode()}
    with tempfile.TemporaryDirectory() as folder:
        flash = Path(folder, "flash.bin")
        flash.write_bytes(flash_holding(files | boot | helper_file("ram_flash")))
        with emulated(flash, ns_per_instruction=NS_PER_INSTRUCTION, has_psram=True) as url:
            printed = wait_for_prompt(url, TIMEOUT_S)
            with connect(url) as link:
                yield link, printed
