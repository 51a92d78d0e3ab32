"""Finds the recordings under some paths and groups them into exams."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from stetho.io.readers import UnreadableError, archives, is_recording, may_hold_sound, wfdb
from stetho.screening.device_takes import DeviceTake
from stetho.screening.file_names import FileName, id_key, natural_order, parse_name
from stetho.screening.grouping import group_files
from stetho_firmware import sites

SITE_NAMES = sites.SITE_NAMES | {"Phc": "Other site"}  # CirCor has a code for any other place
SITES = tuple(SITE_NAMES)
_LARGEST_ANNOTATION_BYTES = 1 << 14  # too small for the shortest recording that can be screened


@dataclass(frozen=True)
class RecordingFile:
    path: Path
    site: str | None
    # This is set for a `.stetho` file, once its exam has been joined.
    take: DeviceTake | None = field(default=None, compare=False)

    def __str__(self) -> str:
        return str(self.path)


@dataclass(frozen=True)
class Exam:
    id: str
    folder: Path
    files: tuple[RecordingFile, ...]
    identity: str | None = None  # <device>-<series>/<exam>, if a device made it
    maybe_same_as: tuple[str, ...] = ()  # other exams that, by their names, may be part of this


def find_exams(paths: Iterable[Path]) -> tuple[list[Exam], list[str]]:
    """The exams, in the order of the paths, and a message for each path that gave none."""
    errors: list[str] = []
    files: list[Path] = []
    named: set[Path] = set()
    for path in paths:
        if _is_folder(path) or (archives.is_zip(path) and os.path.isfile(path)):  # noqa: PTH113
            earlier = len(errors)
            search = _recordings_under if _is_folder(path) else _recordings_in_zip
            found = list(search(path, errors))
            if not found and len(errors) == earlier and not _is_folder(path):
                found = _lone_file_in(path)
            files += found
            if not found and len(errors) == earlier:
                errors.append(
                    f"{path}: no recordings in this folder. "
                    "Give a folder of WAV, FLAC, MP3 or M4A files, or try: stetho demo"
                )
        elif (
            os.path.lexists(path)
            or os.path.lexists(f"{path}.hea")
            or archives.on_disk(path) != path
            or parse_name(path).site
        ):
            # A missing site stays in its exam, so that the exam cannot pass without it.
            files.append(path)
            named.add(path)
        else:
            errors.append(f"{path}: no such file or folder. Check the spelling.")
    exams = [
        Exam(
            group.id,
            group.names[0].path.parent,
            tuple(
                RecordingFile(n.path, n.site) for n in sorted(group.names, key=_listening_order)
            ),
            maybe_same_as=tuple(group.maybe_same_as),
        )
        for group in group_files(_each_once(files, named))
    ]
    return exams, errors


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:  # the reader reports it
        return False


def _recordings_under(top: Path, errors: list[str]) -> Iterator[Path]:
    def report(error: OSError) -> None:
        errors.append(f"{error.filename}: cannot be read: {error.strerror}.")

    visited: set[Path] = set()
    for name, subfolders, file_names in os.walk(top, onerror=report, followlinks=True):
        folder = Path(name)
        if folder.resolve() in visited:  # a link back to where we have been
            subfolders.clear()
            continue
        visited.add(folder.resolve())
        subfolders[:] = sorted(filter(_is_visible, subfolders), key=natural_order)
        files = [folder / n for n in sorted(filter(_is_visible, file_names), key=natural_order)]
        yield from _recordings_among(files)
        for archive in filter(archives.is_zip, files):
            yield from _recordings_in_zip(archive, errors) if archive.is_file() else ()


def _recordings_in_zip(archive: Path, errors: list[str]) -> Iterator[Path]:
    try:
        members = archives.files_in(archive)
    except (OSError, UnreadableError) as error:
        errors.append(f"{archive}: {getattr(error, 'cause', None) or f'cannot be read: {error}.'}")
        return
    by_folder = defaultdict(list)
    for path in sorted(members, key=lambda path: natural_order(str(path))):
        if not all(map(_is_visible, path.relative_to(archive).parts)):
            continue
        if archives.is_zip(path):
            errors.append(
                f"{path}: a zip inside a zip is not opened. Unpack {archive.name} first."
            )
        by_folder[path.parent].append(path)
    for files in by_folder.values():
        yield from _recordings_among(files)


def _lone_file_in(archive: Path) -> list[Path]:
    """To name a zip of one file is to name that file, so it need not say what it holds."""
    members = archives.files_in(archive)
    visible = [path for path in members if all(map(_is_visible, path.relative_to(archive).parts))]
    return visible if len(visible) == 1 and is_recording(visible[0], True) else []


def _is_visible(name: str) -> bool:
    """iCloud hides a file that is not yet downloaded, under a name such as .17_MV.m4a.icloud."""
    if name.endswith(".icloud") and not name.startswith(("._", "..")):
        return True
    return not name.startswith((".", "~$")) and name != "__MACOSX"


def _recordings_among(files: list[Path]) -> list[Path]:
    """Picks the recordings among one folder's files."""
    # A record's segments and raw samples are reached through its header.
    parts = {
        part
        for header in filter(wfdb.is_header, files)
        for part in wfdb.files_of(header)
        if part != header and part.suffix.lower() != ".wav"
    }
    files = [path for path in files if path not in parts]
    names = {path: parse_name(path) for path in files}
    sounds = {path for path in files if path.suffix.lower() in (".wav", ".flac")}
    stems = {names[path].stem for path in sounds}
    # Bare numbers beside a sound of the same name are its annotations, as in CirCor.
    plain = {
        path
        for path in files
        if path in sounds
        or wfdb.is_header(path)
        or (not _is_annotation(path, names[path].stem in stems) and is_recording(path))
    }
    stems = {names[path].stem for path in plain}
    heard = defaultdict(set)
    for path in plain:
        heard[id_key(names[path].id)].add(names[path].site)

    def is_a_site(name: FileName) -> bool:
        """17_MV_notes.txt counts only if the exam has no other recording of that site."""
        others = heard[id_key(name.id)]
        is_wanted = not name.remark or (others and name.site not in others)
        return bool(name.site and is_wanted and name.stem not in stems)

    def is_a_lost_site(name: FileName) -> bool:
        """An exam is not cleared while its only file of some site cannot be read."""
        others = heard[id_key(name.id)]
        return bool(others and name.site not in others) and may_hold_sound(name.path)

    return [
        path
        for path, name in names.items()
        if path in plain
        or (is_a_site(name) and (is_recording(path, True) or is_a_lost_site(name)))
    ]


def _is_annotation(path: Path, has_sound: bool) -> bool:
    """CirCor's thousands of .tsv files are not opened, which would take longer than screening."""
    return has_sound and path.suffix.lower() == ".tsv" and _size(path) < _LARGEST_ANNOTATION_BYTES


def _size(path: Path) -> int:
    return path.stat().st_size if path.is_file() else _LARGEST_ANNOTATION_BYTES


def _each_once(files: list[Path], named: set[Path]) -> list[Path]:
    """Drops repeats, and the headers, segments and annotations of a file that is in the list."""
    by_location: dict[Path, Path] = {}
    for path in files:
        by_location.setdefault(Path(os.path.realpath(path.parent)) / path.name, path)
    parts = {place: wfdb.files_of(place) for place in by_location if wfdb.is_header(place)}
    of_segments = {
        part for header, found in parts.items() if any(map(wfdb.is_header, found))
        for part in found if part != header
    }  # fmt: skip
    sounds = {
        location
        for location, path in by_location.items()
        if location not in parts
        and location not in of_segments
        and (path not in named or is_recording(path))
    }
    stems = {location.parent / location.stem for location in sounds}
    ids = {name.path.parent / name.id for name in map(parse_name, sounds) if name.site and name.id}
    records = {header.parent / header.stem for header in parts}

    def accompanies_a_sound(location: Path) -> bool:
        stem = location.parent / location.stem
        if location in of_segments or not sounds.isdisjoint(parts.get(location, ())):
            return True
        return stem in stems or stem in ids or (location not in parts and stem in records)

    return [
        path
        for location, path in by_location.items()
        if location in sounds or not accompanies_a_sound(location)
    ]


def _listening_order(name: FileName) -> tuple[int, list[str]]:
    return SITES.index(name.site) if name.site else 0, natural_order(name.path.name)
