"""The crash log names the firmware's source files and lines, though the chip runs linked code."""

import json
import re

import numpy as np

from stetho.cli import main
from stetho.simulator.world import Signals
from support.devices import TO_FIRST_TAKE, files_in, walk, with_files
from support.paths import FIRMWARE


def crashed(device):
    device.hear(Signals(np.full(1, 9999, np.uint16)))  # No ADC gives this, and saving refuses it.
    walk(device, *TO_FIRST_TAKE, "Fault")
    return device


def test_each_frame_is_a_source_line_that_calls_the_next(switch_on, capsys):
    device = crashed(switch_on())
    assert main(["info", "--json", "--port", device.port.url]) == 0
    log = json.loads(capsys.readouterr().out)["last_crash"]
    assert log == files_in(device.flash)["crash.log"].decode()  # So any host shows the same.
    frames = re.findall(r'File "(.+)", line (\d+), in (\S+)', log)
    assert len(frames) >= 5
    expected = [
        ("write_to" if file.endswith("packing.py") else function) + "("
        for file, _, function in frames[1:]
    ] + ["raise ValueError"]
    for (file, line, function), words in zip(frames, expected, strict=True):
        lines = (FIRMWARE / file).read_text("utf-8").splitlines()[: int(line)]
        assert words in lines[-1]
        assert re.findall(r"def (\w+)", "\n".join(lines))[-1] == function


def test_without_its_map_the_log_is_still_kept(switch_on, new_flash):
    pack = files_in(new_flash)["firmware.pack"].replace(b"|/lines ", b"|/LINES ", 1)
    device = crashed(switch_on(with_files(new_flash, {"firmware.pack": pack})))
    assert b"a sample is wider than 12 bits" in files_in(device.flash)["crash.log"]
