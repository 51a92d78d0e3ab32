"""Passes a sound through a made-up stethoscope and ADC: dull or bright, compressed or gated."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import fft, signal, special

from stetho.arrays import AdcCodes, Floats
from stetho.dsp.conditioning import amplifier_gain, quantise, to_adc_codes
from stetho.training.simulation.signals import (
    amplitude,
    band_gain,
    band_passed,
    filtered,
    frequencies_hz,
    log_uniform,
    moving_mean,
    rms,
    samples_in,
    white_noise,
)
from stetho_firmware.rates import ADC_MIDDLE, PCG_RATE_HZ

_GATE_SAMPLES = 128
_HISS_BAND_HZ = (80, 250)  # where a faint murmur lies
# A sound is masked when its own floor in that band, and its whole level, are less than this far
# above the hiss. About one CirCor recording in a hundred is so through the device channel.
_MASKED_FLOOR_DB = 3
_MASKED_HEADROOM_DB = 22
_MASKED_WIDTH_DB = 1.5  # the label changes gradually, so that the score ranks the borderline


class Sampled(NamedTuple):
    codes: AdcCodes
    masked: float  # from 0 to 1: how far the ADC's noise could hide a faint murmur


def through_stethoscope(rng: Generator, sound: Floats) -> Sampled:
    if rng.random() < 0.7:
        sound = filtered(sound, _any_response(rng, frequencies_hz(len(sound))))
    if rng.random() < 0.12:
        sound = _ringing(rng, sound)
    processing = rng.random()
    if processing < 0.15:
        sound = _noise_gated(rng, sound)
        processing = rng.uniform(0.15, 0.35)
    elif processing > 0.9:
        sound = _with_gain_control(rng, sound, rng.uniform(0.15, 0.5))
        processing = rng.uniform(0.23, 0.35)
    if 0.15 <= processing < 0.23:
        sound = _with_gain_control(rng, sound, -rng.uniform(0.1, 0.3))
    elif 0.23 <= processing < 0.28:
        limit = rms(sound) * rng.uniform(2, 6)
        sound = np.tanh(sound / limit) if rng.random() < 0.5 else np.clip(sound, -limit, limit)
    if rng.random() < 0.3:  # as a file is levelled on the host, with no noise added
        return Sampled(to_adc_codes(sound), 0)
    steps = sound * np.float32(log_uniform(rng, 35, 450) / rms(sound))
    return _sampled(rng, steps, log_uniform(rng, 2, 7))


def through_plain_adc(rng: Generator, sound: Floats) -> Sampled:
    """At about the recording's own level, and now and then far too weak."""
    gain = log_uniform(rng, 0.15, 0.6) if rng.random() < 0.25 else log_uniform(rng, 0.7, 2)
    return _sampled(rng, sound * np.float32(ADC_MIDDLE * gain), log_uniform(rng, 2.5, 6))


def _sampled(rng: Generator, steps: Floats, noise_steps: float) -> Sampled:
    """Masked means that hiss sets the floor of the murmur band, and the heart is little louder."""
    noise = noise_steps * white_noise(rng, len(steps))
    band = band_passed(steps, *_HISS_BAND_HZ, 4)
    frames = band[: len(band) // 100 * 100].reshape(-1, 100)
    own_floor = np.sqrt(np.quantile((frames * frames).mean(1), 0.3))
    hiss = noise_steps * np.sqrt(2 * (_HISS_BAND_HZ[1] - _HISS_BAND_HZ[0]) / PCG_RATE_HZ)
    shortfalls_db = (
        _MASKED_FLOOR_DB - 20 * np.log10(own_floor / hiss + 1e-6),
        _MASKED_HEADROOM_DB - 20 * np.log10(rms(steps) / noise_steps + 1e-6),
    )
    masked = np.prod(special.expit(np.array(shortfalls_db) / _MASKED_WIDTH_DB))
    return Sampled(quantise(steps + noise), float(masked))


def _ringing(rng: Generator, sound: Floats) -> Floats:
    """Tubing and steep filters draw out every sound, which is no murmur."""
    age = np.arange(samples_in(120), dtype=np.float32)
    response = white_noise(rng, len(age)) * np.exp(-age / samples_in(rng.uniform(4, 14)))
    return signal.oaconvolve(sound, response)[samples_in(4) :][: len(sound)]


def thinned(rng: Generator, sound: Floats) -> Floats:
    """As a phone or a leaky chestpiece hears it, with the low sounds lost or buried in rumble."""
    if rng.random() < 0.6:
        sound = band_passed(sound, rng.uniform(90, 220), PCG_RATE_HZ, rng.uniform(2, 4))
    rumble = band_passed(white_noise(rng, len(sound)), 10, log_uniform(rng, 35, 130), 4)
    return sound + rumble * np.float32(rms(sound) * amplitude(rng.uniform(-12, 8)) / rms(rumble))


def _any_response(rng: Generator, hertz: Floats) -> Floats:
    """Its corners, a tilt, and a few resonances."""
    octaves = np.log2(np.maximum(hertz, 8) / 100)
    ripple_db = np.interp(octaves, np.linspace(-4, 3.4, 9), rng.normal(0, 3, 9))
    gain = np.exp((rng.uniform(-6, 6) * octaves + ripple_db) * np.log(amplitude(1)))
    if rng.random() < 0.3:
        return gain * amplifier_gain(hertz)
    corners_hz = log_uniform(rng, 12, 90), log_uniform(rng, 200, 1000)
    return gain * band_gain(hertz, *corners_hz, rng.uniform(1.5, 4))


def _noise_gated(rng: Generator, sound: Floats) -> Floats:
    """Spectral subtraction, as electronic stethoscopes and phones do it."""
    hop = _GATE_SAMPLES // 2
    taper = np.sin(np.pi * (np.arange(_GATE_SAMPLES, dtype=np.float32) + 0.5) / _GATE_SAMPLES)
    halves = np.pad(sound, (hop, hop + -len(sound) % hop)).reshape(-1, hop)
    spectra = fft.rfft(np.hstack((halves[:-1], halves[1:])) * taper)
    sizes = np.abs(spectra) + 1e-12
    floor = np.quantile(sizes, 0.3, 0) * rng.uniform(1, 3)
    kept = np.maximum(1 - (floor / sizes) ** rng.uniform(1, 2), amplitude(rng.uniform(-35, -10)))
    pieces = fft.irfft(spectra * kept) * taper
    return (pieces[:-1, hop:] + pieces[1:, :hop]).ravel()[: len(sound)].astype(np.float32)


def _with_gain_control(rng: Generator, sound: Floats, exponent: float) -> Floats:
    """Below zero, a compressor that lifts the gaps. Above, an expander that hushes them."""
    span = samples_in(log_uniform(rng, 40, 400))
    power = moving_mean(moving_mean(sound * sound, span), span // 2) / rms(sound) ** 2
    return sound * (np.maximum(power, 0) + 0.02) ** np.float32(exponent)
