"""What befalls an exam during a day's work: interruptions, mistakes, ages and bad positions."""

import json
import subprocess
import sys

import pytest

import stetho
from stetho.build import bundle
from stetho.build.flash_layout import image_holding
from stetho.cli import main
from stetho.engines.host import HostEngine
from stetho.io.readers import read_recording
from stetho.io.readers.stetho_file import intact_blocks
from stetho.models.files import models_with
from stetho.simulator.device import ASLEEP
from stetho.simulator.examiner import HOME, begin_exam, examine, examine_site
from stetho.simulator.world import Signals
from stetho.usb.link import Link
from stetho_firmware.pins import NEXT_BIT, SELECT_BIT
from support.devices import (
    TO_FIRST_TAKE,
    mounted,
    patient_at,
    recordings_in,
    stored_in,
    walk,
    with_files,
)
from support.effort import effort
from support.paths import REPOSITORY
from support.power_cuts import after_each_cut

CLEAR, MURMUR = patient_at("AV")["AV"], patient_at("AV", has_murmur=True)["AV"]
SKIP_THREE = ("Pulmonary", NEXT_BIT, "Tricuspid", NEXT_BIT, "Mitral", NEXT_BIT)


def pull(device, folder, *flags):
    return main(["pull", str(folder), "--port", device.port.url, *flags])


@pytest.fixture
def half_done(switch_on):
    device = switch_on()
    begin_exam(device)
    examine_site(device, CLEAR)
    walk(device, "Pulmonary No.1")
    return device


def _sleep(device):
    device.change(skipped_ms=700_000)
    walk(device, ASLEEP, SELECT_BIT)


def _flat_battery(device):
    device.change(battery_mv=3300)
    walk(device, SELECT_BIT, "Battery empty")
    device.change(battery_mv=4000)
    device.restart()


@pytest.mark.parametrize("interrupt", [_sleep, _flat_battery, lambda device: device.restart()])
def test_an_exam_resumes_with_the_same_person(half_done, interrupt):
    interrupt(half_done)
    assert "No.1 1 of 4 sites" in walk(half_done, "same person")
    half_done.press(NEXT_BIT)
    for signals in (MURMUR, None, None):
        examine_site(half_done, signals)
    assert "No.1 2 of 4 sites REFER MURMUR systolic" in walk(half_done, "Done")


def test_with_another_person_it_ends_uncleared(half_done, tmp_path):
    half_done.restart()
    shown = walk(half_done, "same person", SELECT_BIT, "Done")
    assert "EXAMINE AGAIN or refer. UNCLEAR Exam not finished" in shown
    assert "No.2" in walk(half_done, SELECT_BIT, *TO_FIRST_TAKE[:-1])
    assert pull(half_done, tmp_path / "pulled") == 0
    (exam,) = stetho.screen(tmp_path / "pulled").exams
    assert (exam.murmur, exam.finished, exam.sites_skipped) == ("unclear", False, ())


def test_a_pull_in_mid_exam_leaves_it_to_be_finished(half_done, tmp_path, capsys):
    folder = tmp_path / "pulled"
    assert pull(half_done, folder, "--delete") == 0
    printed = capsys.readouterr().out
    assert "Deleted 0" in printed
    assert "Exam 0001 is not finished" in printed
    assert stetho.screen(folder).exams[0].murmur == "unclear"
    walk(half_done, "same person", NEXT_BIT, "Pulmonary No", *SKIP_THREE[1:], "Done")
    assert pull(half_done, folder, "--delete") == 0
    assert stetho.screen(folder).exams[0].murmur == "absent"
    assert (recordings_in(half_done.flash), list(folder.glob("*/.*"))) == ({}, [])


def _contents(device):
    """Every block of every take. MicroPython writes a JSON object's keys in any order."""
    return [
        json.loads(block.payload) if block.payload[:2] == b'{"' else block.payload
        for content in recordings_in(device.flash).values()
        for block in intact_blocks(content)
    ]


def test_a_power_cut_at_any_write_never_loses_or_clears_a_murmur(switch_on, new_flash, tmp_path):
    journal, states = tmp_path / "journal", {}
    device = switch_on(journal=str(journal))
    examine(device, {"AV": CLEAR, "MV": MURMUR})
    finished = _contents(device)
    for image in after_each_cut(new_flash, journal):
        found = recordings_in(image)
        if "0001_MV_1.stetho" in found:
            states.setdefault(tuple(found.values()), bytes(image))
    assert len(states) == 4  # unjudged, judged, and the record added to one take and to both
    for image in states.values():
        device = switch_on(image)
        if "same person" in device.wait_for("same person", "Done").caption:
            assert "MURMUR systolic" in walk(device, NEXT_BIT, "Go on")
            walk(device, SELECT_BIT, "Done")
        assert "2 of 4 sites REFER MURMUR" in device.panels[-1].caption
        assert _contents(device) == finished


def test_a_take_that_cannot_be_judged_again_is_never_cleared(switch_on, half_done):
    ((path, content),) = stored_in(half_done.flash).items()
    cut = {path.replace("AV_1", "PV_1"): content[:9000]}
    device = switch_on(with_files(half_done.flash.read_bytes(), cut))
    walk(device, "Finishing", "same person", NEXT_BIT)
    for signals in (CLEAR, None, None):
        examine_site(device, signals)
    assert "UNCLEAR" in walk(device, "Done")


def test_a_withdrawn_murmur_is_kept_and_referred(switch_on):
    device = switch_on()
    device.hear(MURMUR)
    walk(device, *TO_FIRST_TAKE, "Go on", NEXT_BIT, "Mistake", NEXT_BIT)
    examine_site(device, CLEAR)
    assert "REFER Murmur withdrawn UNCLEAR" in walk(device, *SKIP_THREE, "Done")
    assert "Withdrawn: 1" in walk(device, NEXT_BIT, "Home")
    assert len(recordings_in(device.flash)) == 2


def test_possible_fibrillation_is_referred_though_no_murmur_is_heard(switch_on, tmp_path):
    device = switch_on()
    shown = examine(device, patient_at("AV", has_uneven_rhythm=True, heart_rate_bpm=75)).caption
    assert "REFER Maybe fibrillation" in shown
    pull(device, tmp_path / "pulled")
    (exam,) = stetho.screen(tmp_path / "pulled").exams
    assert (exam.action, exam.refer_reasons) == ("refer", ("fibrillation",))


def test_one_odd_take_among_clear_ones_is_never_shown_as_fibrillation(switch_on, tmp_path):
    device = switch_on()
    odd = patient_at("AV", has_uneven_rhythm=True, heart_rate_bpm=75)
    assert "NO REFERRAL" in examine(device, odd | patient_at("PV", "TV")).caption
    assert not any("fibrillation" in panel.caption for panel in device.panels)
    pull(device, tmp_path / "pulled")
    (exam,) = stetho.screen(tmp_path / "pulled").exams
    assert [r.site for r in exam.recordings if r.ecg.af_suspected] == ["AV"]


def test_only_a_fusion_model_of_ones_own_runs_in_the_exam(switch_on, tmp_path):
    own = models_with(REPOSITORY / "tests" / "fixtures" / "release-0.1.0" / "fusion.tflite")
    flash = bytes(image_holding(bundle.device_files(bundle.PC_ARCHITECTURE, own), 4))
    scores = []
    for device in (switch_on(), switch_on(flash)):
        assert "NO REFERRAL" in examine(device, {"AV": CLEAR}).caption
        (content,) = recordings_in(device.flash).values()
        (tmp_path / "take.stetho").write_bytes(content)
        take = read_recording(tmp_path / "take.stetho")
        scores.append(take.stored.result["ecg"]["abnormal_millinats"])
    on_host = HostEngine(own.murmur, own.fusion).analyse(take.pcg, take.ecg_codes).finding
    assert scores == [None, on_host["ecg"]["abnormal_millinats"]] and scores[1] is not None


def test_the_age_band_decides_the_rate_flag_and_is_offered_again(switch_on, tmp_path):
    device, fast = switch_on(), patient_at("AV", heart_rate_bpm=140)
    assert "REFER Too fast: 1" in examine(device, fast).caption
    walk(
        device, HOME, SELECT_BIT, "8 to 11", NEXT_BIT, "12 years", NEXT_BIT, "Under 1", SELECT_BIT
    )
    examine_site(device, fast["AV"])
    assert "Too fast" not in walk(device, *SKIP_THREE, "Done")
    assert "Under 1" in walk(device, SELECT_BIT, HOME, SELECT_BIT, "Other age")
    pull(device, tmp_path / "pulled")
    exams = stetho.screen(tmp_path / "pulled").exams
    assert [(e.age_band, e.rate_flag) for e in exams] == [("8-11", "fast"), ("0", None)]


@pytest.mark.parametrize(
    ("signals", "words", "turns"),
    [
        (CLEAR, "Heart sound OK Electrodes OK", 10),
        (Signals(CLEAR.pcg), "Heart sound OK Electrodes NONE", 18),
        (Signals(ecg=CLEAR.ecg), "Heart sound NONE Electrodes OK", 42),
    ],
)
def test_settling_tells_in_two_seconds_what_is_picked_up(switch_on, signals, words, turns):
    device = switch_on()
    device.hear(signals)
    walk(device, *TO_FIRST_TAKE, "Keep still")
    shown = [panel for panel in device.panels if "Settling" in panel.caption]
    assert words in shown[9].caption  # Each turn is 0.24 s.
    assert len(shown) == turns
    assert len({panel.frame for panel in shown[:10]}) == 10


def test_an_exam_is_not_begun_on_a_battery_that_may_not_last(switch_on):
    assert "Charge it" in walk(switch_on(battery_mv=3425), HOME, SELECT_BIT, "Battery empty")


def test_a_repeat_never_takes_the_room_of_the_sites_to_come(switch_on, half_done):
    system = mounted(bytearray(half_done.flash.read_bytes()))
    # Three takes at their worst need 59 blocks, and MicroPython counts the two folders twice.
    ballast = {"ballast": bytes(4088 * (system.block_count - system.used_block_count - 65))}
    device = switch_on(with_files(half_done.flash.read_bytes(), ballast))
    device.hear(CLEAR)
    walk(device, "same person", NEXT_BIT, "Record Skip", SELECT_BIT, "Go on", NEXT_BIT)
    walk(device, "Mistake", SELECT_BIT, "Record Skip", SELECT_BIT, "No room", SELECT_BIT)
    for signals in (None, CLEAR, CLEAR):
        examine_site(device, signals)
    assert "4 of 4 sites NO REFERRAL" in walk(device, "Done")


def test_a_refusal_to_delete_is_reported(switch_on, used_flash, tmp_path, monkeypatch, capsys):
    def with_a_wrong_hash(link, function, *arguments, call=Link.call):
        if function == "release" and "AV" in arguments[0]:
            arguments = arguments[0], "0", arguments[2]
        return call(link, function, *arguments)

    monkeypatch.setattr(Link, "call", with_a_wrong_hash)
    device = switch_on(used_flash)
    assert pull(device, tmp_path, "--delete") == 2
    printed = capsys.readouterr()
    assert "Deleted 2 " in printed.out
    assert "'0001_AV_1.stetho' stays on the device" in printed.err
    assert list(recordings_in(device.flash)) == ["0001_AV_1.stetho"]


def test_the_days_benchmark_runs(new_flash, data_folder):
    exams = effort(2, 100)
    command = [sys.executable, REPOSITORY / "tools/bench_day.py", "--json", f"--exams={exams}"]
    figures = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    assert figures["exams_held"] == exams
    assert figures["exams_lost"] == figures["verdicts_that_differ"] == 0
    assert figures["cleared_from_a_part"] == 0
