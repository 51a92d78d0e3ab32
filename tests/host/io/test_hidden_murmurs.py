"""A murmur lies where a careless reader would not look: after, beside or under a healthy heart."""

import io
import json
import zipfile

import av
import edfio
import numpy as np
import pytest
import scipy.io
import soxr

import stetho
from stetho.io.readers import UnreadableError, is_recording
from stetho.io.readers.recording import Flaw
from support.made_files import HEALTHY, PCG, ecg_at, lines, read, with_ffmpeg, with_libsndfile

WELL, ILL = (sound / np.abs(sound).max() * 0.8 for sound in (HEALTHY, PCG))
STEPS = np.rint(ILL * 2000).astype(int)
TIMES_S = np.arange(len(ILL)) / 2000
ECG = ecg_at(500)


def as_matlab(variables):
    file = io.BytesIO()
    scipy.io.savemat(file, variables)
    return file.getvalue()


def _cells(vector):
    cells = np.empty(1, object)
    cells[0] = vector
    return cells


def as_table(heading):
    return (heading + "\n" + lines("{},{:.4f},{:.4f}", TIMES_S, WELL, ILL)).encode()


def as_tracks():
    file = io.BytesIO()
    with av.open(file, "w", "ipod") as output:
        streams = [output.add_stream("aac", 16000, layout="mono") for _ in range(2)]
        for stream, sound in zip(streams, (WELL, ILL), strict=True):
            samples = soxr.resample(sound, 2000, 16000).astype(np.float32)[None]
            frame = av.AudioFrame.from_ndarray(samples, "flt", "mono")
            frame.sample_rate, frame.pts = 16000, 0
            output.mux([*stream.encode(frame), *stream.encode(None)])
    return file.getvalue()


def test_a_murmur_is_heard_wherever_it_lies(tmp_path):
    signals = [edfio.EdfSignal(sound, 2000, label="PCG") for sound in (WELL, ILL)]
    late = np.r_[np.tile(WELL, 4), ILL, ILL] / 2
    files = {
        "twice.csv": as_table("t,pcg,pcg"),
        "brackets.csv": as_table("t,PCG (left),PCG"),
        "twice.edf": edfio.Edf(signals).to_bytes(),
        "structs.mat": as_matlab({"one": {"pcg": WELL}, "two": {"pcg": ILL}, "fs": 2000}),
        "sites.csv": as_table("t,AV,MV"),
        "beside.csv": as_table("t,pcg,mitral"),
        "cells.mat": as_matlab({"pcg": WELL, "pcg_more": _cells(ILL), "fs": 2000}),
        "takes.mat": as_matlab(
            {"take": np.array([(WELL, 2000), (ILL, 2000)], [("pcg", object), ("fs", object)])}
        ),
        "late.wav": with_libsndfile(np.c_[np.tile(WELL, 6), late]),
        "tracks.m4a": as_tracks(),
        "joined.au": with_libsndfile(WELL, "AU") + with_libsndfile(ILL, "AU"),
        "joined.rf64": with_libsndfile(WELL, "RF64") + with_libsndfile(ILL, "RF64"),
        "record.hea": b"record 1 2000\nstereo.wav 16+44 1,5 16 0 0 0 0 PCG\n",
    }
    others = {
        "stereo.wav": with_libsndfile(np.c_[WELL, ILL / 10]),
        "well.wav": with_libsndfile(
            np.c_[WELL, np.random.default_rng(0).normal(0, 0.01, len(WELL))]
        ),
    }
    for name, content in (files | others).items():
        (tmp_path / name).write_bytes(content)
    found = {n: stetho.screen(tmp_path / n).exams[0].murmur for n in [*files, "well.wav"]}
    assert found == dict.fromkeys(files, "present") | {"well.wav": "absent"}


ENCODERS = {
    "wav": with_libsndfile,
    "flac": lambda sound: with_libsndfile(sound, "FLAC"),
    "m4a": lambda sound: with_ffmpeg(sound, "ipod", "aac"),
    "mp3": lambda sound: with_ffmpeg(sound, "mp3", "libmp3lame"),
}


@pytest.mark.parametrize("pair", ["wav mp3", "flac wav", "m4a mp3", "m4a flac", "mp3 wav"])
def test_a_join_of_two_formats_is_never_cleared(tmp_path, pair):
    first, second = (ENCODERS[name] for name in pair.split())
    assert read(tmp_path, first(WELL) + second(ILL), "joined").flaw is Flaw.DAMAGED


def test_a_microphone_for_the_room_is_not_taken_for_the_heart(tmp_path):
    with pytest.raises(UnreadableError, match="which signal is which"):
        read(tmp_path, as_table("t,ambient mic,chest"))


def as_json(variables):
    return json.dumps(variables, default=np.ndarray.tolist)


@pytest.mark.parametrize("save", [as_matlab, as_json])
@pytest.mark.parametrize(
    "variables",
    [
        {"ecg": ECG, "fs": 500, "pcg": STEPS, "fs_pcg": 2000},
        {"ecg": ECG, "ecgSampleRate": 500, "pcg": STEPS, "pcgSampleRate": 2000, "x": ECG},
        {"ecg": {"fs": 500, "data": ECG}, "pcg": {"fs": 2000, "data": STEPS}},
        {"ecg_time": TIMES_S[::4], "ecg": ECG, "pcg_time": TIMES_S, "pcg": STEPS},
    ],
)
def test_each_signal_has_its_own_rate(tmp_path, save, variables):
    recording = read(tmp_path, save(variables))
    assert (recording.sound_source.rate_hz, recording.ecg.rate_hz) == (2000, 500)


def test_each_column_has_its_own_times(tmp_path):
    left = [f"{time},{value}" for time, value in zip(TIMES_S[::4], ECG, strict=True)]
    rows = lines("{},{},{}", left + [","] * len(STEPS), TIMES_S, STEPS)
    recording = read(tmp_path, "ecg_time,ecg,pcg_time,pcg\n" + rows)
    assert (recording.sound_source.rate_hz, recording.ecg.rate_hz) == (2000, 500)
    assert (recording.flaw, len(recording.ecg_codes)) == (None, len(ECG))


@pytest.mark.parametrize(
    ("heading", "rate_hz"),
    [
        ("# ECG sample rate: 500 Hz\n# PCG sample rate: 2000 Hz", 2000),
        ("Frequency,50 Hz notch\nSampling,2000 Hz", 2000),
        ("Sample rate: 2 000 Hz", 2000), ("Sample rate: 11,025 Hz", 11025),
        ("Sample rate: 2.048 kHz", 2048), ("Sample rate: 1999.348 Hz", 1999.348),
        ("Taxa de amostragem: 2000", 2000), ("Abtastrate;2000", 2000),
    ],
)  # fmt: skip
def test_the_rate_of_a_heading(tmp_path, heading, rate_hz):
    recording = read(tmp_path, f"{heading}\npcg\n" + lines("{}", STEPS[:500]))
    assert recording.sound_source.rate_hz == rate_hz


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("# Original sample rate: 4000\n# Sample rate: 2000\n" + lines("{}", STEPS), "--rate"),
        ("t,kind,value\n" + lines("{0},ecg,1\n{0},pcg,{1}", TIMES_S, STEPS), "take turns"),
        ("".join(f"fs={hz}\npcg\n" + lines("{}", STEPS) for hz in (8000, 2000)), "second table"),
        ("".join(f"# fs={hz}\n" + lines("{}", STEPS) for hz in (8000, 2000)), "second table"),
        (
            "fs=2000\n" + "".join(h + lines("{0},{0}", STEPS) for h in ("pcg,ecg\n", "ecg,pcg\n")),
            "second table",
        ),
        ("time,ecg\n" + lines('{},"[1, 2, 3]"', TIMES_S[::20]), "no plain numbers"),
    ],
    ids=["two rates", "one column", "joined", "joined comments", "swapped", "packets"],
)
def test_what_could_be_read_two_ways_is_refused(tmp_path, text, advice):
    with pytest.raises(UnreadableError, match=advice):
        read(tmp_path, text)


ROWS = [{"t": time, "pcg": int(step)} for time, step in zip(TIMES_S, STEPS, strict=True)]
ORDINARY = {
    "rows.json": as_json(ROWS),
    "lines.jsonl": "\n".join(map(as_json, ROWS)),
    "times.json": as_json({"time": TIMES_S, "pcg": STEPS}),
    "units.log": lines("t={}us mic={}mV", np.arange(len(STEPS)) * 500, STEPS),
    "minicom.log": lines("[Fri Mar 01 10:00:{:07.4f} 2024] {}", TIMES_S, STEPS),
    "phyphox.csv": '"Time (s)","Recording (a.u.)"\n' + lines("{:E},{}", TIMES_S, STEPS),
    "dots.csv": "time,pcg\n" + lines("2024-03-01 10.00.{:07.4f},{}", TIMES_S, STEPS),
    "digits.csv": "time,pcg\n" + lines("202403011000{:07.4f},{}", TIMES_S, STEPS),
    "volts.csv": "Sample rate: 2000\nV\n" + lines("{}", STEPS),
    "quoted.json": as_json({"sampleRate": "2000 Hz", "pcg": STEPS.astype(str)}),
    "step.mat": as_matlab({"pcg": STEPS, "dt": 0.0005}),
    "matrix.mat": as_matlab({"data": np.c_[TIMES_S, STEPS]}),
    "row.txt": "fs=2000\n" + " ".join(map(str, STEPS)),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_it_is_read_and_counts_in_a_folder(tmp_path, name):
    recording = read(tmp_path, ORDINARY[name], name)
    assert np.allclose(recording.waveform, STEPS - STEPS.mean())
    assert is_recording(tmp_path / name)


def test_json_may_pair_each_sample_with_its_time(tmp_path):
    recording = read(tmp_path, as_json({"pcg": np.c_[TIMES_S, STEPS]}))
    assert np.allclose(recording.waveform, STEPS - STEPS.mean())


def test_a_heading_that_is_only_repeated_is_no_second_table(tmp_path):
    recording = read(tmp_path, 2 * ("# fs=2000\npcg,ecg\n" + lines("{0},{0}", STEPS)))
    assert recording.duration_s == pytest.approx(2 * len(STEPS) / 2000, abs=0.001)


def test_a_zip_of_bare_numbers_is_read_at_the_rate_given(tmp_path):
    with zipfile.ZipFile(tmp_path / "log.zip", "w") as archive:
        archive.writestr("log.txt", lines("{}", STEPS))
    assert stetho.screen(tmp_path / "log.zip", rate_hz=2000).exams[0].murmur == "present"


def test_zip_files_that_were_joined_are_refused(tmp_path):
    with (tmp_path / "joined.zip").open("wb") as file:
        for name, sound in (("17_AV.wav", ILL), ("17_MV.wav", WELL)):
            with zipfile.ZipFile(part := io.BytesIO(), "w") as archive:
                archive.writestr(name, with_libsndfile(sound))
            file.write(part.getvalue())
    result = stetho.screen(tmp_path)
    assert (result.exams, "holds more than it lists" in result.errors[0]) == ((), True)


@pytest.mark.parametrize(
    ("name", "content", "murmur"),
    [
        (".17_MV.m4a.icloud", b"bplist00", "unclear"), ("17_MV.m4a.part", b"", "unclear"),
        ("17_MV.7z", b"7z\xbc\xaf" + bytes(99), "unclear"), ("17_MV.txt", b"", "unclear"),
        ("17_MV.dss", b"\3dss" + bytes(99), "unclear"),
        ("17_MV.json", as_json({"fs": 2000, "data": STEPS}).encode(), "present"),
        ("17_MV.jpg", b"\xff\xd8" + bytes(99), "absent"), ("17_MV.md", b"Not recorded.", "absent"),
        ("17_AV.pkf", bytes(99), "absent"), ("18_MV.dss", bytes(99), "absent"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)  # fmt: skip
def test_the_only_file_of_a_site_stays_in_its_exam(tmp_path, name, content, murmur):
    (tmp_path / "17_AV.wav").write_bytes(with_libsndfile(WELL))
    (tmp_path / name).write_bytes(content)
    assert [(exam.id, exam.murmur) for exam in stetho.screen(tmp_path).exams] == [("17", murmur)]


def test_rows_that_json_has_lost_are_a_flaw(tmp_path):
    assert read(tmp_path, as_json(ROWS[:4000] + ROWS[6000:])).flaw is Flaw.INVALID_SAMPLES
