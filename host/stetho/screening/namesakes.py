"""Finds ids that may be one person's, when the words that tell them apart are no known site."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from stetho.screening.file_names import DATE, DISEASE, POSTURE, words_in

_MOST_OF_ONE_PERSON = 8  # more names than this with one start are a series
# Words that tell one person's recordings apart. They are in small letters, without accents.
_PLACES = (
    "front|back|side|left|right|up(?:per)?|low(?:er)?|high|top|bottom|middle|cent(?:er|re)|chest|neck|base|sternum"
    "|sternal|anterior|posterior|lateral|frente|lado|costas|espalda|esquerd[ao]|direit[ao]"
    "|izquierd[ao]|derech[ao]|devant|cote|gauche|droite|vorne?|hinten|seite|links|rechts"
)
_WHERE_OR_WHEN = re.compile(
    rf"{_PLACES}|{POSTURE.pattern}|pos|position|spot|point|site|area|take|try|part|bell|diaphragm"
    "|before|after|pre|post|rest|exercise|again|repeat|retake|redo|first|second|third|fourth"
)
_GLUED_PLACE = re.compile(r"(?<=\w{3})(?=(?:front|back|side|left|right|upper|lower|chest)$)")
# What recorders and collections put in everyone's name.
_NOBODY = re.compile(
    r"[a-z]|new|my|nov[ao]|nueva|rec|record(?:ing)?s?|voice|voz|memo|note|audio|aud|ptt|wa|sounds?"
    r"|track|clip|file|untitled|gravacao|grabacion|enregistrement|aufnahme|录音|新录音|запись|zoom"
    r"|whatsapp|at|heart|heartbeat|pcg|ecg|ekg|steth\w*|auscult\w*|exam|test|sample|example|demo|data"
    r"|log|export|signal|clinic|school|study|screening|case|pa[ctz]iente?|pt|id|no|subject|subj|sub"
    r"|participant|person|child|kid|baby|boy|girl|student|pupil|mr|mrs|ms"
    r"|(?:ab)?normal|healthy|control|murmur|innocent|systolic|diastolic|artifact|noise|noisy"
)
_Words = tuple[str, ...]


def by_place_words(ids: Sequence[str]) -> list[list[int]]:
    """The indices of ids that differ in a place or an occasion, as maria_front and maria_side."""
    alike: dict[_Words, list[int]] = defaultdict(list)
    words = list(map(_words, ids))
    for at, own in enumerate(words):
        alike[_person(own)].append(at)
    return [found for person, found in alike.items() if any(words[at] != person for at in found)]


def by_first_words(ids: Sequence[str]) -> list[list[int]]:
    """The indices of ids that start with one name, and go on in any words or with a small count.

    In a folder of full names, a shared first name is no sign.
    """
    words = list(map(_words, ids))
    usable = [at for at, own in enumerate(words) if not any(map(DISEASE.fullmatch, own))]
    families = list(_families(words, usable, 0))
    full_names = {at for at in usable if sum(map(_is_a_name, words[at])) > 1}
    related = {at for family in families for at in family}
    if len(full_names - related) <= len(related):
        return families
    # There two words must agree, as in ana_silva_1 and ana_silva_2, besides those that all have.
    columns = zip(*(words[at] for at in usable), strict=False)
    common = next((at for at, column in enumerate(columns) if len(set(column)) > 1), 0)
    same_name: dict[_Words, list[int]] = defaultdict(list)
    for at in sorted(related):
        same_name[tuple(word for word in words[at][common:] if not _is_a_count(word))[:2]].append(
            at
        )
    return list(same_name.values())


def is_a_place(text: str) -> bool:
    """Whether a folder's name says only where or when, as `front` and `take 2` do."""
    return bool(words := _words(text)) and not _person(words)


def _families(words: list[_Words], members: list[int], shared: int) -> Iterator[list[int]]:
    """`members` have their first `shared` words in common."""
    if len(members) < 2:
        return
    by_next = defaultdict(list)
    for at in members:
        if len(words[at]) > shared:
            by_next[words[at][shared]].append(at)
    is_numbered = any(word.isdecimal() and not _is_a_count(word) for word in by_next)
    is_someone = _tells_who(words[members[0]][:shared])
    if is_someone and not is_numbered and len(members) <= _MOST_OF_ONE_PERSON:
        yield members
        return
    for following in by_next.values():
        yield from _families(words, following, shared + 1)


def _words(text: str) -> _Words:
    """Without dates, which many people share."""
    words = (word for word, _, _ in words_in(DATE.sub(" ", text)))
    return tuple(part for word in words for part in _GLUED_PLACE.split(word, 1))


def _person(words: _Words) -> _Words:
    """What comes before the first place word or, if that names nobody, all the other words."""
    kept: list[str] = []
    for at, word in enumerate(words):
        if _WHERE_OR_WHEN.fullmatch(word):
            if _tells_who(kept):
                break
        elif not (at and _is_a_count(word) and _WHERE_OR_WHEN.fullmatch(words[at - 1])):
            kept.append(word)
    return tuple(kept)


def _tells_who(words: Sequence[str]) -> bool:
    return any(word.isdecimal() or _is_a_name(word) for word in words)


def _is_a_name(word: str) -> bool:
    return word.isalpha() and not (_NOBODY.fullmatch(word) or _WHERE_OR_WHEN.fullmatch(word))


def _is_a_count(word: str) -> bool:
    return bool(re.fullmatch(r"0?\d", word))
