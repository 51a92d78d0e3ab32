"""Patients for simulated devices, and a look inside their flash."""

from pathlib import Path

from stetho.build.flash_layout import BLOCK_BYTES, ERASED, file_system, image_holding
from stetho.simulator.examiner import HOME
from stetho.simulator.synthetic import Patient
from stetho.simulator.world import Signals
from stetho_firmware.pins import SELECT_BIT

# Steps for `walk`, from the home screen to the start of the first recording.
TO_FIRST_TAKE = (HOME, SELECT_BIT, "Other age", SELECT_BIT, "Record Skip", SELECT_BIT)


def patient_at(*sites, **patient):
    return {site: Signals.of_patient(Patient("test", **patient), site) for site in sites}


def mounted(image):
    system = file_system(image)
    system.mount()
    return system


def files_in(flash, folder="/"):
    """By name. `flash` is an image or its path."""
    system = mounted(bytearray(flash.read_bytes() if isinstance(flash, Path) else flash))
    files = {}
    for entry in system.scandir(folder):
        if entry.type == entry.TYPE_REG:
            with system.open(f"{folder}/{entry.name}", "rb") as file:
                files[entry.name] = file.read()
    return files


def stored_in(flash):
    """Every recording, by its path. `flash` is an image or its path."""
    system = mounted(bytearray(flash.read_bytes() if isinstance(flash, Path) else flash))
    files = {}
    for folder, _, names in system.walk("recordings") if "recordings" in system.listdir() else ():
        for path in (f"{folder}/{name}" for name in names if name.endswith(".stetho")):
            with system.open(path, "rb") as file:
                files[path] = file.read()
    return files


def recordings_in(flash):
    """By name, whether marked as pulled or not."""
    return {Path(p).name.replace(".pulled", ""): c for p, c in stored_in(flash).items()}


def walk(device, *steps):
    """Waits for words and presses buttons, in turn. Returns the last screen's words."""
    for step in steps:
        panel = device.wait_for(step) if isinstance(step, str) else device.press(step)
    return panel and panel.caption


def with_files(flash, files):
    """A copy with these files written, or removed where the content is None."""
    image = bytearray(flash)
    system = file_system(image, commit_bytes=1024)  # A short log is quicker on the emulator.
    system.mount()
    for name, content in files.items():
        if content is None:
            system.remove(name)
        else:
            with system.open(name, "wb") as file:
                file.write(content)
    return bytes(image)


def beyond_blank_flash(files, flash_mb):
    """A file system whose files lie past its first 2 MiB, with erased blocks before them."""
    filler = b"ballast!" * 64
    ballast = {"ballast": filler * ((flash_mb - 4 << 20) // len(filler))}
    image = with_files(image_holding(ballast | files, flash_mb), {"ballast": None})
    blocks = (image[at : at + BLOCK_BYTES] for at in range(0, len(image), BLOCK_BYTES))
    return b"".join(ERASED * BLOCK_BYTES if filler in block else block for block in blocks)


def pulled_to(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*/*.stetho")}
