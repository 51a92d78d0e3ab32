"""Lossless compression for storage/blocks.py: Rice coding of the differences between samples.

A block's payload is its first sample, a Rice parameter for each group, and then the codes.
"""

import micropython

from stetho_firmware.storage.layout import GROUP_SAMPLES, LEAD_SAMPLES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stetho_firmware.kernels.viper_types import ptr8, ptr16, ptr32

# The words of `progress`. The first two start at 0.
_NEXT_SAMPLE, _NEXT_BIT, _SIGNAL_SAMPLES, _BLOCK_SAMPLES = 0, 1, 2, 3


@micropython.viper
def pack_group(store: ptr16, progress: ptr32, taken: int) -> bool:
    """Packs the next group in place, and returns True, if the `taken` samples include it.

    `store` holds LEAD_SAMPLES spare items, then the samples.
    A block that starts at sample n ends up at `store[n]`: its length in bytes, then its payload.
    The length stays 0 if a sample is wider than 12 bits.
    """
    group_samples = int(GROUP_SAMPLES)
    first = progress[int(_NEXT_SAMPLE)]
    start = first - first % progress[int(_BLOCK_SAMPLES)]
    count = progress[int(_SIGNAL_SAMPLES)] - start
    if count > progress[int(_BLOCK_SAMPLES)]:
        count = progress[int(_BLOCK_SAMPLES)]
    size = start + count - first
    if size > group_samples:
        size = group_samples
    if size == 0 or first + size > taken:
        return False
    progress[int(_NEXT_SAMPLE)] = first + size
    packed = ptr8(int(store) + 2 * start + 2)
    sample = ptr16(int(store) + 2 * (first + int(LEAD_SAMPLES)))
    bit = progress[int(_NEXT_BIT)]
    if first == start:
        previous = sample[0]
        store[start + 1] = previous
        bit = 8 * (2 + (count + group_samples - 1) // group_samples)
        packed[bit >> 3] = 0
    else:
        previous = store[first + int(LEAD_SAMPLES) - 1]
    total = 0
    all_bits = 0
    last = previous
    for index in range(size):
        # Differences wrap to -2048..2047. Zigzag coding maps 0, -1, 1, -2... to 0..4095.
        step = ((sample[index] - last + 2048) & 4095) - 2048
        total += (step << 1) ^ (step >> 11)
        last = sample[index]
        all_bits |= last
    if all_bits >> 12 or bit == 0:
        store[start] = 0
        progress[int(_NEXT_BIT)] = 0
        return True
    # The Rice parameter is log2 of the group's mean. The unary quotients then average under 2,
    # or under 1 at the largest parameter, 11, which bounds a group at 13 bits a sample.
    low_bits = 0
    while total >= size << (low_bits + 1):
        low_bits += 1
    packed[2 + (first - start) // group_samples] = low_bits
    stop = 1 << low_bits
    cleared = (bit >> 3) + 1
    for index in range(size):
        step = ((sample[index] - previous + 2048) & 4095) - 2048
        folded = (step << 1) ^ (step >> 11)
        previous = sample[index]
        bit += folded >> low_bits
        at = bit >> 3
        while cleared <= at:
            packed[cleared] = 0
            cleared += 1
        word = (stop | (folded & (stop - 1))) << (23 - low_bits - (bit & 7))  # under 2^24
        packed[at] = packed[at] | (word >> 16)
        packed[at + 1] = (word >> 8) & 255
        packed[at + 2] = word & 255
        cleared = at + 3
        bit += low_bits + 1
    progress[int(_NEXT_BIT)] = bit
    store[start] = (bit + 7) >> 3
    return True


@micropython.viper
def unpack_samples(payload: ptr8, count: int, sample: ptr16) -> object:
    """Decodes an intact block. `held` is the `bits` lowest bits that are read but not yet used."""
    code = payload[0] | payload[1] << 8
    group_samples = int(GROUP_SAMPLES)
    at = 3 + (count - 1) // group_samples
    held = bits = low_bits = group = 0
    for index in range(count):
        if index == group * group_samples:
            low_bits = payload[2 + group]
            group += 1
        quotient = -1  # The stop bit is read as the remainder's top bit, which adds the 1 back.
        while True:
            while bits <= low_bits:
                held = held << 8 | payload[at]  # under 2^20
                bits += 8
                at += 1
            bits -= 1
            if held >> bits:
                break
            quotient += 1
        bits -= low_bits
        folded = (quotient << low_bits) + (held >> bits)
        held &= (1 << bits) - 1
        code = (code + (folded >> 1 ^ 0 - (folded & 1))) & 4095
        sample[index] = code
