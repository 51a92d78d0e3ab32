from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stetho.io.readers.rice import pack_samples, unpack_samples
from stetho_firmware.storage.layout import BLOCK_SAMPLES, LEAD_SAMPLES, PACKED_BYTES
from support import checked_viper
from support.signals import HOSTILE_NAMES, hostile_signals


def _packed_in_place(codes, block_samples):
    """Each block's payload. The samples arrive four at a time, as in a capture."""
    viper = checked_viper.load("stetho_firmware.kernels.rice")
    store = np.full(LEAD_SAMPLES + len(codes), 0xAAAA, np.uint16)
    progress = array("i", (0, 0, len(codes), block_samples))
    for first in range(0, len(codes), 4):
        store[LEAD_SAMPLES + first :][:4] = codes[first : first + 4]
        while viper.pack_group(store, progress, min(first + 4, len(codes))):
            pass
    return [store[at + 1 :].tobytes()[: store[at]] for at in range(0, len(codes), block_samples)]


def _check_round_trip(codes, block_samples):
    viper = checked_viper.load("stetho_firmware.kernels.rice")
    for index, payload in enumerate(_packed_in_place(codes, block_samples)):
        block = codes[index * block_samples :][:block_samples]
        buffer, unpacked = bytearray(PACKED_BYTES), np.zeros_like(block)
        assert payload == buffer[: pack_samples(block.data, len(block), buffer)]
        viper.unpack_samples(payload, len(block), unpacked)
        assert unpack_samples(payload, len(block)).tolist() == unpacked.tolist() == block.tolist()


@pytest.mark.parametrize("name", HOSTILE_NAMES)
def test_hostile_blocks_are_lossless_and_stay_in_their_buffer(name):
    _check_round_trip(hostile_signals(BLOCK_SAMPLES + 130)[name], BLOCK_SAMPLES)


def test_the_dearest_first_group_does_not_overtake_the_samples():
    """First, each difference takes 13 bits. Then one in each group takes the most zeros."""
    dearest = np.tile(np.uint16([0, 2048]), BLOCK_SAMPLES // 2 + 50)
    _check_round_trip(dearest, BLOCK_SAMPLES)
    _check_round_trip(np.tile(np.uint16([0] * 49 + [2048]), 42), BLOCK_SAMPLES)


@given(st.lists(st.integers(0, 4095), min_size=1, max_size=120))
def test_any_samples_are_lossless(codes):
    _check_round_trip(np.array(codes, np.uint16), 100)


@pytest.mark.parametrize("at", [0, 49, 50, 149])
def test_a_block_with_too_wide_a_sample_is_left_empty(at):
    codes = np.full(300, 7, np.uint16)
    codes[at] = 4096
    assert [bool(payload) for payload in _packed_in_place(codes, 150)] == [False, True]


@given(st.binary(max_size=200), st.integers(0, 65535))
def test_any_bytes_give_that_many_samples_or_an_error(payload, count):
    try:
        codes = unpack_samples(payload, count)
    except ValueError:
        return
    assert len(codes) == count
    assert codes.max(initial=0) <= 4095
