"""The augmentation must put each sound where its label says."""

import numpy as np
import pytest

from stetho.training.pseudo_labels import heart_of
from stetho.training.simulation import heart_sounds, murmurs
from stetho.training.simulation.heart import Rhythm, any_rhythm, time_warped
from stetho.training.simulation.signals import band_passed, white_noise
from stetho.training.simulation.stethoscope import through_plain_adc
from stetho.training.simulation.transplant import PLACES, transplanted
from stetho_firmware.analysis.pcg.outputs import DIASTOLE, SYSTOLE

RESTING = Rhythm(640, np.full(14, 1700))


def resting_heart(rng, noise=0.004):
    heart = heart_sounds.made_heart(rng, RESTING)
    return heart.plus(noise * heart.peak() * white_noise(rng, len(heart.pcg)))


def gains_db(after, before):
    """How much louder systole and diastole have become."""
    return [
        20 * np.log10(np.divide(*(murmurs.gap_level(h, h.pcg, state) for h in (after, before))))
        for state in (SYSTOLE, DIASTOLE)
    ]


@pytest.mark.parametrize("lesion", [*murmurs.SYSTOLIC, *murmurs.DIASTOLIC, murmurs.PATENT_DUCT])
def test_a_murmur_lies_in_its_own_phase(lesion):
    rng = np.random.default_rng(1)
    heart = resting_heart(rng, 0.001)
    without_extras = murmurs.Lesion(lesion.shape, lesion.pitch_hz, False, False)
    systolic, diastolic = gains_db(murmurs.with_murmur(rng, heart, without_extras, None), heart)
    assert (systolic > 10, diastolic > 10) == (lesion.is_systolic, lesion.is_diastolic)


@pytest.mark.parametrize("phase", PLACES)
def test_a_splice_moves_a_murmur_and_nothing_else(phase):
    rng = np.random.default_rng(0)
    host, control = resting_heart(rng), resting_heart(rng, 0.03)
    donor = murmurs.with_murmur(rng, control, murmurs.SYSTOLIC[0], None)
    assert murmurs.has_plain_murmur(donor)
    assert not murmurs.has_plain_murmur(control)
    moved = gains_db(transplanted(rng, host, donor, PLACES[phase]), host)
    assert [gain > 2 for gain in moved] == [phase != "diastolic", phase != "systolic"]
    assert gains_db(transplanted(rng, host, control, PLACES[phase]), host) == pytest.approx(
        [0, 0], abs=1.2
    )


@pytest.mark.parametrize("seed", range(20))
def test_a_time_warped_heart_has_its_sounds_at_its_edges(seed):
    rng = np.random.default_rng(seed)
    rhythm = any_rhythm(rng, 20_000)
    warped = time_warped(rng, resting_heart(rng), rhythm)
    assert len(warped.pcg) == warped.edges[-1]
    assert np.all(np.diff(warped.edges[::4]) >= rhythm.cycles_samples)
    power = warped.pcg**2
    assert power @ warped.by_state((1, 0, 1, 0)) > 0.97 * power.sum()


def test_annotations_outweigh_the_sound_and_only_annotated_beats_are_trusted():
    heart = resting_heart(np.random.default_rng(0))
    edges_s = heart.edges[8:33] / 2000
    marks = np.column_stack((edges_s[:-1], edges_s[1:], np.arange(24) % 4))
    found = heart_of(heart.pcg, marks)
    assert found.is_trusted.sum() == 6 < len(found.is_trusted)
    trusted = np.diff(found.beats[found.is_trusted])
    assert np.abs(trusted - np.diff(heart.beats[0])).max() <= 40


def test_hiss_masks_a_weak_heart_and_not_a_strong_one():
    rng = np.random.default_rng(0)
    pcg = band_passed(resting_heart(rng).pcg, 20, 600)
    for level, masked in ((0.002, 1), (0.3, 0)):
        sound = pcg * np.float32(level / pcg.std())
        assert {round(through_plain_adc(rng, sound).masked) for _ in range(10)} == {masked}
