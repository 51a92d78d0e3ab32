"""The shipped model and the gates together, on sound whose answer is known."""

from pathlib import Path

import numpy as np
import pytest

from stetho.dsp.conditioning import quantise, to_adc_codes
from stetho.engines.host import HostEngine
from stetho.evaluation.segmentation import count_pairs
from stetho.models.files import shipped_model_path
from stetho.models.tflite_writer import with_settings
from stetho.simulator import synthetic
from stetho.training.simulation import heart_sounds, murmurs
from stetho.training.simulation.heart import Rhythm
from stetho.training.simulation.interference import any_interference
from stetho.training.simulation.signals import band_passed, white_noise
from stetho_firmware.analysis.pcg import analyser, beat, outputs
from stetho_firmware.tflite.errors import ModelError
from support.signals import HOSTILE_NAMES, hostile_signals

MODEL = shipped_model_path().read_bytes()
THRESHOLDS = {"murmur_millinats": 0, "unjudgeable_millinats": 0}


@pytest.fixture(scope="module")
def engine():
    return HostEngine(MODEL)


def pcg_of(duration_s=15, **patient):
    return synthetic.record(synthetic.Patient("test", **patient), duration_s=duration_s).pcg


@pytest.mark.parametrize("rate_bpm", [60, 75, 110, 150])
@pytest.mark.parametrize("has_murmur", [False, True])
def test_rate_and_murmur_of_a_synthetic_patient(engine, rate_bpm, has_murmur):
    pcg = pcg_of(heart_rate_bpm=rate_bpm, has_murmur=has_murmur)
    finding = engine.analyse(to_adc_codes(pcg)).finding
    assert finding["murmur"] == ("present" if has_murmur else "absent")
    assert finding["heart_rate_bpm"] == pytest.approx(rate_bpm, rel=0.03)


@pytest.mark.parametrize("rate_bpm", [42, 50, 180])
@pytest.mark.parametrize("has_murmur", [False, True])
def test_at_extreme_rates_it_may_decline_but_is_not_wrong(engine, rate_bpm, has_murmur):
    pcg = pcg_of(heart_rate_bpm=rate_bpm, has_murmur=has_murmur)
    finding = engine.analyse(to_adc_codes(pcg)).finding
    assert finding["murmur"] != ("absent" if has_murmur else "present")
    assert finding["heart_rate_bpm"] == pytest.approx(rate_bpm, rel=0.03)


def test_the_murmur_is_marked_where_it_is(engine):
    pcg = np.concatenate((pcg_of(has_murmur=True), pcg_of()))
    events = engine.analyse(to_adc_codes(pcg)).events
    starts = [start for kind, start, _ in events if kind == outputs.MURMUR]
    assert sum(start < 750 for start in starts) >= 20
    assert sum(start > 800 for start in starts) <= 2


def test_a_murmur_in_one_part_of_a_long_recording_is_not_averaged_away(engine):
    pcg = np.concatenate((pcg_of(45), pcg_of(has_murmur=True), pcg_of(45)))
    finding = engine.analyse(to_adc_codes(pcg)).finding
    assert (finding["murmur"], finding["murmur_phase"]) == ("present", "systolic")


@pytest.mark.parametrize("start_s", [0, 4.5, 9])
def test_a_loud_murmur_in_two_fifths_of_a_window_is_not_folded_away(engine, start_s):
    pcg, during = pcg_of(), slice(int(2000 * start_s), int(2000 * (start_s + 6)))
    pcg[during] = pcg_of(has_murmur=True)[during]
    finding = engine.analyse(to_adc_codes(pcg)).finding
    assert (finding["murmur"], finding["murmur_phase"]) == ("present", "systolic")


def resting_heart(rng):
    heart = heart_sounds.made_heart(rng, Rhythm(640, np.full(18, 1700)))
    return heart.plus(
        band_passed(white_noise(rng, len(heart.pcg)), 10, 100, 1) * heart.peak() / 20
    )


@pytest.mark.parametrize(
    ("lesion", "phase"),
    [
        (murmurs.SYSTOLIC[0], "systolic"),
        (murmurs.DIASTOLIC[0], "diastolic"),
        (murmurs.MITRAL_STENOSIS, "diastolic"),
        (murmurs.PATENT_DUCT, "both"),
    ],
)
def test_a_made_up_murmur_is_found_in_its_phase(engine, lesion, phase):
    rng = np.random.default_rng(12)
    hearts = [murmurs.with_murmur(rng, resting_heart(rng), lesion, None) for _ in range(10)]
    findings = [engine.analyse(to_adc_codes(heart.pcg)).finding for heart in hearts]
    right = [finding for finding in findings if finding["murmur_phase"] == phase]
    assert len(right) >= 8
    assert all(
        finding["murmur_millinats"] >= 0 and not finding["systole_only"] for finding in right
    )
    assert {finding["murmur_timing"] is None for finding in right} == {phase == "diastolic"}


def amid_plain_beats(engine, heart, pcg):
    """The finding for a minute of the heart, of which the first quarter sounds like `pcg`."""
    whole_beats = slice(heart.edges[0], heart.edges[-1])
    plain = heart.pcg[whole_beats]
    return engine.analyse(
        to_adc_codes(np.concatenate((pcg[whole_beats], plain, plain, plain)))
    ).finding


@pytest.mark.parametrize(
    ("lesion", "phase"), [(murmurs.DIASTOLIC[0], "diastolic"), (murmurs.PATENT_DUCT, "both")]
)
def test_the_part_of_a_long_recording_that_holds_the_murmur_names_its_phase(engine, lesion, phase):
    rng, phases = np.random.default_rng(12), []
    for heart in [resting_heart(rng) for _ in range(10)]:
        pcg = murmurs.with_murmur(rng, heart, lesion, None).pcg
        phases.append(amid_plain_beats(engine, heart, pcg)["murmur_phase"])
    assert phases.count(phase) >= 8


@pytest.mark.parametrize(("others_millinats", "murmur"), [(-4000, "present"), (-1000, "absent")])
def test_a_faint_murmur_in_one_window_counts_only_if_it_stands_out(
    monkeypatch, others_millinats, murmur
):
    thresholds = {"murmur_millinats": 0, "unjudgeable_millinats": 0, "masked_millinats": 0}
    thresholds |= {"intercept_millinats": 0, "slope_permille": 1000}
    settings = {"kind": "murmur", "thresholds": thresholds, "feature_version": 2}
    monkeypatch.setattr(analyser, "_DIASTOLIC_LIFT_MILLINATS", 0)
    windows = iter([[-4000, score, -4000, -4000] for score in [500] + [others_millinats] * 4])
    monkeypatch.setattr(beat, "beat_millinats", lambda *_: next(windows))
    finding = HostEngine(with_settings(MODEL, settings)).analyse(to_adc_codes(pcg_of(60))).finding
    assert finding["murmur"] == murmur
    assert finding["murmur_phase"] == ("diastolic" if murmur == "present" else None)


def test_a_snap_in_one_part_of_a_long_recording_is_not_averaged_away(engine):
    rng, reasons = np.random.default_rng(12), []
    for heart in [resting_heart(rng) for _ in range(10)]:
        pcg = heart_sounds.with_extra_sound(rng, heart, heart_sounds.OPENING_SNAP).pcg
        reasons.append(amid_plain_beats(engine, heart, pcg)["reason"])
    assert set(reasons) == {None, "extra_sound"}


def test_a_weak_signal_in_one_part_of_a_long_recording_is_not_cleared(engine):
    pcg = pcg_of(60)
    steps = pcg * (25 / pcg.std())
    steps[:32_000] += np.random.default_rng(0).normal(0, 10, 32_000)
    assert engine.analyse(quantise(steps)).finding["reason"] == "weak_signal"


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("SPLIT_S2", None),
        ("THIRD_SOUND", None),
        ("MID_SYSTOLIC_CLICK", None),
        ("OPENING_SNAP", "extra_sound"),
    ],
)
def test_an_extra_sound_alone_is_no_murmur(engine, name, reason):
    rng, kind = np.random.default_rng(12), getattr(heart_sounds, name)
    hearts = [heart_sounds.with_extra_sound(rng, resting_heart(rng), kind) for _ in range(10)]
    findings = [engine.analyse(to_adc_codes(heart.pcg)).finding for heart in hearts]
    assert "present" not in [finding["murmur"] for finding in findings]
    assert {finding["reason"] for finding in findings} == {None, reason}


def test_a_heart_that_is_heard_only_just_above_the_adcs_hiss_is_a_weak_signal(engine):
    pcg = pcg_of()
    steps = pcg * (25 / pcg.std()) + np.random.default_rng(0).normal(0, 10, len(pcg))
    finding = engine.analyse(quantise(steps)).finding
    assert (finding["murmur"], finding["reason"]) == ("unclear", "weak_signal")
    assert -3000 <= finding["murmur_millinats"] < 0


def test_a_loud_heart_that_is_buried_where_murmurs_lie_is_a_weak_signal(engine):
    rng = np.random.default_rng(0)
    thuds = band_passed(pcg_of().astype(np.float32), 20, 60, 6)
    pcg = thuds + band_passed(white_noise(rng, len(thuds)), 100, 400) * thuds.std() / 2
    finding = engine.analyse(to_adc_codes(pcg)).finding
    assert finding["scores"]["rise_db"] < 5
    assert (finding["murmur"], finding["reason"]) == ("unclear", "weak_signal")


def test_a_beat_network_with_a_further_output_is_read_by_its_first_four():
    model = Path(__file__).parents[2] / "fixtures" / "murmur-five-outputs.tflite"
    engine = HostEngine(model.read_bytes())
    findings = [engine.analyse(to_adc_codes(pcg_of(has_murmur=has))).finding for has in (0, 1)]
    calls = [(finding["murmur"], finding["murmur_phase"]) for finding in findings]
    assert calls == [("absent", None), ("present", "systolic")]


def test_the_hsmm_follows_a_fibrillating_heart(engine):
    rng = np.random.default_rng(3)
    cycles_samples = rng.integers(1050, 2100, 60)
    heart = heart_sounds.made_heart(rng, Rhythm(600, cycles_samples))
    pcg = heart.pcg + band_passed(white_noise(rng, len(heart.pcg)), 10, 100, 1) * heart.peak() / 20
    found = [at for kind, at, _ in engine.analyse(to_adc_codes(pcg)).events if kind == outputs.S1]
    pairs = count_pairs([at / 50 for at in found], list(heart.edges[:-1:4] / 2000))
    assert pairs >= 0.95 * max(len(found), len(cycles_samples))


def test_a_model_that_has_lost_its_beat_networks_settings_is_refused():
    with pytest.raises(ModelError, match="no masked_millinats"):
        HostEngine(
            with_settings(
                MODEL, {"kind": "murmur", "thresholds": THRESHOLDS, "feature_version": 2}
            )
        )


@pytest.mark.parametrize("name", HOSTILE_NAMES)
def test_hostile_signals_are_unclear(engine, name):
    assert engine.analyse(hostile_signals(20_000)[name]).finding["murmur"] == "unclear"


def test_sounds_that_are_not_hearts_are_unclear(engine):
    rng = np.random.default_rng(2024)
    found = [engine.analyse(to_adc_codes(any_interference(rng, 20_000))) for _ in range(100)]
    assert [analysis.finding["murmur"] for analysis in found] == ["unclear"] * 100


@pytest.mark.parametrize("count", [0, 1, 39, 40, 41, 500, 7900])
def test_too_short(engine, count):
    finding = engine.analyse(to_adc_codes(pcg_of())[:count]).finding
    assert (finding["murmur"], finding["reason"]) == ("unclear", "too_short")


def test_a_heart_barely_above_the_adcs_noise_is_too_quiet(engine):
    steps = pcg_of() * 8 + np.random.default_rng(0).normal(0, 2, 30_000)
    assert engine.analyse(quantise(steps)).finding["reason"] == "too_quiet"


@pytest.mark.parametrize("noise_level", [0, 0.001, 0.05, 0.2])
@pytest.mark.parametrize(
    ("has_murmur", "lifted_at"), [(False, 15_000), (True, 15_000), (True, 20_000)]
)
def test_a_chestpiece_lifted_half_way_is_not_cleared_and_hides_no_murmur(
    engine, noise_level, has_murmur, lifted_at
):
    pcg = pcg_of(has_murmur=has_murmur)
    pcg[lifted_at:] = np.random.default_rng(0).normal(0, noise_level, 30_000 - lifted_at)
    assert engine.analyse(to_adc_codes(pcg)).finding["murmur"] != "absent"


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, "no thresholds"),
        ({"kind": "murmur", "thresholds": {"murmur_millinats": "0"}}, "no thresholds"),
        ({"kind": "murmur", "thresholds": THRESHOLDS, "feature_version": 99}, "version 99"),
    ],
)
def test_a_model_for_other_features_or_without_thresholds_is_refused(settings, words):
    with pytest.raises(ModelError, match=words):
        HostEngine(with_settings(MODEL, settings))
