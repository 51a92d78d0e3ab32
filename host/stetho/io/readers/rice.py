"""Rice coding of a `.stetho` file's samples. It is the twin of kernels/rice.py."""

import numpy as np

from stetho.arrays import AdcCodes
from stetho_firmware.rates import ADC_MAX, ADC_MIDDLE
from stetho_firmware.storage.layout import GROUP_SAMPLES

_MOST_LOW_BITS = 11


def pack_samples(samples: memoryview, count: int, packed: bytearray) -> int:
    """Returns the length in bytes, or 0 if a sample is wider than 12 bits."""
    codes = np.asarray(samples[:count]).astype(np.int64)
    if codes.max() > ADC_MAX:
        return 0
    steps = ((np.diff(codes, prepend=codes[0]) + ADC_MIDDLE) & ADC_MAX) - ADC_MIDDLE
    folded = np.where(steps < 0, -2 * steps - 1, 2 * steps)
    starts = np.arange(0, count, GROUP_SAMPLES)
    sizes = np.diff(starts, append=count)
    means = np.add.reduceat(folded, starts) // sizes
    parameters = [max(int(mean).bit_length() - 1, 0) for mean in means]
    low_bits = np.repeat(parameters, sizes)
    ends = np.cumsum((folded >> low_bits) + 1 + low_bits)
    bits = np.zeros(ends[-1], np.uint8)
    bits[ends - 1 - low_bits] = 1
    for place in range(max(parameters)):
        has_place = low_bits > place
        bits[ends[has_place] - 1 - place] = (folded[has_place] >> place) & 1
    payload = int(codes[0]).to_bytes(2, "little") + bytes(parameters) + np.packbits(bits).tobytes()
    packed[: len(payload)] = payload
    return len(payload)


def unpack_samples(payload: bytes, count: int) -> AdcCodes:
    """Raises ValueError unless `payload` holds `count` samples."""
    codes_at = 2 - (-count // GROUP_SAMPLES)
    parameters, stream = payload[2:codes_at], payload[codes_at:]
    if not stream or max(parameters, default=0) > _MOST_LOW_BITS:
        raise ValueError("not packed samples")
    bits = f"{int.from_bytes(stream, 'big'):0{8 * len(stream)}b}"
    values, position = [], 0
    for group, low_bits in enumerate(parameters):
        for _ in range(min(GROUP_SAMPLES, count - group * GROUP_SAMPLES)):
            stop = bits.index("1", position)
            end = stop + 1 + low_bits
            # The stop bit is read as the top bit of the remainder, so one less of the quotient.
            values.append(((stop - position - 1) << low_bits) + int(bits[stop:end], 2))
            position = end
    if position > len(bits):
        raise ValueError("packed samples are cut short")
    folded = np.array(values, np.int64)
    steps = (folded >> 1) ^ -(folded & 1)
    return ((int.from_bytes(payload[:2], "little") + np.cumsum(steps)) & ADC_MAX).astype(np.uint16)
