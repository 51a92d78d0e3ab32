"""Fibrillation, beat classes, extreme rates and breathing, as `screen` reports them."""

import csv

import numpy as np
import pytest
from scipy import signal

import stetho
from stetho.cli import main
from stetho.datasets import ecg_sets
from stetho.dsp.breathing import exam_breathing_rate
from stetho.dsp.conditioning import to_adc_codes
from stetho.dsp.episodes import find_episodes
from stetho.engines.host import HostEngine
from stetho.engines.numpy.network import NumpyNetwork
from stetho.evaluation.ecg.examiner import Examiner
from stetho.io.readers import Hints, read_ecg, read_recording
from stetho.models.files import shipped_ecg_models, shipped_model
from stetho.review.plots import plots_of
from stetho.screening.table import format_table
from stetho.simulator.synthetic import Patient, record
from stetho.training.ecg.examples import found_rows, logits_of
from stetho_firmware.analysis import exam_rule
from stetho_firmware.analysis.ecg import layout
from stetho_firmware.analysis.ecg.referral import exam_af_suspected, rates_to_flag
from support.ecgs import drawn_ecg, fibrillating_s, steady_s


@pytest.fixture(scope="module")
def screen():
    examiner = Examiner([shipped_ecg_models()])
    return lambda codes: examiner.screen("", codes).ecg


def saved(path, codes):
    np.savetxt(path, codes, "%d", header="ecg", comments="")
    return path


@pytest.mark.parametrize("has_p", [True, False])
@pytest.mark.parametrize("rate_bpm", [30, 40, 120, 230, 250, 280, 300])
def test_rates_from_30_to_300(screen, rate_bpm, has_p):
    ecg = screen(drawn_ecg(steady_s(rate_bpm), has_p=has_p))
    assert ecg.heart_rate_bpm == pytest.approx(rate_bpm, rel=0.02)
    assert not ecg.af_suspected


@pytest.mark.parametrize(("rate_bpm", "gap_s"), [(70, 2), (70, 5), (240, 1.5), (240, 4)])
def test_a_dropout_is_not_a_slow_heart(screen, tmp_path, rate_bpm, gap_s):
    codes, gap = drawn_ecg(steady_s(rate_bpm)), slice(2150, 2150 + int(500 * gap_s))
    codes[gap] = codes[gap.start]
    in_a_file = stetho.screen(saved(tmp_path / "gap.csv", codes), rate_hz=500)
    for ecg in (screen(codes), in_a_file.exams[0].recordings[0].ecg):
        assert ecg.heart_rate_bpm == pytest.approx(rate_bpm, rel=0.03)
        assert (ecg.irregular_rhythm, set(ecg.beat_classes)) == (False, {"N"})


def test_a_pause_of_the_heart_does_slow_its_rate(screen):
    beats_s = [at_s for at_s in steady_s(75) if not 5 < at_s < 9]
    assert screen(drawn_ecg(beats_s)).heart_rate_bpm == 54


def test_a_rate_that_the_sound_halves_is_shown_and_raises_the_flag():
    pcg = to_adc_codes(record(Patient("test", 140)).pcg)
    finding = HostEngine(shipped_model()).analyse(pcg, drawn_ecg(steady_s(280))).finding
    rates = finding["ecg"]["heart_rate_bpm"], finding["ecg"]["sound_rate_bpm"]
    assert (finding["heart_rate_bpm"], *rates) == pytest.approx((140, 280, 140), abs=2)
    take = exam_rule.take_of("AV", finding)
    assert exam_rule.conclude([take], "0", True)["refer"] == ["fast"]


def test_both_rates_are_exported_and_no_qrs_is_paired_with_a_sound(tmp_path):
    pcg, ecg = record(Patient("test", 140)).pcg, drawn_ecg(steady_s(280)).repeat(4)
    path = tmp_path / "infant.csv"
    np.savetxt(path, np.stack((pcg, ecg), 1), delimiter=",", header="pcg,ecg", comments="")
    assert main(["export", str(path), "--rate", "2000", "-o", str(tmp_path / "out")]) == 0
    (row,) = csv.DictReader((tmp_path / "out" / "results.csv").read_text("utf-8").splitlines())
    assert (row["ecg_heart_rate_bpm"], row["sound_rate_bpm"]) == ("280", "140")
    assert "280 bpm, but the sound 140" in (tmp_path / "out" / "infant.hea").read_text()
    (result,) = stetho.screen(path, rate_hz=2000).exams[0].recordings
    plots = plots_of(read_recording(path, Hints(rate_hz=2000)), result)
    assert [interval["name"] for interval in plots["intervals"]] == ["S1 to S2"]


def test_only_a_twofold_difference_flags_both_rates():
    assert rates_to_flag(80, 41, 80) == [41, 80]
    assert rates_to_flag(80, 120, 80) == [80]
    assert rates_to_flag(None, None, None) == []


def test_fibrillation_is_suspected_and_not_taken_for_noise(screen):
    for seed in range(5):
        beats_s = fibrillating_s(seed=seed)
        ecg = screen(drawn_ecg(beats_s, has_p=False))
        assert (ecg.usable, ecg.af_suspected, set(ecg.beat_classes)) == (True, True, {"N"})
        assert np.array(ecg.af_episodes) == pytest.approx(beats_s[None, [0, -1]], abs=0.02)


def test_the_gate_cannot_see_the_timing():
    models = {kind: NumpyNetwork(file) for kind, file in shipped_ecg_models().items()}
    rows = found_rows(models[layout.QRS], drawn_ecg(steady_s(80)))[1]
    before = logits_of(models[layout.FIBRILLATION], rows)
    timing = rows[:, : layout.TIMING_CHANNELS]
    timing[:] = np.random.default_rng(0).integers(256, size=timing.shape)
    after = logits_of(models[layout.FIBRILLATION], rows)
    assert after[layout.NOISE :: 2] == before[layout.NOISE :: 2]
    assert after[layout.AF :: 2] != before[layout.AF :: 2]


def test_a_childs_sinus_arrhythmia_is_irregular_but_refers_nobody(tmp_path):
    beats_s = np.cumsum(np.tile([0.92, 0.76, 0.62, 0.58, 0.6], 4))
    path = saved(tmp_path / "child.csv", drawn_ecg(beats_s))
    (exam,) = stetho.screen(path, rate_hz=500).exams
    ecg = exam.recordings[0].ecg
    assert (ecg.irregular_rhythm, ecg.af_suspected, ecg.af_episodes) == (True, False, ())
    assert exam.refer_reasons == ()


def test_early_beats_are_classed_and_are_not_fibrillation(screen):
    intervals_s = [0.8] * 4 + [0.5, 0.9] + [0.8] * 4 + [0.52, 1.08] + [0.8] * 2 + [0.5, 0.9, 0.8]
    ecg = screen(drawn_ecg(np.cumsum([0.5, *intervals_s]), 14.2, wide=[11]))
    assert ecg.beat_classes == "NNNNNSNNNNNVNNNSNN"
    assert (len(ecg.premature_wide_beats), ecg.af_suspected) == (1, False)


def test_an_exam_pools_its_takes():
    assert exam_af_suspected([400, -3000, -2500, None]) is False
    assert exam_af_suspected([-400, 3000, 2500, None]) is True
    assert exam_af_suspected([None]) is None
    assert exam_af_suspected([400, None]) is False
    assert exam_af_suspected([400, 400]) is True


def test_an_episode_has_its_onset_and_end(tmp_path):
    parts = steady_s(70, 100), 100 + fibrillating_s(60), 160 + steady_s(70, 100)
    beats_s = np.concatenate(parts)
    codes = drawn_ecg(beats_s, 260, has_p=(beats_s < 100) | (beats_s > 160))
    result = stetho.screen(saved(tmp_path / "long.csv", codes), rate_hz=500)
    (recording,) = result.exams[0].recordings
    assert np.array(recording.ecg.af_episodes) == pytest.approx(np.array([[100, 160]]), abs=5)
    assert recording.ecg.af_suspected and recording.ecg.af_score < 0
    assert len(recording.ecg.beat_classes) == len(recording.r_peaks)
    assert result.exams[0].refer_reasons == ("fibrillation",)
    assert "possible atrial fibrillation (" in format_table(result)


def test_clear_recordings_outweigh_one_odd_take_but_not_an_episode(tmp_path):
    for site in ("AV", "PV", "TV"):
        saved(tmp_path / f"1_{site}.csv", drawn_ecg(steady_s(75)))
    saved(tmp_path / "1_MV.csv", drawn_ecg(fibrillating_s(), has_p=False))
    result = stetho.screen(tmp_path, rate_hz=500)
    assert result.exams[0].refer_reasons == ()
    assert "The signs of fibrillation are too weak for a referral." in format_table(result)
    saved(tmp_path / "1_MV.csv", drawn_ecg(fibrillating_s(60), 60, has_p=False))
    assert stetho.screen(tmp_path, rate_hz=500).exams[0].refer_reasons == ("fibrillation",)


def test_each_stage_can_veto_an_episode_and_a_long_gap_ends_one():
    times_s, yes, no = list(range(100)), [3] * 100, [-5] * 100
    assert find_episodes(times_s, yes, yes) == [(0, 99)]
    assert find_episodes(times_s, yes, no) == find_episodes(times_s, no, yes) == []
    assert find_episodes([*range(50), *range(200, 250)], yes, yes) == [(0, 49), (200, 249)]
    assert find_episodes(times_s, no[:50] + yes[:4] + no[54:], yes) == []


def test_real_hand_held_ecgs_in_any_polarity_and_gain(screen, data_folder):
    labels = ecg_sets.handheld_labels(data_folder / "cinc2017")
    for label, least, most in (("A", 0.7, 1), ("N", 0, 0.04)):
        names = [name for name in labels if labels[name] == label][:30]
        first_mv = [ecg_sets.read_mv(data_folder / "cinc2017", name)[0][:7500] for name in names]
        for gain in (1, -2.7):
            ecgs = [screen(ecg_sets.through_device_channel(gain * mv, "")) for mv in first_mv]
            assert least <= np.mean([bool(ecg.af_suspected) for ecg in ecgs]) <= most


@pytest.mark.parametrize(("heart_bpm", "breaths"), [(60, 8), (75, 18), (130, 44)])
def test_breathing_needs_length(screen, heart_bpm, breaths):
    codes = drawn_ecg(steady_s(heart_bpm, 60), 60, breaths_per_minute=breaths)
    assert screen(codes).breaths_per_minute == pytest.approx(breaths, abs=0.7)
    assert screen(codes[:7500]).breaths_per_minute is None


def test_breathing_is_withheld_where_nothing_shows_it(screen):
    for rate_bpm in (53, 67, 91):
        assert screen(drawn_ecg(steady_s(rate_bpm, 60), 60)).breaths_per_minute is None


def test_trigeminy_is_not_taken_for_breathing(screen):
    ecg = screen(drawn_ecg(np.cumsum([0.8, 0.5, 0.95] * 26), 60))
    assert (ecg.breaths_per_minute, ecg.breaths_guess) == (None, None)


def test_movement_is_not_taken_for_breathing(screen):
    codes = drawn_ecg(steady_s(75, 60), 60, breaths_per_minute=16)
    rocking = 100 * np.sin(2 * np.pi * 29 / 60 * np.arange(len(codes)) / 500)
    assert screen((codes + rocking).astype(np.uint16)).breaths_per_minute is None


def test_an_exams_takes_give_breathing_only_if_they_agree(tmp_path):
    for site, rate_bpm in zip(("AV", "PV", "TV", "MV"), (78, 81, 84, 80), strict=True):
        saved(tmp_path / f"1_{site}.csv", drawn_ecg(steady_s(rate_bpm), breaths_per_minute=20))
    (exam,) = stetho.screen(tmp_path, rate_hz=500).exams
    assert exam.breaths_per_minute == pytest.approx(20, abs=1)
    assert exam_breathing_rate([20, 20.5, 31, 12]) is None
    assert exam_breathing_rate([20, 20, None, None]) is None


def test_breathing_against_a_real_reference(data_folder):
    path = data_folder / "other" / "bidmc_01_resp_ecg.csv"
    chest = read_ecg(path, Hints(ecg_channel="RESP"))
    hertz, power = signal.welch(chest.values, chest.rate_hz, nperseg=7500, nfft=60_000)
    reference = 60 * hertz[hertz > 0.1][power[hertz > 0.1].argmax()]
    ecg = stetho.screen(path).exams[0].recordings[0].ecg
    assert ecg.breaths_per_minute == pytest.approx(reference, abs=1.5)


def test_beats_are_followed_through_motion_but_not_into_noise_alone(data_folder):
    from stetho.training.ecg.strips import noise_size, with_unit_rms

    beats_s = steady_s(75, 180)
    ecg_mv = (drawn_ecg(beats_s, 180) - 2048.0) / 500
    ecg_mv[120 * 500 :] = 0
    motion = with_unit_rms(ecg_sets.read_mv(data_folder / "ecg-noise", "em")[0][-150 * 500 :])
    ecg_mv[30 * 500 :] += 1.35 * noise_size(6) * motion
    codes = ecg_sets.through_device_channel(ecg_mv, "")
    peaks_s = np.array(Examiner([shipped_ecg_models()]).screen("", codes).peaks_s)
    assert np.mean([np.abs(peaks_s - s).min() < 0.1 for s in beats_s[beats_s < 110]]) > 0.95
    assert peaks_s[-1] < 135
