"""Groups files into exams by their names, and notes where the names leave that in doubt."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import permutations
from pathlib import Path

from stetho.screening import namesakes
from stetho.screening.file_names import (
    DATE,
    POSTURE,
    SITE_BY_INITIAL,
    FileName,
    id_key,
    is_only_a_take,
    parse_name,
    telling_words,
    without_accents,
)

_MOST_IN_DOUBT = 8  # more files than this that look alike are a series, and not one exam
_MOST_PLACES = 24  # but this many may be one, if their names say where each was recorded
_MOST_TAKES = 4  # of one site, under numbers that could be people's
_INITIAL = re.compile(r"(?:(.+?)[\s_-]+)?([aptm])(?:[\s_-]*(\d+))?", re.IGNORECASE)
_LANDMARK = re.compile(r"([RL][UL]SB|[RL]C)$", re.IGNORECASE)


@dataclass(eq=False)
class Group:
    id: str
    folder: Path  # with links resolved
    names: list[FileName]
    maybe_same_as: list[str] = field(default_factory=list)

    @property
    def sites(self) -> set[str]:
        return {name.site for name in self.names if name.site}


def group_files(paths: Sequence[Path]) -> list[Group]:
    """The groups, in the order of their first files."""
    by_folder: dict[Path, list[FileName]] = defaultdict(list)
    for path in paths:
        folder = Path(os.path.realpath(path.parent))
        is_posture = POSTURE.fullmatch(folder.name.lower()) and parse_name(path).site
        by_folder[folder.parent if is_posture else folder].append(parse_name(path))
    groups = [group for folder, names in by_folder.items() for group in _groups_in(folder, names)]
    order = {path: at for at, path in enumerate(paths)}
    groups.sort(key=lambda group: min(order[name.path] for name in group.names))
    _note_doubts(groups)
    return groups


def _groups_in(folder: Path, names: list[FileName]) -> Iterator[Group]:
    names = list(_with_initials(names))
    has_bare_site = any(name.site and not name.id for name in names)
    by_key: dict[tuple[str, ...], list[FileName]] = defaultdict(list)
    for name in names:
        if not name.site:
            yield Group(name.stem, folder, [name])
            continue
        # Beside AV.wav, MV_2.wav is a second take. Beside AV_2.wav alone, it is person 2.
        is_take = name.is_site_first and is_only_a_take(name.take)
        if not name.id or (is_take and (has_bare_site or not re.search(r"\d", name.id))):
            name = replace(name, id=re.sub(r"(?i)\.zip$", "", folder.name), is_site_first=True)
        by_key[id_key(name.id)].append(name)
    for alike in by_key.values():
        for person in _by_spelling(alike):
            for group in _by_remark(folder, person):
                yield from _by_number(group)


def _with_initials(names: list[FileName]) -> Iterator[FileName]:
    """A, P, T and M count as sites if an id has three of them, or has a site by another name."""
    matches = {n: match for n in names if not n.site and (match := _INITIAL.fullmatch(n.id))}
    initials = {(id_key(match[1] or ""), match[2].lower()) for match in matches.values()}
    counts = Counter(key for key, _ in initials)
    sited = {id_key(name.id) for name in names if name.site}
    by_landmark = {id_key(name.id) for name in names if _LANDMARK.search(name.stem)}
    for name in names:
        match = matches.get(name)
        if match and ((key := id_key(match[1] or "")) in sited or counts[key] >= 3):
            is_apex = match[2].lower() == "a" and key in by_landmark
            site = "MV" if is_apex else SITE_BY_INITIAL[match[2].lower()]
            name = replace(name, id=match[1] or "", site=site, take=(match[3] or "",))
        yield name


def _by_spelling(names: list[FileName]) -> list[list[FileName]]:
    """Two spellings of an id are one person, unless each has its own recording of a site."""
    spellings, holders = defaultdict(list), defaultdict(set)
    for name in names:
        spellings[name.id].append(name)
        if not name.is_copy:
            holders[name.site, name.take].add(name.id)
    return list(spellings.values()) if any(len(ids) > 1 for ids in holders.values()) else [names]


def _by_remark(folder: Path, names: list[FileName]) -> Iterator[Group]:
    """Words after the site are a remark on one file, or a person's name if several share them."""
    by_remark = defaultdict(list)
    for name in names:
        by_remark[id_key(name.remark)].append(name)
    plain = by_remark.pop((), [])
    sites = [name.site for name in names]
    are_remarks = bool(plain) or len(set(sites)) == len(sites)
    are_remarks &= not DATE.fullmatch(names[0].id)
    for remarked in by_remark.values():
        if are_remarks and len({name.site for name in remarked}) == 1:
            plain += remarked
        else:
            yield Group(f"{remarked[0].id}_{remarked[0].remark}", folder, remarked)
    if plain:
        yield Group(plain[0].id, folder, plain)


def _by_number(group: Group) -> list[Group]:
    """A long number after the site is a take or a time, unless it looks like a person's.

    It does if there are many for one site, or if two have several sites each, as PCG_AV_017 may.
    """
    by_number = defaultdict(list)
    for name in group.names:
        is_long = any(re.fullmatch(r"\d{3,}|[1-9]\d", word) for word in name.take)
        by_number["_".join(filter(str.isdecimal, name.take)) if is_long else ""].append(name)
    sites = [{name.site for name in names} for names in by_number.values()]
    most_takes = max(Counter(site for found in sites for site in found).values())
    if most_takes <= _MOST_TAKES and (
        most_takes < 2 or sum(len(found) > 1 for found in sites) < 2
    ):
        return [group]
    return [
        Group(f"{group.id}_{number}" if number else group.id, group.folder, names)
        for number, names in by_number.items()
    ]


def _note_doubts(groups: list[Group]) -> None:
    by_folder: dict[Path, list[Group]] = defaultdict(list)
    for group in groups:
        by_folder[group.folder].append(group)
    siblings = Counter(folder.parent for folder in by_folder)
    alike: dict[Hashable, list[Group]] = defaultdict(list)
    for folder, neighbours in by_folder.items():
        heads = {_loosely(group.names[0].id) for group in neighbours if group.sites}
        for group in neighbours:
            for likeness in set(_likenesses(group, heads)):
                alike[likeness].append(group)
        if _may_be_one_person(neighbours, has_siblings=siblings[folder.parent] > 1):
            alike[folder] = neighbours
        for members in _counted_or_timed(neighbours):
            alike[members[0], len(members)] = members
    doubts = [members for members in alike.values() if len(members) <= _MOST_IN_DOUBT]
    doubts += [members for neighbours in by_folder.values() for members in _namesakes(neighbours)]
    for members in doubts:
        for one, other in permutations(members, 2):
            # The same id in two folders is two visits, unless their sites complete each other.
            if one.folder == other.folder or one.sites.isdisjoint(other.sites):
                label = _label(other, one)
                one.maybe_same_as += [label] * (label not in one.maybe_same_as)


def _namesakes(groups: list[Group]) -> Iterator[list[Group]]:
    unsited = [group for group in groups if not group.sites]
    for among, find in ((groups, namesakes.by_place_words), (unsited, namesakes.by_first_words)):
        for found in find([group.names[0].id for group in among]):
            if len(found) <= _MOST_PLACES:
                yield [among[at] for at in found]


def _likenesses(group: Group, heads: set[str]) -> Iterator[Hashable]:
    """Groups that share any of these may be one exam."""
    name = group.names[0]
    yield group.folder, _loosely(name.id)
    if words := telling_words(name.id):
        yield group.folder, "in any order", *sorted(words)
    parts = re.split(r"[\s_.-]+", name.id)
    for count in range(1, len(parts)):
        start = _loosely(" ".join(parts[:count]))
        is_numbered = count == len(parts) - 1 and re.search(r"\d", start)
        is_day_and_name = DATE.fullmatch(" ".join(parts[:count])) and parts[count].isalpha()
        if start in heads or (is_numbered and not group.sites and not is_day_and_name):
            yield group.folder, start
    if group.sites:
        yield "in any folder", _loosely(name.id)
    elif (of_folder := parse_name(group.folder)).site:  # a folder for each site
        yield group.folder.parent, of_folder.id, _loosely(name.id)
        yield group.folder.parent, of_folder.id
    elif namesakes.is_a_place(group.folder.name):
        yield group.folder.parent, "by place", _loosely(name.id)


def _counted_or_timed(groups: list[Group]) -> list[list[Group]]:
    """Lone sites whose ids differ only in a count or a time, as ana_1_AV and ana_2_MV do."""
    alike = defaultdict(list)
    for group in groups:
        if len(group.sites) == 1:
            words = telling_words(group.id)
            letters = [word for word in words if word.isalpha()]
            for kept in {tuple(letters), tuple(words[:-1]), tuple(words[1:])} - {()}:
                if all(word in kept for word in letters):
                    alike[kept].append(group)
    return [members for members in alike.values() if _has_varied_sites(members)]


def _has_varied_sites(groups: list[Group]) -> bool:
    """Whether each group is one site, and at most one site in three is a repeat."""
    sites = {site for group in groups for site in group.sites}
    return all(len(group.sites) == 1 for group in groups) and 3 * len(sites) >= 2 * len(groups) > 2


def _may_be_one_person(groups: list[Group], has_siblings: bool) -> bool:
    """Whether the few exams of a folder look like the parts of one."""
    if not 2 <= len(groups) <= _MOST_IN_DOUBT:
        return False
    sited = [group for group in groups if group.sites]
    if not sited:
        return has_siblings
    are_takes = len(sited) == 1 or all(re.fullmatch(r"\d", group.id) for group in sited)
    if are_takes and all(group.names[0].is_site_first for group in sited):
        return True
    # Their ids differ only in a count or a time, as in 1_AV and 2_PV.
    patterns = {re.sub(r"\d+", "0", group.id) for group in groups}
    return _has_varied_sites(groups) and len(patterns) == 1


def _loosely(text: str) -> str:
    """An id without its accents and leading zeros."""
    return " ".join(part.lstrip("0") or "0" for part in id_key(without_accents(text)))


def _label(group: Group, seen_from: Group) -> str:
    name = group.id if group.sites else group.names[0].path.name
    return name if group.folder == seen_from.folder else f"{group.folder.name}/{name}"
