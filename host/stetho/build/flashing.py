"""Flashes a board, blank or in use. If it is interrupted, running it again finishes the job."""

import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from stetho.build import bundle, image
from stetho.build.install import install
from stetho.build.translating import DOMAIN, check_language
from stetho.errors import StethoError
from stetho.locale import ENGLISH, languages
from stetho.models.files import ModelFiles, models_with
from stetho.usb.boot_loader import BootLoader, wrong_chip
from stetho.usb.link import ENTRY_TRIES, DeviceError, Link, NoAnswerError, connect
from stetho.usb.ports import choose_port, is_on_network, patience_for
from stetho.usb.pull import Afterwards, pull
from stetho.usb.recover import recover
from stetho_firmware.schema import Status
from stetho_firmware.storage import names

_BOOT_WAIT_S = 45
_IDENTITY = (
    "[sys.platform,sys.implementation._machine,'%d.%d.%d'%sys.implementation.version[:3],"
    "getattr(sys.modules.get('stetho_firmware.board'),'IS_SIMULATED',False)]"
)
# Each call of the flash is slow to start. The stock mount reads 32 to 128 bytes at a time, and
# walks every file for each 1 MiB that it searches for free blocks. Until the firmware starts,
# there is heap to do better. Large commits shorten the folder's log, which each boot must search,
# and a shorter path spares each import a search of the flash.
_QUICKEN = (
    "import sys;sys.path[:]=[p for p in sys.path if p not in('','/lib')];import flashbdev,vfs;"
    "v=vfs.VfsLfs2(flashbdev.bdev,readsize=4096,progsize=1024,lookahead=448);"
    "vfs.umount('/');vfs.mount(v,'/')"
)


@dataclass(frozen=True)
class Options:
    port: str | None
    firmware: Path | None
    model: Path | None
    backup_folder: Path
    line_control: bool = True
    language: str | None = None  # of the screens; None keeps the device's own


def flash(options: Options, say: Callable[[str], None]) -> Status:
    """Returns the device's status. The model and image are checked before the board is changed."""
    model = models_with(options.model)
    check_language(options.language or ENGLISH)
    version = image.version_of(options.firmware) if options.firmware else image.VERSION
    port = choose_port(options.port)
    say(f"Looking for MicroPython {version} on {port}.")
    with ExitStack() as connection:
        architecture = None
        # Silence means "no MicroPython" only here. Later it is a fault that must be reported.
        with suppress(NoAnswerError):
            link = _connected(connection, port, options.line_control)
            architecture = _architecture(link, version)
        if architecture:
            return _finish(link, architecture, model, options, say)
    _install_micropython(port, options, say)
    _wait_for_boot(port, options.line_control)
    with connect(port, options.line_control) as link:
        return _finish(link, bundle.CHIP_ARCHITECTURE, model, options, say)


def _connected(connection: ExitStack, port: str, line_control: bool) -> Link:
    """A slow emulator gets more time only if it is not in its boot loader."""
    try:
        return connection.enter_context(connect(port, line_control, ENTRY_TRIES))
    except NoAnswerError:
        if not is_on_network(port) or BootLoader(port).answers():
            raise
    return connection.enter_context(connect(port, line_control))


def _architecture(link: Link, wanted_version: str) -> str | None:
    """The architecture to compile for, or None if MicroPython must be installed first."""
    try:
        platform, machine, version, is_simulated = link.evaluate(_IDENTITY, "import sys")
    except DeviceError:  # An old MicroPython lacks `sys.implementation._machine`.
        return None
    if is_simulated:
        return bundle.PC_ARCHITECTURE
    if platform != "esp32" or not machine.endswith("with ESP32"):
        raise wrong_chip(link.name, machine)
    try:
        has_files = link.evaluate("os.statvfs('/')[2]", "import os")
    except DeviceError:
        return None
    return bundle.CHIP_ARCHITECTURE if version == wanted_version and has_files else None


def _install_micropython(port: str, options: Options, say: Callable[[str], None]) -> None:
    say("It must be installed, or its file system mended. Checking the chip.")
    with BootLoader(port, options.line_control) as loader:
        used_mb = loader.used_mb
        firmware = options.firmware or image.official_image()
        # MicroPython formats a file system whose first block is blank, so all of it is checked.
        if used_mb:
            say(f"Backing up {used_mb:.1f} MB of flash first. Each takes half a minute or more.")
            copy = loader.save_file_system(options.backup_folder)
            found = recover(copy.read_bytes(), options.backup_folder)
            say(f"Saved {copy} and {len(found.whole + found.damaged)} recordings from it.")
            if not found.mounts:
                loader.erase_file_system()
        say("Writing MicroPython. This takes a minute or more.")
        loader.write_micropython(firmware)
    say("Waiting for the board to start. If it does not, press its reset button.")


def _wait_for_boot(port: str, line_control: bool) -> None:
    deadline = time.monotonic() + _BOOT_WAIT_S * patience_for(port)
    while time.monotonic() < deadline:
        with suppress(StethoError), connect(port, line_control, tries=2):
            return
        time.sleep(1)
    raise StethoError(
        f"{port}: MicroPython is installed, but the board has not restarted. "
        "Reset it, then run this again to finish."
    )


def _language_of(link: Link, say: Callable[[str], None]) -> str:
    try:
        language = str(link.evaluate(f"open('/{names.LANGUAGE}').read()"))
    except DeviceError:
        return ENGLISH
    if language in languages(DOMAIN):
        return language
    say(f"This computer lacks the device's language, {language!r}, so it gets English.")
    return ENGLISH


def _finish(
    link: Link, architecture: str, model: ModelFiles, options: Options, say: Callable[[str], None]
) -> Status:
    link.enter(soft_reset=True)
    with suppress(DeviceError):  # It is only slower without.
        link.evaluate("0", _QUICKEN)
    files = bundle.device_files(architecture, model, options.language or _language_of(link, say))
    # Broken firmware cannot send a backup. Installing is still safe, as it touches no recording.
    with suppress(DeviceError):
        pulled = pull(link, options.backup_folder, Afterwards.LEAVE)
        if pulled.new:
            say(f"Backed up {len(pulled.new)} recordings to {options.backup_folder}.")
        for error in pulled.errors:
            say(error)
    say("Installing the firmware and the model.")
    try:
        install(link, files, options.backup_folder)
    except NoAnswerError as error:
        raise StethoError(
            f"{link.name}: the board fell silent while the firmware was being copied. Its "
            "recordings are kept. Check the cable, press RESET, and run this again."
        ) from error
    link.enter(soft_reset=True)
    link.set_clock()
    return link.status()
