"""Reads a person's id and a site from a file's name, as people and their computers write it."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

_ENDINGS = re.compile(
    r"(?<=.)\.(3gp|aac|aiff?|amr|bdf|caf|csv|dat|edf|flac|gz|hea|m4a|mat|mp3|mp4|og[ag]|opus"
    r"|stetho|tsv|txt|wave?|webm|wma)(?![^\W_])",
    re.IGNORECASE,
)
_COPY = r"(?:copy|c[oó]pia|copie|kopie|kopia|копия|副本)"
_COPY_MARKS = re.compile(
    rf"^{_COPY} (?:\(\d+\) )?(?:of|de|di|von|van) |\s*\([^()]*{_COPY}[^()]*\)"
    rf"|(?:\s*[-_—]\s*|\s){_COPY}(?:[ _]?\d+)?(?=$|\s*[-(])|\s*\(\d{{1,3}}\)(?=$|\s*[-(])",
    re.IGNORECASE,
)
# Patterns over the words of a name, joined by single spaces.
_BORDER = r"( sternal)?( border| edge)?"
_SITE_WORDS = {
    "AV": rf"av|ao|aor|aort\w*|аорт\w*|主动脉瓣区?|rusb|ursb|(2 )?rics( 2)?"
    rf"|(right upper|upper right){_BORDER}",
    "PV": rf"pv|pul|pulm|pulmon\w*|肺动脉瓣区?|lusb|ulsb|2 lics|(left upper|upper left){_BORDER}",
    "TV": rf"tv|tri|tric|tri[ck]usp\w*|трикусп\w*|三尖瓣区?|llsb|4 lics"
    rf"|(left lower|lower left){_BORDER}",
    "MV": r"mv|mit|mitr|mitral\w*|митрал\w*|二尖瓣区?|bicuspid|apex|apical|apice",
    "Phc": r"phc|erbs?( s)?|lmsb|mlsb|[rl]c|axilla|carotid",
}
_SITE = re.compile(
    "|".join(rf"(?<!\S)(?P<{site}>{words})(?!\S)" for site, words in _SITE_WORDS.items())
)
SITE_BY_INITIAL = {"a": "AV", "p": "PV", "t": "TV", "m": "MV"}
# Words that say how or when a site was recorded, and not whose it is.
POSTURE = re.compile(r"sitting|seated|supine|lying|standing|upright")
_PLACE = re.compile(r"foco|foyer|site|area|valve|point")
_DETAIL = re.compile(rf"sit|sup|bell|diaphragm|{POSTURE.pattern}|{_PLACE.pattern}")
_ANYONE = re.compile(r"pa[ctz]ient[e]?|pt|id|subject|person|child")
_TAKE = re.compile(
    r"\d+|[a-z]|take|rec|recording|rep|repeat|retake|redo|try|again|bis|new|old|final|second"
    r"|pcg|ecg|ekg|sound|audio|edit|edited|trimmed|filtered|converted|nd|rd|st|th"
)
DISEASE = re.compile(r"e?stenos\w*|regurg\w*|insuf\w*|prolaps\w*|sclerosis|block|dissection")
DATE = re.compile(r"(?<!\d)(?:20\d\d\D?[01]\d\D?[0-3]\d|\d\d\D\d\d\D20\d\d)(?!\d)")


@dataclass(frozen=True)
class FileName:
    path: Path
    stem: str  # without its endings
    id: str  # as it was typed; empty if the name gives only a site
    site: str | None = None
    take: tuple[str, ...] = ()  # the words that tell it from other recordings of the site
    remark: str = ""  # any other words after the site, which may or may not name a person
    is_site_first: bool = False
    is_copy: bool = False


def words_in(text: str) -> list[tuple[str, int, int]]:
    """Each word in small letters and without accents, with where it starts and ends."""
    words = []
    for run in re.finditer(r"[^\W\d_]+|\d+", text):
        cuts = [
            cut.start()
            for cut in re.finditer(r"(?<=..)(?=[A-Z])", run[0])
            if not any(map(str.isupper, run[0][cut.start() - 2 : cut.start()]))
        ]
        for start, end in zip([0, *cuts], [*cuts, len(run[0])], strict=True):
            words.append(
                (without_accents(run[0][start:end]), run.start() + start, run.start() + end)
            )
    return words


def without_accents(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(1 << 16)
def parse_name(path: Path) -> FileName:
    name = re.sub(r"(?i)(?<=.)\.gz$|^\.(?=.+\.icloud$)", "", path.name)
    stem = unicodedata.normalize("NFC", _ENDINGS.sub("", Path(name or ".").stem))
    text = _COPY_MARKS.sub("", stem).strip() or stem
    words = words_in(text)
    joined = " ".join(word for word, _, _ in words)
    sites = list(_SITE.finditer(joined))
    if not sites:
        return FileName(path, stem, text, is_copy=text != stem)
    site = sites[-1]
    first, end = joined.count(" ", 0, site.start()), joined.count(" ", 0, site.end()) + 1
    for earlier in reversed(sites[:-1]):  # a site that is named twice, as in 17_MV_apex
        if (
            earlier.lastgroup == site.lastgroup
            and joined.count(" ", 0, earlier.end()) + 1 == first
        ):
            first = joined.count(" ", 0, earlier.start())
    before, after = words[:first], words[end:]
    if after and DISEASE.fullmatch(after[0][0]):  # "aortic stenosis" is no site
        return FileName(path, stem, text, is_copy=text != stem)
    take = [word for word, _, _ in after]
    while before and (_DETAIL if len(before) > 1 else _PLACE).fullmatch(before[-1][0]):
        take.append(before.pop()[0])
    others = [
        word for word in after if not (_TAKE.fullmatch(word[0]) or _DETAIL.fullmatch(word[0]))
    ]
    rest = text[after[0][1] :] if after else ""
    # Whatever stands before the separator is the id, even a sign or a picture.
    cut = words[len(before)][1]
    head = re.sub(r"[\s_.,(\[-]+$", "", text[:cut])
    if not head and after:
        return FileName(path, stem, rest, site.lastgroup, tuple(take), "", True, text != stem)
    remark = rest if others else ""
    return FileName(path, stem, head, site.lastgroup, tuple(take), remark, False, text != stem)


def is_only_a_take(words: tuple[str, ...]) -> bool:
    return all(_TAKE.fullmatch(word) or _DETAIL.fullmatch(word) for word in words)


def telling_words(text: str) -> list[str]:
    """The words of an id that may tell one person from another, without leading zeros."""
    words = (word for word, _, _ in words_in(re.sub(r"['’`]", "", text)))
    return [w.lstrip("0") for w in words if not (_DETAIL.fullmatch(w) or _ANYONE.fullmatch(w))]


def id_key(text: str) -> tuple[str, ...]:
    """Ids with one key differ only in letter case, spaces, hyphens, dots and underscores."""
    folded = unicodedata.normalize("NFC", text).casefold()
    parts = re.findall(r"\d+|\D+", folded)
    return tuple(filter(None, (re.sub(r"[\s_.\u2010-\u2015-]", "", part) for part in parts)))


def natural_order(name: str) -> list[str]:
    return [part.rjust(20, "0") if part.isdigit() else part for part in re.split(r"(\d+)", name)]
