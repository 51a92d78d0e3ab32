"""The store on MicroPython's own littlefs, beside the firmware's files."""

import json

import numpy as np
import pytest

from stetho.build.flash_layout import image_holding
from stetho.dsp.conditioning import through_device_channel
from stetho.io.readers import read_recording
from stetho.simulator.examiner import HOME
from stetho.simulator.patients import real_ecgs
from stetho.usb.link import connect
from stetho_firmware.analysis.exam_rule import take_of
from stetho_firmware.storage import exam_record, layout
from support.devices import files_in, recordings_in, walk
from support.micropython import run_micropython

_SET_UP = """
import json, os, sys, vfs
from stetho_firmware.app.packing import ECG, PCG, Packer
from stetho_firmware.sites import SITES
from stetho_firmware.storage import exam_record, names, room, shelves, store

class Flash:
    file = open(sys.argv[1], "r+b")
    def readblocks(self, block, buffer, offset):
        self.file.seek(block * 4096 + offset)
        self.file.readinto(buffer)
    def writeblocks(self, block, content, offset):
        self.file.seek(block * 4096 + offset)
        self.file.write(content)
    def ioctl(self, request, block):
        if request == 6:
            self.writeblocks(block, b"\\xff" * 4096, 0)
        return {4: self.file.seek(0, 2) // 4096, 5: 4096}.get(request, 0)

samples = open(sys.argv[2], "rb")
vfs.umount("/")
vfs.mount(vfs.VfsLfs2(Flash(), readsize=128, lookahead=448), "/")

def examine():
    exam_record.begin("test", None, "0")
    record = exam_record.load()
    for site in SITES:
        if not samples.read(1):
            samples.seek(1)
        samples.seek(-1, 1)
        samples.readinto(PCG)
        samples.readinto(ECG)
        header = {"padding": "x" * 420}
        path = shelves.folder_for(record["exam"]) + "/"
        path += names.recording_name(record["exam"], site, 1)
        store.write(path, Packer().write, header)
        store.append(path, b"RSLT", {"murmur": "absent", "padding": "x" * 800})
    exam_record.gather(record)
    record["sites_done"] = 4
    exam_record.end(record)
    return record["exam"]

def fill():
    exams = 0
    while room.make_room(4, room.free_blocks()):
        exams = examine()
    return exams
"""
NOISE = [(np.random.default_rng(0).integers(0, 4096, 30_000, np.uint16),) * 2]
SILENCE = [(np.zeros(1, np.uint16),) * 2]


def _run(script, flash, signals, folder):
    (folder / "flash").write_bytes(flash)
    (folder / "samples").write_bytes(
        b"".join(np.resize(s, 30_000).tobytes() + np.resize(e, 7500).tobytes() for s, e in signals)
    )
    printed = run_micropython(_SET_UP + script, folder / "flash", folder / "samples")
    return json.loads(printed), recordings_in(folder / "flash")


def test_100_real_exams_fit_a_16_mb_board(new_flash, data_folder, tmp_path):
    paths = sorted((data_folder / "circor").rglob("*.flac"))[::50]
    sounds = [through_device_channel(read_recording(path).waveform, path.stem) for path in paths]
    script = """
promised = room.exams_left(room.free_blocks())
print([promised, fill(), room.exams_left(room.free_blocks())])
"""
    signals = zip(sounds, real_ecgs(data_folder), strict=False)
    flash = image_holding(files_in(new_flash), 16)
    (promised, held, left), stored = _run(script, flash, signals, tmp_path)
    assert held >= 100
    assert (len(stored), left) == (4 * held, 0)
    assert promised == pytest.approx(held, rel=0.1)


def test_an_exam_that_is_begun_fits_even_if_nothing_compresses(new_flash, tmp_path):
    script = """
open("/ballast", "w").close()
while room.make_room(4, room.free_blocks() - 1):
    with open("/ballast", "a") as file:
        file.write("x" * 4000)
print(fill())
"""
    held, stored = _run(script, new_flash, NOISE, tmp_path)
    assert (held, len(stored)) == (1, 4)


def test_when_full_it_drops_only_whole_pulled_exams_and_the_oldest_first(new_flash, tmp_path):
    script = """
full = fill()
for name in shelves.names_of(1)[1:] + shelves.names_of(2) + shelves.names_of(4):
    os.rename(shelves.path_of(name), names.pulled_name(shelves.path_of(name)))
print(json.dumps([full, room.exams_left(room.free_blocks()), room.make_room(4, room.free_blocks())]))
"""  # noqa: E501
    (full, left, has_room), stored = _run(script, new_flash, NOISE, tmp_path)
    assert (left, has_room) == (2, True)
    assert sorted(int(name[:4]) for name in stored) == sorted(4 * [1, *range(3, full + 1)])


def test_a_number_is_never_given_twice(new_flash, tmp_path):
    script = """
for name in shelves.names_of(examine()):
    shelves.drop(name)
second = examine()
os.remove(names.COUNTER)
print([second, examine()])
"""
    assert _run(script, new_flash, SILENCE, tmp_path)[0] == [2, 3]


def test_the_longest_record_fits_one_block():
    finding = {"murmur": "unclear", "murmur_phase": "diastolic", "heart_rate_bpm": 300}
    finding["ecg"] = {"heart_rate_bpm": 300, "sound_rate_bpm": 150, "af_millinats": -100_000}
    record = exam_record._empty("f" * 12, "ffff", 100_000, "2030-01-01T00:00:00", "8-11")
    record["takes"] = [
        take_of("AV", finding) | {"take": 16, "mark": 2**32}
    ] * exam_record.MOST_TAKES
    assert len(json.dumps(record)) < layout.MAX_PAYLOAD_BYTES - 1000  # the room that is reserved


def test_a_released_host_is_told_when_the_names_are_too_many(switch_on, new_flash):
    names = [f"{exam:04d}_AV_1.{'pulled.' * (exam < 50)}stetho" for exam in range(1, 131)]
    device = switch_on(
        image_holding(files_in(new_flash) | {f"recordings/{n}": b"" for n in names})
    )
    walk(device, HOME)
    with connect(device.port.url) as link:
        *listed, message = link.call("recordings")
        assert set(names[49:]) < set(listed) < set(names)
        assert "pull again" in message
        assert link.call("describe", message)["bytes"] < 0
        assert len(link.call("page", -1, 0) + link.call("page", -1, 100)) == 130
