"""Tries a model beyond CirCor as recorded: weak signals, other phases and other stethoscopes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stetho.arrays import AdcCodes, Floats
from stetho.datasets.collection import AdultRecord, Collection
from stetho.datasets.labelled import Visit
from stetho.dsp.conditioning import through_device_channel, to_adc_codes
from stetho.engines.host import HostEngine
from stetho.evaluation.trials import Trial, try_model
from stetho.io.readers import read_recording
from stetho.training.pseudo_labels import heart_of
from stetho.training.simulation import heart_sounds
from stetho.training.simulation.murmurs import has_plain_murmur
from stetho.training.simulation.transplant import PLACES, can_transplant, transplanted
from stetho_firmware.analysis.verdict import ABSENT, PRESENT
from stetho_firmware.rates import WINDOW_SAMPLES
from stetho_firmware.schema import Finding

# A case's group is a test and a part of it, such as ("textbook", "MS").
Group = tuple[str, str]
Findings = dict[Group, list[Finding]]

_HOSTS_PER_DONOR = 2
_LEAST_TRUSTED_SHARE = 0.6
_EXTRA_SOUNDS = {
    "split S2": heart_sounds.SPLIT_S2,
    "third sound": heart_sounds.THIRD_SOUND,
    "opening snap": heart_sounds.OPENING_SNAP,
}
_MANIKIN_MURMURS = {"ESM": "systolic", "MSM": "systolic", "LSM": "systolic", "LDM": "diastolic"}


class Tested(NamedTuple):
    model: bytes
    trials: list[Trial]
    findings: Findings


def try_everything(
    model: bytes, visits: Sequence[Visit], adults: Sequence[AdultRecord], collection: Collection
) -> Tested:
    """For a fair test, `visits` and `adults` are those that the model has not heard."""
    engine, findings = HostEngine(model), defaultdict(list)
    for cases in (_splices(visits), _adults(adults), _test_sets(collection)):
        for group, codes in cases:
            findings[group].append(engine.analyse(codes).finding)
    return Tested(model, try_model(model, visits, "Scoring"), findings)


def joined(parts: Sequence[Findings]) -> Findings:
    groups = dict.fromkeys(group for part in parts for group in part)
    return {group: [f for part in parts for f in part.get(group, ())] for group in groups}


def _splices(visits: Sequence[Visit]) -> Iterator[tuple[Group, AdcCodes]]:
    """Each murmur, from its loudest site, and each time a normal child's systoles as a control."""
    normals, donors = [], []
    for visit in visits:
        for r in visit.recordings:
            is_donor = r.murmur == PRESENT and r.site == visit.details.get("loudest site")
            if r.states is not None and (visit.murmur == ABSENT or is_donor):
                heart = heart_of(read_recording(r.path).waveform, r.states)
                if (
                    heart
                    and heart.is_trusted.mean() > _LEAST_TRUSTED_SHARE
                    and can_transplant(heart)
                ):
                    if not is_donor:
                        normals.append(heart)
                    elif "timing" in visit.details:
                        donors.append(("plain" if has_plain_murmur(heart) else "faint", heart))
    rng = np.random.default_rng(0)
    for number, (strength, donor) in enumerate(donors * _HOSTS_PER_DONOR if normals else ()):
        host, control = (normals[at] for at in rng.integers(len(normals), size=2))
        for phase, place in PLACES.items():
            for test, source in ((f"{strength} murmur", donor), ("no murmur", control)):
                pcg = transplanted(rng, host, source, place).pcg
                yield (test, phase), through_device_channel(pcg, str(number))
        for name, kind in _EXTRA_SOUNDS.items():
            pcg = heart_sounds.with_extra_sound(rng, host, kind).pcg
            yield ("extra sound", name), through_device_channel(pcg, str(number))


def _adults(adults: Sequence[AdultRecord]) -> Iterator[tuple[Group, AdcCodes]]:
    for record in adults:
        codes = through_device_channel(read_recording(record.path).waveform, record.path.stem)
        yield ("abnormal" if record.is_abnormal else "normal", record.source), codes


def _test_sets(collection: Collection) -> Iterator[tuple[Group, AdcCodes]]:
    for path in collection.textbook:
        yield (
            ("textbook", path.stem.split("_")[0]),
            through_device_channel(_looped(path), path.stem),
        )
    # The rest lie far below full scale, so they are also levelled, as `stetho screen` does it.
    for path in collection.manikin:
        murmur = next((p for kind, p in _MANIKIN_MURMURS.items() if kind in path.stem), "none")
        yield ("manikin", murmur), to_adc_codes(_looped(path))
    for path in collection.test_non_hearts:
        yield ("no heart", "real"), through_device_channel(_looped(path), path.stem)
        yield ("no heart", "real"), to_adc_codes(_looped(path))


def _looped(path: Path) -> Floats:
    return np.resize(read_recording(path).waveform, WINDOW_SAMPLES)
