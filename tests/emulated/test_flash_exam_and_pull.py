"""A board on the emulated ESP32 is flashed or upgraded, used, and pulled. Each takes minutes."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

import stetho
from stetho.build.flash_layout import ERASED, FILES_AT, MICROPYTHON_AT, image_holding
from stetho.emulator.qemu import emulated, free_port
from stetho.emulator.ram_boot import ram_boot_files
from stetho.emulator.replaying import replay_exam, replay_files
from stetho.engines.host import HostEngine
from stetho.io.readers import read_recording
from stetho.models.files import models_with
from stetho.usb.link import connect
from support.commands import finish, start_python
from support.devices import (
    beyond_blank_flash,
    files_in,
    patient_at,
    pulled_to,
    recordings_in,
    stored_in,
    with_files,
)
from support.effort import effort
from support.paths import REPOSITORY

RELEASE_COMMIT = "84fcebe"
RELEASED = pulled_to(REPOSITORY / "tests/fixtures/release-0.1.0/pulled")
STORED = {f"recordings/{name}": content for name, content in RELEASED.items()}
STORED["recordings/last_exam"] = b"4797 2"
SIGNALS = patient_at("AV", has_murmur=True)["AV"]
_BUILD_RELEASE = """
import pickle, sys
from stetho.device.bundle import device_files
from stetho.model_file import models_with
sys.stdout.buffer.write(pickle.dumps(device_files("xtensawin", models_with(None))))
"""


@pytest.fixture
def released_files(tmp_path_factory):
    """The release's firmware for the chip, built from the repository's history."""
    folder = tmp_path_factory.mktemp("release")
    archive = subprocess.run(
        ["git", "archive", RELEASE_COMMIT], cwd=REPOSITORY, capture_output=True
    )
    if archive.returncode:
        pytest.skip(f"this copy of the repository lacks commit {RELEASE_COMMIT}")
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    paths = os.pathsep.join(str(folder / name) for name in ("host", "firmware"))
    command = [sys.executable, "-c", _BUILD_RELEASE]
    return pickle.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": paths}))


def start_flashing(url, image, folder):
    return start_python(
        REPOSITORY / "tools/flash.py", "--port", url, "--firmware", image, folder=folder
    )


def flash_through_the_boot_loader(flash, image):
    port, folder = free_port(), flash.parent
    with emulated(flash, in_boot_loader=True, port=port) as url:
        tool = start_flashing(url, image, folder)
        assert any("press its reset button" in line for line in tool.stdout)
    with emulated(flash, port=port):
        assert "Self-test   passed" in finish(tool)


def examine_and_pull(flash):
    """Records a murmur at one site, and returns the device's status and the pulled exams."""
    folder, whole = flash.parent, flash.read_bytes()
    added = replay_files(SIGNALS)
    # The long tests do without the RAM that spares the emulator's flash its repeated reads.
    added |= effort(ram_boot_files(files_in(whole[FILES_AT:])["boot.py"], True), {})
    flash.write_bytes(whole[:FILES_AT] + with_files(whole[FILES_AT:], added))
    with emulated(flash, has_psram=True) as url:
        with connect(url) as link:
            replay_exam(link)
            status = link.status()
        finish(start_python("-m", "stetho", "pull", "pulled", "--port", url, folder=folder))
    assert pulled_to(folder / "pulled") == recordings_in(flash.read_bytes()[FILES_AT:])
    assert all(".pulled" in path for path in stored_in(flash.read_bytes()[FILES_AT:]))
    assert status["last_crash"] is None
    exams = stetho.screen(folder / "pulled").exams
    (new,) = (exam for exam in exams if exam.finished)
    assert (new.murmur, new.device_murmur, new.coverage) == ("present", "present", "1 of 4 sites")
    stored = read_recording(next(folder.glob(f"pulled/*/{new.recordings[0].file}"))).stored
    pcg, ecg = SIGNALS.as_captured()
    assert np.array_equal(stored.pcg, pcg)
    assert np.array_equal(stored.ecg, ecg)
    assert stored.result == HostEngine(models_with(None).murmur).analyse(pcg, ecg).finding
    assert status["kernels"] == "native"
    return status, exams


@pytest.mark.parametrize(("flash_mb", "least_exams"), [(4, 8), (16, 85)])
def test_a_blank_board(image, tmp_path, flash_mb, least_exams):
    (flash := tmp_path / "flash.bin").write_bytes(ERASED * (flash_mb << 20))
    flash_through_the_boot_loader(flash, image)
    assert examine_and_pull(flash)[0]["room_for_exams"] >= least_exams
    assert not list(tmp_path.glob("stetho-backup/*.bin"))


@pytest.mark.parametrize("flash_mb", effort([4, 16], [4, 8, 16]))
def test_an_upgrade_from_the_release(image, released_files, tmp_path, flash_mb):
    micropython = (ERASED * MICROPYTHON_AT + image.read_bytes()).ljust(FILES_AT, ERASED)
    flash = tmp_path / "flash.bin"
    flash.write_bytes(micropython + image_holding(released_files | STORED, flash_mb))
    with emulated(flash) as url:
        printed = finish(start_flashing(url, image, tmp_path))
    assert "Self-test   passed" in printed
    assert "Writing MicroPython" not in printed
    assert pulled_to(tmp_path / "stetho-backup") == RELEASED
    assert sorted(exam.id for exam in examine_and_pull(flash)[1]) == ["0001", "0002", "0003"]
    assert RELEASED.items() < pulled_to(tmp_path / "pulled").items()


@pytest.mark.parametrize("flash_mb", effort([16], [8, 16]))
def test_reinstalling_micropython_keeps_a_larger_boards_recordings(image, tmp_path, flash_mb):
    files = beyond_blank_flash(STORED, flash_mb)
    (flash := tmp_path / "flash.bin").write_bytes(ERASED * FILES_AT + files)
    flash_through_the_boot_loader(flash, image)
    assert [path.read_bytes() for path in tmp_path.glob("stetho-backup/*.bin")] == [files]
    assert pulled_to(tmp_path / "stetho-backup") == RELEASED
    assert recordings_in(flash.read_bytes()[FILES_AT:]) == RELEASED
