"""The types of the JSON that passes between the firmware and the host.

The chip imports this file only under `TYPE_CHECKING`, so it costs no heap. The keys are stored
in recordings and read by older hosts: add to them, but never rename one.

A key's ending is its unit. Millinats are thousandths of a logit (natural log-odds).
"""

from typing import Literal, NotRequired, TypedDict

Verdict = Literal["present", "absent", "unclear"]


class Thresholds(TypedDict):
    """The decision thresholds, which are chosen in training and stored in the model's file."""

    murmur_millinats: int
    unjudgeable_millinats: int
    # Only a model with a beat network has these.
    masked_millinats: NotRequired[int]
    intercept_millinats: NotRequired[int]  # the calibrated log-odds at the murmur threshold
    slope_permille: NotRequired[int]


class Scores(TypedDict, total=False):
    """All that a recording's verdict is decided from. With no PCG, there is only `frames`."""

    frames: int
    periodicity_percent: int  # the envelope's autocorrelation at its best lag
    # The shares of the frames that are flat, loud enough to judge, and clipped.
    flat_permille: int
    loud_permille: int
    clipped_permille: int
    # The murmur model's outputs, pooled over the recording.
    murmur_millinats: int
    loud_millinats: int
    timing_index: int  # into outputs.TIMINGS
    unjudgeable_millinats: int
    heart_permille: int  # frames in which the model finds a heart
    beat_like_permille: int  # frames in which the model's likeliest state is also the HSMM's
    # From the beat network, if the model has one.
    folded_frames: int  # of the windows that held enough beats
    systolic_millinats: int
    diastolic_millinats: int
    masked_millinats: int
    snap_dip_db: int  # between S2 and a second sound soon after it
    rise_db: int  # of the heart sounds over the background, where faint murmurs lie


class EcgFinding(TypedDict):
    """What the ECG shows. A value that could not be measured is None."""

    usable_percent: int
    heart_rate_bpm: int | None
    sound_rate_bpm: int | None  # the heart rate from the PCG alone
    rates_disagree: bool | None
    irregular: bool | None
    premature_wide_beats: int | None  # the count of PVCs
    # Possible atrial fibrillation. Recordings from release 0.1.0 lack these two.
    af_suspected: NotRequired[bool | None]
    af_millinats: NotRequired[int | None]  # the more doubtful stage's score; above 0 is suspected
    abnormal_millinats: NotRequired[int | None]  # the fusion model's score; `analyse` adds it


class Finding(TypedDict):
    """The analysis of one recording, as `analyse` returns it and a `.stetho` file stores it."""

    murmur: Verdict
    reason: str | None  # why it is unclear: a key of verdict.ADVICE, or a file's flaw
    murmur_millinats: int | None
    # With a murmur: systolic, diastolic or both. The first release stored neither of these two.
    murmur_phase: NotRequired[str | None]
    systole_only: NotRequired[bool]  # the model cannot hear a murmur in diastole
    murmur_is_loud: bool | None
    murmur_timing: str | None  # one of outputs.TIMINGS
    heart_rate_bpm: int | None
    scores: Scores
    ecg: NotRequired[EcgFinding | None]  # `analyse` adds it; None if it was given no ECG


class CaptureReport(TypedDict):
    """How well the sampling loop kept time, and how much of the input was unusable."""

    measured_rate_millihz: int
    worst_late_us: int
    worst_busy_us: int
    late_samples: int
    clipped_samples: int
    leads_off_permille: int
    swing: NotRequired[int]  # the PCG's peak-to-peak ADC steps, for `stetho check` alone


class Header(TypedDict, total=False):
    """The first block of a `.stetho` file. A damaged file may lack any key."""

    # Set by the capture.
    time: str | None  # local, in ISO 8601; None if the clock was not set
    device: str
    firmware: str
    model: str
    source: str
    battery_mv: int
    ecg_steps_per_mv: int  # rates.ECG_STEPS_PER_MV where it is missing
    capture: CaptureReport
    # Set by the store.
    series: str
    exam: int
    site: str
    take: int
    age_band: str
    has_exam_record: bool  # an EXAM block is added when the exam ends; release 0.1.0 added none
    # Set as the blocks are written.
    sound_rate_hz: int
    sound_samples: int
    ecg_rate_hz: int
    ecg_samples: int


class Take(TypedDict):
    """What the exam rule needs of one recording. An exam's record adds the last two keys."""

    site: str | None
    murmur: Verdict | None  # None if it was never judged, or is lost
    phase: str | None  # of the murmur
    rates_bpm: list[int]  # two if the sound and the ECG differ twofold
    af_millinats: int | None
    withdrawn: bool
    take: NotRequired[int]
    mark: NotRequired[int]  # of the recording's blocks


class ExamRecord(TypedDict):
    """What an exam consists of. When it ends, the device appends this to each of its takes."""

    device: str
    series: str
    exam: int
    time: str | None
    age_band: str | None  # one of exam_rule.AGE_BANDS
    takes: list[Take]
    skipped: list[str]
    sites_done: int  # recorded or skipped, in the exam's order; under four, it is unfinished
    systole_only: bool  # whether the model was deaf outside systole
    murmur: Verdict | None  # None until the exam ends


class Conclusion(TypedDict):
    """What the exam rule decides."""

    murmur: Verdict
    refer: list[str]  # the reasons to refer, as exam_rule names them
    heart_rate_bpm: int | None


class Status(TypedDict):
    """What `stetho info` shows."""

    device: str
    firmware: str
    micropython: str
    model: str | None
    self_test: Literal["passed", "failed"]
    self_test_fault: str | None
    kernels: Literal["native", "viper"]
    kernels_fault: str | None  # why a chip has fallen back to viper
    battery_mv: int
    time: str | None
    recordings: int
    not_pulled: int
    free_bytes: int
    room_for_recordings: int
    last_crash: str | None
    room_for_exams: NotRequired[int]  # release 0.1.0 gives neither of these
    language: NotRequired[str]


class StageTimes(TypedDict):
    """How long the device takes over a made-up recording, for `stetho check`."""

    kernels: Literal["native", "viper"]
    kernels_fault: str | None
    cpu_mhz: int | None  # the host adds this
    worst_busy_us: int  # of a sampling period, with the work that is done in its spare time
    stages_ms: dict[str, int]
    total_ms: int


class FileDescription(TypedDict):
    """What the device says about one recording before the host pulls it."""

    device: str
    series: str | None
    bytes: int
    sha256: str
    is_open: NotRequired[bool]  # its exam has not ended, so the file will still grow


class Senses(TypedDict):
    """The board's slow inputs, for `stetho check`."""

    buttons: int
    usb: int
    battery_mv: int
    leads_off: int
    ecg_steps_per_mv: int


class ManifestEntry(TypedDict):
    """Where a flashed network lies, and how the device knows that it is intact."""

    file: str
    crc32: int  # of the file, which may hold several networks
    channels: int  # of its input
    plan_bytes: int
    answer: int  # of the known-answer self-test


class Manifest(TypedDict):
    """The models that belong to a firmware pack. The host writes it when it flashes.

    The keys of `networks` and `settings` are the arguments of `analysis.models.Models`. A network
    named `group.key` goes into a dict of that group.
    """

    hash: str  # of the murmur model's file
    networks: dict[str, ManifestEntry]
    settings: dict[str, object]
    kernels: dict[str, int]  # the known answers for the machine code, if the pack has any
