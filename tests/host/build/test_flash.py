"""Flashing against the simulator, with the boot loader and the network stood in for."""

import errno
import io
import os
import socket
import subprocess
import urllib.error
from pathlib import Path
from types import SimpleNamespace

import pytest
import serial

from stetho import StethoError
from stetho.build import flashing, image
from stetho.build.flash_layout import image_holding
from stetho.cli import main
from stetho.models.files import shipped_model
from stetho.models.tflite_writer import with_settings
from stetho.simulator.examiner import HOME
from stetho.usb import boot_loader, ports
from stetho.usb import link as link_module
from stetho.usb.recover import read_image
from support.devices import (
    beyond_blank_flash,
    files_in,
    mounted,
    pulled_to,
    recordings_in,
    stored_in,
    with_files,
)
from support.effort import effort
from support.faulty_port import Wire
from support.paths import REPOSITORY


def flash(device, folder, *flags):
    return main(["flash", "--port", device.port.url, "--backup", str(folder / "backup"), *flags])


def test_bare_micropython_gets_to_a_passing_self_test(switch_on, new_flash, tmp_path, capsys):
    device = switch_on(bytes(image_holding({"main.py": b"print('my project')"})))
    assert flash(device, tmp_path) == 0
    assert "Self-test   passed" in capsys.readouterr().out
    device.wait_for(HOME)
    assert files_in(device.flash) == files_in(new_flash)
    assert (tmp_path / "backup" / "main.py").read_bytes() == b"print('my project')"


def test_a_new_model_replaces_the_old_and_recordings_stay(switch_on, used_flash, tmp_path):
    thresholds = {"murmur_millinats": 1, "unjudgeable_millinats": 2}
    model = with_settings(
        shipped_model(), {"kind": "murmur", "feature_version": 1, "thresholds": thresholds}
    )
    (tmp_path / "own.tflite").write_bytes(model)
    device = switch_on(used_flash)
    assert flash(device, tmp_path, "--model", str(tmp_path / "own.tflite")) == 0
    assert [c for name, c in files_in(device.flash).items() if "murmur" in name] == [model]
    assert stored_in(device.flash) == stored_in(used_flash)
    assert pulled_to(tmp_path / "backup") == recordings_in(used_flash)


@pytest.mark.parametrize("fault", ["unplug", "drop", "corrupt"])
@pytest.mark.parametrize("at", effort([30_000], [300, 2500, 9000, 30_000, 99_000, 150_000]))
def test_a_cut_run_is_mended_by_another(switch_on, used_flash, tmp_path, monkeypatch, fault, at):
    monkeypatch.setattr(link_module, "_CALL_TIMEOUT_S", 3)
    device = switch_on(with_files(used_flash, {"firmware.pack": None}))
    with monkeypatch.context() as faulty:
        wire = Wire(fault, at).install(faulty)
        status = flash(device, tmp_path)
    assert (wire.has_struck, status) == (True, 2 if fault == "unplug" else 0)
    assert flash(device, tmp_path) == 0
    assert files_in(device.flash) == files_in(used_flash)
    assert recordings_in(device.flash) == recordings_in(used_flash)


def test_a_full_device_is_left_as_it_is(switch_on, used_flash, tmp_path, capsys):
    old = with_files(used_flash, {"firmware.pack": b"old"})
    system = mounted(bytearray(old))
    free_blocks = system.block_count - system.used_block_count
    full = with_files(old, {"ballast": bytes((free_blocks - 8) * 4096)})
    device = switch_on(full)
    assert flash(device, tmp_path) == 2
    assert "too full for an update" in capsys.readouterr().err
    assert files_in(device.flash) == files_in(full)


class _Board:
    """Stands in for esptool and the chip behind it."""

    def __init__(self, files, chip="ESP32-D0WD-V3 (revision v3.1)", size=None):
        self.flash, self.chip = bytearray(b"\xff" * (2 << 20) + files), chip
        self.size = size or f"{len(self.flash) >> 20}MB"
        self.commands, self.is_in_stub = [], False
        self.most_read_baud, self.short_by = 460_800, 0
        self.says, self.read_bytes = None, 0  # how much of a verification's report arrives

    def run(self, words, **_):
        baud, after, command, *rest = words[6], words[10], *words[11:]
        self.commands.append(command)
        self.is_in_stub, failed = after != "hard-reset", False
        at = int(rest[0], 16) if rest else 0
        if command == "read-flash":
            failed = int(baud) > self.most_read_baud
            self.read_bytes += int(rest[1], 16)
            Path(rest[2]).write_bytes(self.flash[at : at + int(rest[1], 16) - self.short_by])
        elif command == "verify-flash":
            return self._verify(rest)
        elif command == "erase-region":
            self.flash[at : at + int(rest[1], 16)] = b"\xff" * int(rest[1], 16)
        printed = f"Chip type:          {self.chip}\nDetected flash size: {self.size}"
        return SimpleNamespace(returncode=2 * failed, stdout=printed)

    def _verify(self, pairs):
        printed = ""
        for at, path in zip(pairs[::2], pairs[1::2], strict=True):
            content, at = Path(path).read_bytes(), int(at, 16)
            outcome = "successful" if self.flash.startswith(content, at) else "failed"
            printed += f"Verifying 0x20000 (131072) bytes at {at:#010x} in flash against '{path}'"
            printed += f"...\nVerification {outcome} (digest).\n"
        return SimpleNamespace(returncode=2 * ("failed" in printed), stdout=printed[: self.says])


def _install_micropython(board, folder, monkeypatch):
    monkeypatch.setattr(boot_loader, "subprocess", SimpleNamespace(**vars(subprocess)))
    boot_loader.subprocess.run = board.run
    flashing._install_micropython("COM7", flashing.Options(None, folder, None, folder), print)


RELEASED = pulled_to(REPOSITORY / "tests/fixtures/release-0.1.0/pulled")


def _files_of(flash_mb):
    """Ballast pushes the recordings past the first 2 MiB, where there is more."""
    ballast = {"ballast": bytes((flash_mb - 4) << 20)}
    recordings = {f"recordings/{name}": content for name, content in RELEASED.items()}
    return bytes(image_holding(ballast | recordings, flash_mb))


@pytest.mark.parametrize("flash_mb", [4, 8, 16])
@pytest.mark.parametrize("start", [bytes(8192), b"\xff" * 8192], ids=["spoilt", "blank"])
def test_a_broken_file_system_is_saved_before_it_is_erased(flash_mb, start, tmp_path, monkeypatch):
    files = start + _files_of(flash_mb)[8192:]
    _install_micropython(board := _Board(files), tmp_path, monkeypatch)
    assert not board.flash.strip(b"\xff")
    assert pulled_to(tmp_path) == RELEASED
    (copy,) = tmp_path.glob("*.bin")
    assert read_image(copy) == files


@pytest.mark.parametrize("flash_mb", [4, 8, 16])
def test_a_whole_file_system_is_not_erased(flash_mb, tmp_path, monkeypatch):
    _install_micropython(board := _Board(_files_of(flash_mb)), tmp_path, monkeypatch)
    assert "write-flash" in board.commands
    assert "erase-region" not in board.commands
    assert pulled_to(tmp_path) == RELEASED


@pytest.mark.parametrize(("says", "is_all_read"), [(None, False), (0, True), (100, True)])
def test_only_flash_that_is_shown_to_be_blank_is_skipped(says, is_all_read, tmp_path, monkeypatch):
    files = beyond_blank_flash({f"recordings/{n}": c for n, c in RELEASED.items()}, 16)
    board = _Board(files)
    board.says = says
    _install_micropython(board, tmp_path, monkeypatch)
    assert [path.read_bytes() for path in tmp_path.glob("*.bin")] == [files]
    assert pulled_to(tmp_path) == RELEASED
    assert board.read_bytes == len(files) if is_all_read else board.read_bytes < 1 << 20


def test_a_blank_board_is_not_read(tmp_path, monkeypatch):
    _install_micropython(board := _Board(b"\xff" * (14 << 20)), tmp_path, monkeypatch)
    assert board.commands == ["flash-id", "verify-flash", "write-flash", "flash-id"]


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"size": "Unknown"}, "unknown size"),
        ({"short_by": 4096}, "not a whole copy"),
        ({"most_read_baud": 0}, "join pin 0 to GND"),
    ],
)
def test_what_was_not_saved_whole_is_left_alone(fault, words, tmp_path, monkeypatch):
    board = _Board(bytes(6 << 20))
    vars(board).update(fault)
    with pytest.raises(StethoError, match=words):
        _install_micropython(board, tmp_path, monkeypatch)
    assert not {"erase-region", "write-flash"} & set(board.commands)
    assert not board.is_in_stub


def test_a_read_is_tried_again_at_a_lower_rate(tmp_path, monkeypatch):
    board = _Board(_files_of(4))
    board.most_read_baud = 115_200
    _install_micropython(board, tmp_path, monkeypatch)
    assert pulled_to(tmp_path) == RELEASED


def test_a_board_that_falls_silent_is_reported(switch_on, tmp_path, monkeypatch, capsys):
    def silent(*_):
        raise link_module.NoAnswerError("no answer")

    monkeypatch.setattr(flashing, "install", silent)
    assert flash(switch_on(), tmp_path) == 2
    printed = capsys.readouterr()
    assert "fell silent" in printed.err
    assert "must be installed" not in printed.out


def test_the_wrong_chip_is_named_and_left_alone(tmp_path, monkeypatch):
    board = _Board(b"", "ESP32-S3 (QFN56) (revision v0.2)")
    with pytest.raises(StethoError, match=r"COM7: wrong chip \(ESP32-S3\)"):
        _install_micropython(board, tmp_path, monkeypatch)
    assert set(board.commands) == {"flash-id"}
    running = SimpleNamespace(
        name="COM7", evaluate=lambda *_: ["rp2", "Pico with RP2040", "1.27.0", False]
    )
    with pytest.raises(StethoError, match="RP2040"):
        flashing._architecture(running, "1.27.0")


def test_a_download_must_arrive_and_have_its_hash(tmp_path, monkeypatch):
    def offline(*_, **__):
        raise urllib.error.URLError("no route")

    monkeypatch.setattr(image.platformdirs, "user_cache_path", lambda *_, **__: tmp_path)
    for fetch, words in (
        (offline, "No network.*--firmware"),
        (lambda *_, **__: io.BytesIO(b"x"), "SHA-256"),
    ):
        monkeypatch.setattr(image.urllib.request, "urlopen", fetch)
        with pytest.raises(StethoError, match=words):
            image.official_image()
    assert not list(tmp_path.iterdir())


def test_an_image_for_another_chip_is_refused(tmp_path):
    path = tmp_path / "image.bin"
    path.write_bytes(b"\xe9" + bytes(13) + b"MicroPython v1.26.1")
    assert image.version_of(path) == "1.26.1"
    path.write_bytes(b"\xe9" + bytes(11) + b"\x09\0MicroPython v1.26.1")
    with pytest.raises(StethoError, match="not a MicroPython image for the ESP32"):
        image.version_of(path)


def test_port_trouble_gets_advice(tmp_path, monkeypatch, capsys):
    def advice(*flags):
        assert main(["info", *flags]) == 2
        return capsys.readouterr().err

    monkeypatch.setattr(ports.list_ports, "comports", list)
    assert "No board found" in advice()
    assert f"{tmp_path}/ttyUSB9: no such port" in advice("--port", f"{tmp_path}/ttyUSB9")
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        assert "nothing is listening" in advice(
            "--port", f"socket://127.0.0.1:{reserved.getsockname()[1]}"
        )
    ends = os.openpty()
    with serial.Serial(name := os.ttyname(ends[1]), exclusive=True):
        assert f"{name}: the port is busy" in advice("--port", name)

    def forbidden(_):
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial.Serial, "open", forbidden)
    assert "dialout" in advice("--port", name)
    for end in ends:
        os.close(end)
