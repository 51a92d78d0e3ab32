"""A sound of any level is scaled to the same codes."""

import numpy as np
import pytest

from stetho.dsp.conditioning import quantise, to_adc_codes


@pytest.mark.parametrize("samples", [1, 2, 700, 1001, 1400, 30_000])
def test_the_loudest_thousandth_sets_the_level(samples):
    pcg = np.random.default_rng(samples).exponential(size=samples)
    expected = quantise(pcg / np.percentile(pcg, 99.9) * 1600)
    assert to_adc_codes(pcg).tolist() == to_adc_codes(-pcg).tolist() == expected.tolist()


def test_a_lone_click_in_silence_sets_the_level():
    assert to_adc_codes(np.r_[np.zeros(5000), 0.01])[-2:].tolist() == [2048, 3648]
