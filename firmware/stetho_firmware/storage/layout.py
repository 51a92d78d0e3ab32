"""The constants of the `.stetho` file. Stored files depend on them: add, but never change."""

SUFFIX = ".stetho"
MAGIC = b"\x89STETHO"
START = MAGIC + b"\x01"  # The last byte is the format's version.

# A block is this head, a payload, and the CRC-32 of both.
# Kind, the recording's mark, first sample, sample count, payload bytes.
BLOCK_HEAD = "<4sIIHH"
BLOCK_HEAD_BYTES = 16
CHECKSUM = "<I"
CHECKSUM_BYTES = 4
MAX_PAYLOAD_BYTES = 4096

HEADER = b"HEAD"
PCG = b"SND1"
ECG = b"ECG1"
RESULT = b"RSLT"
EXAM = b"EXAM"

# A reader takes a block of any size. Larger ones take less flash, but damage loses more.
BLOCK_SAMPLES = 2000
ECG_BLOCK_SAMPLES = 1000
GROUP_SAMPLES = 50  # these share one Rice parameter
# The most that a Rice-coded block takes: its first sample, one parameter a group, 13 bits a
# sample, and two spare bytes that the encoder writes past the end.
PACKED_BYTES = 2 + BLOCK_SAMPLES // GROUP_SAMPLES + BLOCK_SAMPLES * 13 // 8 + 2
# The spare items before a signal that is packed in place. They hold a block's length, parameters
# and first group. Each group packs smaller than it was, so packing never overtakes the samples.
LEAD_SAMPLES = 72

# The header's "source".
MICROPHONE = "microphone"
REPLAYED = "replayed"
SYNTHETIC = "synthetic"

# How a file crosses the serial line.
LINK_BAUD = 115_200
LINK_FRAME_BYTES = 1024
