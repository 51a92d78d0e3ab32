import os
import re

import numpy as np
import pytest
import soundfile

from stetho.cli import main
from stetho.screening.exams import find_exams


def write(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(folder / name, np.zeros(100), 2000, format="WAV")


def found(*paths):
    exams, errors = find_exams(paths)
    assert errors == []
    return [(exam.id, [(file.path.name, file.site) for file in exam.files]) for exam in exams]


def test_sites_of_one_id_form_an_exam(tmp_path):
    write(tmp_path, "a_b_MV.wav", "a_b_av_10.wav", "a_b_AV_2.flac", "a_b_Phc.wav")
    files = [("a_b_AV_2.flac", "AV"), ("a_b_av_10.wav", "AV"), ("a_b_MV.wav", "MV")]
    assert found(tmp_path) == [("a_b", [*files, ("a_b_Phc.wav", "Phc")])]


def test_any_other_recording_is_an_exam_of_its_own(tmp_path):
    write(tmp_path, "7.wav", "7.flac", "7_AV.wav", "7_XV.wav", "10")
    assert [exam_id for exam_id, _ in found(tmp_path)] == ["7", "7", "7", "7_XV", "10"]


def test_one_id_in_two_folders_is_two_exams(tmp_path):
    write(tmp_path, "monday/1_AV.wav", "tuesday/1_MV.wav")
    assert found(tmp_path) == [("1", [("1_AV.wav", "AV")]), ("1", [("1_MV.wav", "MV")])]


def test_what_is_not_a_recording_is_passed_over(tmp_path):
    write(tmp_path, "1_AV.wav", "._1_AV.wav", ".cache/2_AV.wav", "__MACOSX/3_AV.wav")
    for name in ("1_AV.tsv", "1.txt", "LICENSE", "table.csv", "RECORDS"):
        (tmp_path / name).write_text("0\t1.5\t2\n" * 50)
    (tmp_path / "photo.heic").write_bytes(b"\0\0\0\x18ftypheic" + bytes(50))
    assert found(tmp_path) == [("1", [("1_AV.wav", "AV")])]


def test_what_was_meant_as_sound_is_kept_for_the_reader_to_report(tmp_path):
    write(tmp_path, "1_AV.wav")
    (tmp_path / "1_PV.wav").touch()
    (tmp_path / "1_TV").write_bytes(b"#!AMR\n")
    (tmp_path / "1_MV.hea").write_text("1_MV 1 4000\n1_MV.wav 16+44\n")
    [(_, files)] = found(tmp_path, tmp_path / "1_Phc.wav")
    assert [site for _, site in files] == ["AV", "PV", "TV", "MV", "Phc"]


def test_a_wfdb_record_counts_once_however_it_is_given(tmp_path):
    write(tmp_path, "r.wav")
    (tmp_path / "r.hea").write_text("r 2 2000\nr.wav 16+44\nr.dat 16\n")
    (tmp_path / "r.dat").write_bytes(b"\xff\xf1\x50\x00" * 99)  # samples that look like AAC
    once = [("r", [("r.wav", None)])]
    assert found(tmp_path) == once
    assert found(tmp_path / "r.hea", tmp_path / "r.wav", tmp_path) == once
    assert found(tmp_path / "r.hea") == [("r", [("r.hea", None)])]


def test_a_shell_pattern_may_bring_annotations_along(tmp_path):
    write(tmp_path, "1_AV.wav")
    (tmp_path / "1_AV.tsv").write_text("0\t1.5\t2\n")
    (tmp_path / "1.txt").write_text("#Age: Child\n")
    assert found(*tmp_path.iterdir()) == [("1", [("1_AV.wav", "AV")])]


@pytest.mark.skipif(os.name == "nt", reason="needs links and named pipes")
def test_link_loops_and_pipes_do_not_hang(tmp_path):
    write(tmp_path, "1_AV.wav")
    (tmp_path / "again").symlink_to(tmp_path)
    os.mkfifo(tmp_path / "pipe")
    os.mkfifo(tmp_path / "pipe.hea")
    assert found(tmp_path)[0] == ("1", [("1_AV.wav", "AV")])


def test_paths_that_give_nothing_get_advice(tmp_path):
    exams, (empty, missing) = find_exams([tmp_path, tmp_path / "typo"])
    assert exams == []
    assert empty.startswith(f"{tmp_path}: no recordings")
    assert "typo: no such file or folder" in missing


def test_the_published_layouts(data_folder):
    exams = found(data_folder / "as-published")
    sizes = {exam_id: len(files) for exam_id, files in exams}
    assert sizes == {"a0071": 1, "a0238": 1, "14998": 4, "40840": 4}


def sites(folder, *names):
    write(folder, *names)
    return [(exam_id, [site for _, site in files]) for exam_id, files in found(folder)]


@pytest.mark.parametrize(
    "second",
    [
        "P17_MV (1).wav", "P17_MV(2).WAV", "P17_MV - Copy.wav", "P17_MV - Copy (2).wav",
        "P17_MV copy 2.wav", "Copy of P17_MV.wav", "P17_MV - Cópia.wav", "P17_MV 2.wav",
        "P17_MV (Ana's conflicted copy 2020-01-01).wav", "P17_MV.wav.wav", "P17_MV.m4a.wav",
        "P17_MV.wav (1).wav", "p17_mv.wav", "P17 MV.wav", "P-17-MV.wav", "P 17 - MV .wav",
        "P17MV.wav", "P17.MV.wav", "P17 (MV).wav", "P17_MV2.wav", "P17_MV_take2.wav",
        "P17_mitral.wav", "P17 Mitral Valve.wav", "P17_foco_mitral.wav", "P17_Apex.wav",
        "P17_MV_apex.wav", "P17_sup_Mit.wav", "P17_MV after running.wav", "MV_P17.wav",
        "P17_MV_2020-01-01_1200.wav",
    ],
)  # fmt: skip
def test_names_as_people_type_them_keep_an_exam_together(tmp_path, second):
    [(exam_id, found_sites)] = sites(tmp_path, "P17_AV.wav", second)
    assert (re.sub(r"\W", "", exam_id).upper(), found_sites) == ("P17", ["AV", "MV"])


@pytest.mark.parametrize(
    "names",
    [
        "aortic|pulmonic|tricuspid|mitral", "RUSB|LUSB|LLSB|A",
        "RUSB|LUSB|LLSB|apex", "Aor|Pul|Tri|Mit", "A|P|T|M",
        "aórtico|pulmonar|tricúspide|mitral", "right upper sternal border|2LICS|left-lower|apical",
    ],
)  # fmt: skip
@pytest.mark.parametrize("form", ["17_{}.wav", "17/{}.wav", "{} 17.wav"])
def test_site_words_and_a_folder_for_each_patient(tmp_path, names, form):
    if "A" in names.split("|") and form == "{} 17.wav":
        form = "17 {}.wav"
    assert sites(tmp_path, *map(form.format, names.split("|"))) == [
        ("17", ["AV", "PV", "TV", "MV"])
    ]


def test_a_number_after_a_bare_site_is_a_take(tmp_path):
    assert sites(tmp_path, "Ana/AV.wav", "Ana/MV_2.wav", "Ana/MV (1).wav") == [
        ("Ana", ["AV", "MV", "MV"])
    ]


@pytest.mark.parametrize(
    ("names", "is_in_doubt"),
    [
        ("17_AV|17_XV", True), ("17_AV|17", True), ("17_AV|017_MV", True), ("17_1|17_2", True),
        ("José_AV|Jose_MV", True), ("1_AV|2_PV", True), ("heart|heart (1)", True),
        ("monday/17_AV|tuesday/17_MV", True), ("AV/17|MV/17", True), ("17/AV|17/extra", True),
        ("a 1_AV|a-1_AV", True), ("x_AV_ana|x_MV_ana|x_AV_rui|x_MV_rui", True),
        ("PCG_AV_001|PCG_MV_001|PCG_AV_002|PCG_MV_002", True), ("17_AV|17_take2_MV", True),
        ("2024-03-01 AV ana|2024-03-01 MV rui", True), ("17_AV|patient17_MV", True),
        ("Ana O'Neil AV|ONeil, Ana MV", True), ("ana/AV 10.31|ana/MV 10.33", True),
        ("17_AV|18_AV", False), ("1_17_AV|1_17_MV|11_7_MV", False), ("Voice 001|Voice 002", False),
        ("monday/17_AV|tuesday/17_AV", False), ("aortic stenosis|mitral stenosis", False),
        ("李_AV|黎_MV", False), ("17_M|18_M", False),
    ],
)  # fmt: skip
def test_two_exams_say_if_they_may_be_one(tmp_path, names, is_in_doubt):
    write(tmp_path, *(f"{name}.wav" for name in names.split("|")))
    exams = find_exams([tmp_path])[0]
    assert [len(exam.maybe_same_as) for exam in exams] == [is_in_doubt] * 2


@pytest.mark.parametrize("form", ["{name}_{n}_{site}", "20240301_10{n}500_{name}_{site}"])
def test_a_count_or_a_time_in_each_name_leaves_a_doubt(tmp_path, form):
    takes = [("ana", "AV"), ("ana", "MV"), ("rui", "AV"), ("rui", "MV")]
    names = [form.format(name=name, n=n, site=site) for n, (name, site) in enumerate(takes, 1)]
    write(tmp_path, *(f"{name}.wav" for name in names))
    exams = find_exams([tmp_path])[0]
    assert [exam.maybe_same_as for exam in exams] == [(exams[at].id,) for at in (1, 0, 3, 2)]


def _in_doubt(folder, names):
    write(folder, *(f"{name}.wav" for name in names.split("|")))
    return {exam.id: exam.maybe_same_as for exam in find_exams([folder])[0] if exam.maybe_same_as}


_CLASS_LIST = (
    "ana silva|rui silva|ana costa|joao lima|eva reis|luis melo|rita dias|ivo luz|bia paz"
)


@pytest.mark.parametrize("others", ["ana|rui", _CLASS_LIST])
@pytest.mark.parametrize(
    "pair",
    [
        "maria_front|maria_side", "Maria - Left chest|maria right", "mariaFront|mariaSide",
        "mariafront|mariaside", "front_maria|side_maria", "maria|maria again", "maria1|maria2",
        "maria_pos1|maria_pos2", "maria sa 01|maria sa 02", "maria_frente|maria_lado",
        "maria_front_1031|maria_side_1033", "2024-03-01 maria top|2024-03-02 maria low back",
        "17 upper left|17 lower right", "maria_before_AV|maria_after_MV", "front|side",
    ],
)  # fmt: skip
def test_one_name_at_two_places_leaves_a_doubt_about_those_alone(tmp_path, pair, others):
    doubts = _in_doubt(tmp_path, f"{pair}|{others}")
    assert [len(same) for same in doubts.values()] == [1, 1]
    assert not {*doubts} & {*others.split("|")}


@pytest.mark.parametrize(
    "names", ["maria_mbele|maria_upande", "maria a|maria b", "李明_前|李明_侧", "maria|maria loud"]
)
def test_one_name_with_words_of_any_language_leaves_a_doubt(tmp_path, names):
    assert {*_in_doubt(tmp_path, f"{names}|ana|rui costa")} == {*names.split("|")}


def test_a_folder_for_each_place_leaves_a_doubt(tmp_path):
    doubts = _in_doubt(tmp_path, "front/maria|side/maria")
    assert doubts == {"maria": ("front/maria.wav",)}


@pytest.mark.parametrize(
    "names",
    [
        "ana|rui|maria", _CLASS_LIST, "ana_silva|rui_silva", "patient_ana|patient_rui",
        "heart sound ana|heart sound rui", "2024-03-01_ana|2024-03-01_rui", "a0001|a0002",
        "New Recording|New Recording 2|New Recording 3", "rec1|rec2", "P1|P2", "child 1|child 2",
        "normal_1|normal_2|murmur_1", "KSM_001|KSM_002", "kisumu_1|kisumu_2|kisumu_17",
        "ana_front|rui_front", "ana_silva_AV|ana_costa_AV", "AUD-20240301-WA0001|ana",
        "aortic stenosis|aortic regurgitation",
        "|".join(f"kisumu_{name}" for name in _CLASS_LIST.split("|")),
    ],
)  # fmt: skip
def test_an_ordinary_folder_leaves_no_doubt(tmp_path, names):
    assert _in_doubt(tmp_path, names) == {}


def test_many_numbers_after_one_site_are_people(tmp_path):
    assert len(sites(tmp_path, *(f"PCG_MV_{number:03}.wav" for number in range(20)))) == 20


@pytest.mark.parametrize(
    ("names", "exam_id"),
    [
        ("JoséAV|JoséMV", "José"), ("王伟AV|王伟_二尖瓣区", "王伟"),
        ("ana/foco aórtico|ana/foco mitral", "ana"), ("ana/sitting/AV|ana/supine/MV", "ana"),
        ("ana_AV_20240301|ana_MV_20240301", "ana"), ("ana_AV_1031|ana_MV_1033", "ana"),
    ],
)  # fmt: skip
def test_one_person_in_other_languages_and_layouts(tmp_path, names, exam_id):
    assert sites(tmp_path, *(f"{n}.wav" for n in names.split("|"))) == [(exam_id, ["AV", "MV"])]


def test_the_doubt_stands_beside_the_verdict(tmp_path, capsys):
    write(tmp_path, "17_AV.wav", "17_XV.wav")
    main(["screen", str(tmp_path)])
    assert re.search(
        r"Exam 17: unclear.*may be the same exam as 17_XV\.wav", capsys.readouterr().out
    )


@pytest.mark.parametrize("name", ["17_MV.csv", "17_MV.txt", "17_MV loud.txt", "17 mitral.xlsx"])
def test_a_site_saved_as_bare_numbers_stays_in_its_exam(tmp_path, name):
    (tmp_path / name).write_text("3\n-1\n4\n" * 50)
    assert sites(tmp_path, "17_AV.wav") == [("17", ["AV", "MV"])]


def test_a_site_in_an_unknown_format_stays_in_its_exam_and_a_table_does_not(tmp_path):
    (tmp_path / "17_MV.avi").write_bytes(b"RIFF\0\0\0\0AVI " + bytes(99))
    (tmp_path / "17_AV_beats.csv").write_text("3\n-1\n4\n" * 50)
    assert sites(tmp_path, "17_AV.wav") == [("17", ["AV", "MV"])]
