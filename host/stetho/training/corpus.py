"""Makes all the examples for a data set, once, for every fold to draw from.

Real recordings are used as they are, and as hosts for murmurs and extra sounds. Whatever is done
to a heart with a murmur is also done to one without, so that no trace of the method gives it away.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator
from tqdm import tqdm

from stetho import parallel
from stetho.arrays import Floats
from stetho.datasets.collection import AdultRecord
from stetho.datasets.labelled import DataSet, LabelledRecording, Visit
from stetho.dsp.conditioning import to_ecg_codes
from stetho.errors import StethoError
from stetho.io.readers import read_ecg, read_recording
from stetho.training import kinds
from stetho.training.examples import (
    UNLABELLED,
    Example,
    Labels,
    Origin,
    heart_example,
    non_heart_example,
)
from stetho.training.pseudo_labels import heart_of
from stetho.training.simulation import heart_sounds, murmurs
from stetho.training.simulation.heart import Heart, any_rhythm, rebalanced, time_warped
from stetho.training.simulation.room import Room
from stetho.training.simulation.signals import (
    amplitude,
    band_passed,
    log_uniform,
    rms,
    spliced,
    white_noise,
)
from stetho.training.simulation.stethoscope import thinned
from stetho.training.simulation.transplant import any_place, can_transplant, transplanted
from stetho_firmware.analysis.pcg.outputs import TIMINGS
from stetho_firmware.analysis.verdict import ABSENT, PRESENT, UNCLEAR
from stetho_firmware.rates import PCG_RATE_HZ, WINDOW_SAMPLES

_SHARD_VISITS = 100  # a murmur is moved within its shard, so that a worker reads few files
_LEAST_SAMPLES = 2 * PCG_RATE_HZ
_MADE_SAMPLES = 11 * PCG_RATE_HZ
_THIN_SHARE = 0.08
_MOVABLE_DB = 2.5  # systole over diastole; a fainter murmur is lost when it is cut out
_LEAST_TRUSTED_BEATS = 5
# The rarer kinds are drawn more often in training, so they need more copies.
_COPIES = {
    kinds.NORMAL: 4,
    kinds.MURMUR: 14,
    kinds.UNJUDGED: 10,
    kinds.UNCERTAIN: 2,
    kinds.ADULT_NORMAL: 5,
}
_WITH_MURMURS_SOURCE = "c"  # its abnormal records are mitral regurgitation and aortic stenosis


def source_as_person(source: str) -> str:
    """The 2016 sets name nobody, so each is held out whole, as one person is."""
    return f"2016 set {source}"


@dataclass(frozen=True)
class _Shard:
    number: int
    visits: Sequence[Visit]
    adults: Sequence[AdultRecord]

    def __str__(self) -> str:
        return f"part {self.number + 1} of the examples"


@dataclass(frozen=True)
class _Labelled:
    heart: Heart
    origin: Origin
    labels: Labels


def make_examples(data: DataSet, seed: int) -> list[Example]:
    """The same seed gives the same examples on any number of cores."""
    count = -(-len(data.visits) // _SHARD_VISITS)
    shards = [
        _Shard(n, data.visits[n::count], data.collection.adults[n::count]) for n in range(count)
    ]
    made = parallel.map_on_cores(_Job(data, seed), shards)
    return [e for examples in tqdm(made, "Making examples", count, unit="part") for e in examples]


@dataclass(frozen=True)
class _Job:
    data: DataSet
    seed: int

    def __call__(self, shard: _Shard) -> list[Example]:
        rng, collection = np.random.default_rng([self.seed, shard.number]), self.data.collection
        hearts = [h for v in shard.visits for r in v.recordings if (h := _labelled_child(v, r))]
        hearts += filter(None, map(_labelled_adult, shard.adults))
        room = Room(rng, collection.noises, collection.lungs, min(150, 2 * len(hearts) + 2))
        return list(_Maker(rng, room, hearts).examples())


def _labelled_child(visit: Visit, recording: LabelledRecording) -> _Labelled | None:
    pcg = read_recording(recording.path).waveform
    if len(pcg) < _LEAST_SAMPLES:
        raise StethoError(f"{recording.path}: under 2 s of sound. Delete its row.")
    details = visit.details
    if recording.murmur == UNCLEAR:
        kind, labels = kinds.UNJUDGED, Labels(unjudgeable=1)
    elif visit.murmur == ABSENT:
        kind, labels = kinds.NORMAL, Labels(0, 0, 0)
    elif recording.murmur != PRESENT:
        # At a murmur patient's other sites it is often faintly there, so neither answer is taught.
        kind, labels = kinds.UNCERTAIN, Labels(unjudgeable=0)
    elif "timing" in details and "loudness" in details:
        # A murmur's grade is that of its loudest site.
        loud = 1 if recording.site == details.get("loudest site") else UNLABELLED
        loud = loud if details["loudness"] == "loud" else 0
        diastolic = UNLABELLED if "diastolic timing" in details else 0
        labels = Labels(1, diastolic, 0, loud=loud, timing=TIMINGS.index(details["timing"]))
        kind = kinds.MURMUR
    else:
        kind, labels = kinds.MURMUR, Labels(unjudgeable=0, any_phase=1)
    heart = heart_of(pcg, recording.states)
    origin = Origin(kind, frozenset([visit.person]), recording.path)
    return _Labelled(heart, origin, labels) if heart else None


def _labelled_adult(record: AdultRecord) -> _Labelled | None:
    kind, labels = kinds.UNCERTAIN, Labels()
    if not record.is_abnormal:
        kind, labels = kinds.ADULT_NORMAL, Labels(0, 0, 0)
    elif record.source == _WITH_MURMURS_SOURCE:
        kind, labels = kinds.MURMUR, Labels(systolic=1, unjudgeable=0)
    ecg = read_ecg(record.ecg) if record.ecg else None
    codes = to_ecg_codes(ecg.values, ecg.rate_hz) if ecg else None
    heart = heart_of(read_recording(record.path).waveform, ecg=codes)
    origin = Origin(kind, frozenset([source_as_person(record.source)]), record.path)
    return _Labelled(heart, origin, labels) if heart else None


@dataclass
class _Maker:
    rng: Generator
    room: Room
    hearts: list[_Labelled]
    donors: list[tuple[frozenset[str], Floats]] = field(default_factory=list)

    def examples(self) -> Iterator[Example]:
        rng = self.rng
        systolic = [real for real in self._of_kind(kinds.MURMUR) if real.labels.systolic == 1]
        self.donors += [
            (real.origin.people, murmurs.murmur_sound_of(real.heart))
            for real in systolic
            if murmurs.has_plain_murmur(real.heart)
        ]
        for real in self.hearts:
            for _ in range(_COPIES[real.origin.kind]):
                heart = self._varied(real.heart, WINDOW_SAMPLES, 0.25)
                yield heart_example(rng, self.room, heart, real.origin, real.labels, 0.45)
            if real.labels.systolic == 0 and real.heart.is_trusted.sum() >= _LEAST_TRUSTED_BEATS:
                is_adult = real.origin.kind == kinds.ADULT_NORMAL
                for share in (0, 0.4, 1, 1, *((1, 1) if is_adult else ())):
                    host = self._varied(real.heart, _MADE_SAMPLES, 0.3 if is_adult else 0.65)
                    yield self._simulated(host, real.origin.people, rng.random() < share)
            yield self._simulated(self._made_heart(), frozenset(), rng.random() < 0.5)
            yield self._non_heart(real)
            if rng.random() < 0.5:
                yield self._non_heart(real)
        yield from self._transplants(
            [real for real in systolic if murmurs.has_plain_murmur(real.heart, _MOVABLE_DB)]
        )

    def _of_kind(self, kind: str) -> list[_Labelled]:
        return [real for real in self.hearts if real.origin.kind == kind]

    def _varied(self, heart: Heart, count: int, warped_share: float) -> Heart:
        rng = self.rng
        is_warped = rng.random() < warped_share and heart.is_trusted.any()
        heart = heart.excerpt(rng, count)
        if rng.random() < 0.6:
            heart = heart.slowed(log_uniform(rng, 0.87, 1.25 if is_warped else 1.15))
        return time_warped(rng, heart, any_rhythm(rng, count)) if is_warped else heart

    def _made_heart(self) -> Heart:
        rng = self.rng
        heart = heart_sounds.made_heart(rng, any_rhythm(rng, _MADE_SAMPLES))
        hiss = white_noise(rng, len(heart.pcg))
        hiss = band_passed(hiss, 10, log_uniform(rng, 25, 400), rng.uniform(0.5, 1.5))
        return heart.plus(hiss * (heart.peak() * amplitude(rng.uniform(-65, -22)) / rms(hiss)))

    def _simulated(self, heart: Heart, people: frozenset[str], has_murmur: bool) -> Example:
        """A normal heart with another balance, perhaps extra sounds, and perhaps murmurs."""
        rng, kind = self.rng, (kinds.LAID if people else kinds.MADE)[has_murmur]
        # This comes before the murmur, which would otherwise be lost and still be taught.
        if rng.random() < _THIN_SHARE:
            heart = replace(heart, pcg=thinned(rng, heart.pcg))
        if rng.random() < 0.4:
            is_hushed = rng.random() < 0.4 and heart.is_trusted.mean() > 0.7
            heart = rebalanced(
                heart, rng.normal(0, 4), rng.normal(0, 4), -rng.uniform(6, 35) * is_hushed
            )
        if rng.random() < (0.1 if has_murmur else 0.3):
            heart = murmurs.with_vibration(rng, heart)
        lesions = murmurs.any_lesions(rng) if has_murmur else []
        extras = [each.extra_sound for each in lesions if each.extra_sound and rng.random() < 0.55]
        chance = 0.25 if has_murmur else 0.55
        while rng.random() < chance:
            extras.append(heart_sounds.EXTRA_SOUNDS[rng.integers(len(heart_sounds.EXTRA_SOUNDS))])
            chance /= 2
        has_snap = heart_sounds.OPENING_SNAP in extras
        if rng.random() < (0.7 if has_snap else 0.12):  # a narrow mitral valve shuts loudly
            heart = rebalanced(heart, rng.uniform(0, 9), rng.uniform(-8, 0), 0)
        for extra in extras:
            heart = heart_sounds.with_extra_sound(rng, heart, extra)
        for lesion in lesions:
            sound = None
            if self.donors and rng.random() < 0.55:
                donor, sound = self.donors[rng.integers(len(self.donors))]
                people |= donor
            heart = murmurs.with_murmur(rng, heart, lesion, sound)
        labels = Labels(
            systolic=any(lesion.is_systolic for lesion in lesions),
            diastolic=any(lesion.is_diastolic for lesion in lesions),
            unjudgeable=0,
            timing=next(
                (TIMINGS.index(each.timing) for each in lesions if each.timing), UNLABELLED
            ),
        )
        return heart_example(rng, self.room, heart, Origin(kind, people), labels)

    def _transplants(self, movable: list[_Labelled]) -> Iterator[Example]:
        rng = self.rng
        normals, with_murmurs = (
            [real for real in hearts if can_transplant(real.heart)]
            for hearts in (self._of_kind(kinds.NORMAL), movable)
        )
        for real in normals if with_murmurs else ():
            for has_murmur, donors in enumerate((normals, with_murmurs)):
                host = self._varied(real.heart, _MADE_SAMPLES, 0.3)
                if can_transplant(host):
                    donor, place = donors[rng.integers(len(donors))], any_place(rng)
                    heart = transplanted(rng, host, donor.heart, place)
                    origin = Origin(
                        kinds.MOVED[has_murmur], real.origin.people | donor.origin.people
                    )
                    labels = Labels(has_murmur * (place[0] < 1), has_murmur * (place[1] > 2), 0)
                    yield heart_example(rng, self.room, heart, origin, labels, 0.5)

    def _non_heart(self, real: _Labelled) -> Example:
        rng, people = self.rng, frozenset[str]()
        sound = self.room.sound(rng, _MADE_SAMPLES, breath_share=0.1)
        if rng.random() < 0.15:
            # A real heart with no rhythm, so that "no heart" cannot come to mean "not a chest".
            pcg, size, people = real.heart.pcg, int(rng.integers(100, 220)), real.origin.people
            starts = rng.integers(len(pcg) - size, size=len(sound) // size + 1).tolist()
            scrambled = spliced(pcg, [(start, start + size) for start in starts])[: len(sound)]
            sound = scrambled / np.float32(rms(pcg)) + sound * np.float32(
                log_uniform(rng, 0.1, 10)
            )
        return non_heart_example(rng, sound, Origin(kinds.NO_HEART, people))
