"""What a channel's name says about it. Names are read by whole words: `micros` is no `mic`."""

import re
import unicodedata
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache


class Kind(Enum):
    PCG = auto()
    ECG = auto()
    TIME = auto()
    COUNTER = auto()  # numbers the rows
    UNNAMED = auto()  # such as "value", "A0" or "Channel 2"
    OTHER = auto()


SECONDS_BY_UNIT = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}
MILLIVOLTS_BY_UNIT = {"nV": 1e-6, "µV": 1e-3, "mV": 1.0, "V": 1000.0}
DECIBELS = "dB"

# The patterns are for words as `words_of` gives them: in lower case, and without accents.
_UNITS = {
    "ns": r"ns|nsecs?|nanos|nanose[ck]\w*|nanosegundos?",
    "µs": r"us|usecs?|micros|mi[ck]rose[ck]\w*|microsegundos?|мкс",
    "ms": r"ms|msecs?|millis|mill?is+e[ckg]\w*|мс",
    "s": r"s|secs?|seg|sek|second[eos]*|segundos?|sekunden?|сек|\N{CYRILLIC SMALL LETTER ES}",
    "min": r"mins?|minut[eo][sn]?|мин",
    "h": r"h|hrs|hours?|horas|heures|stunden",
    "nV": r"nv|nanovolts?",
    "µV": r"uv|mcv|mi[ck]rovolt\w*|мкв",
    "mV": r"mv|mill?ivolt\w*|мв",
    "V": r"v|volts?",
    DECIBELS: r"db|dba|dbfs|dbspl|de[cz]ibel\w*",
    "Pa": r"pa|pascals?",
}
_PCG = re.compile(
    r"(raw|filtered)?(pcg|fcg|mic)(raw|data|signal|value)?|(ph|f)ono(gram|[ck]ardio\w*)?"
    r"|(heart)?sounds?|audio|steth(os[ck]op\w*)?|estetoscopio|mi[ck]ro(ph|f)on[eo]?"
    r"|so[mn]|sonido|ton|herz(ton|schall)\w*|фкг|звук|心音\w*"
)
_ECG = re.compile(
    r"(raw|filtered)?e[ck]g(raw|bit|data|signal|value|lead|i{1,3}|mv|uv)?"
    r"|ele[ck]?tro[ck]ardiogra\w*|экг|心[电電]\w*|심전도"
)
_LEAD_WORD = r"(lead|derivation|derivacion|derivacao|derivazione|ableitung|afleiding|отведение)"
_LEAD = re.compile(  # limb, augmented, chest, monitoring, Holter, Frank and EASI leads
    rf"(mod(ified)? )?({_LEAD_WORD} ?)?(mod )?"
    r"((ml|d|l)? ?i{1,3}|a ?v ?[rlf]|m?v( [1-9]r?| [1-9] r)"
    r"|v|m ?cl( [1-6])?|(ml|c[cms]) [1-6]|d [1-3]|v ?[xyz]|[ae] s|a i|(la|ll) [rl]a)"
    rf"|{_LEAD_WORD}( [1-3])?"
)
_TIME = re.compile(
    r"(date|unix|epoch|elapsed)?time(s|stamps?)?|t|ts|epoch|unix|elapsed|clock|date|datum|utc"
    r"|zeit\w*|tempo|tiempo|temps|hora|heure|tijd|время|时间|時間"
)
_COUNTER = re.compile(
    r"n ?seq|seq(uence)?( number)?|index|idx|n|row|#|counter|unnamed 0"
    r"|samples? (number|num|no|nr|n|#|index|count|counter|interval)"
)
# With one of these, a name describes a signal and does not hold it, as in ECG_Rate.
_ABOUT_A_SIGNAL = frozenset(
    "bpm clipped count event events file filename flag freq frequency fs gain hr id index label"  # noqa: SIM905
    " loff marker model off ok onsets offsets peak peaks phase quality rate resp rr state status"
    " type valid ambient background room avg energy env envelope level max mean power rms"
    " spl volume".split()
)
_OTHER_SIGNAL = re.compile(
    r"ppg|pleth\w*|pulse|resp\w*|e[emo]g|eda|gsr|abp|art|bp|pressure|acc\w*|gyro\w*|temp\w*|spo"
)
_SITE = re.compile(r"[aptm]v|aortic[ao]?|pulmon(ary?|ic)|tricuspid[ea]?|mitral|apex|[rl][ul]sb")
_RATE = re.compile(r"(fs|f s|sr|s ?rate|s ?freq|(samp\w* ?)?(rate|freq\w*))( hz)?")
_SAYS_NOTHING = re.compile(
    r"\d+|a|ai|ain|adc|amp|amplitu\w+|analog\w*|ch|chan|channel|canal|kanal|col|column|counts|data"
    r"|exg|filtered|in|input|latest|left|right|l|r|out|output|potential|raw|reading|record|run"
    r"|samples?|sensor|sig|signal|sinal|senal|val|values?|valor|valeur|wert|voltage|tension"
    r"|recording|wave|waveform|u|x|y|bio|lsb|au|nu|adu"
)


def words_of(name: str) -> list[str]:
    """Splits at punctuation, at digits and at camelCase."""
    name = re.sub(r"[µμ\ufffd](?=[sSvV])", "u", name)
    name = re.sub(r"(?<![A-Za-z])([munM])V(?![A-Za-z])", r"\1v", name)
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", name)
    plain = "".join(c for c in unicodedata.normalize("NFD", name) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+|#", unicodedata.normalize("NFC", plain).casefold())


def unit_named(word: str) -> str:
    """The usual symbol of a unit that is given alone, or "" if it is none that is known."""
    joined = "".join(words_of(word))
    return next((unit for unit, form in _UNITS.items() if re.fullmatch(form, joined)), "")


def unit_in(name: str) -> str:
    return _without_unit(name)[1]


def _without_unit(name: str) -> tuple[list[str], str]:
    """Returns a name's words and its unit. A lone V is a lead, unless it is in brackets."""
    for bracket in re.finditer(r"[(\[]([^()\[\]]*)[)\]]", name):
        if unit := unit_named(bracket[1]):
            return words_of(name.replace(bracket[0], " ")), unit
    words = words_of(name)
    for at in reversed(range(len(words))):
        is_short = len(words[at]) == 1 or words[at] in ("mv", "min")
        if is_short and (at + 1 < len(words) or _LEAD.fullmatch(" ".join(words))):
            continue
        if unit := unit_named(words[at]):
            return words[:at] + words[at + 1 :], unit
    return words, ""


@lru_cache(1024)
def kind_of(name: str) -> Kind:
    words, unit = _without_unit(name)
    if any(map(_TIME.fullmatch, words)) and unit not in MILLIVOLTS_BY_UNIT:
        is_measure = {"t", "date"} & set(words) and {"wave", "peaks", "birth"} & set(words)
        return Kind.OTHER if is_measure else Kind.TIME
    if unit in SECONDS_BY_UNIT and "rr" not in words:
        is_clock = not words or any(_ECG.fullmatch(w) or _PCG.fullmatch(w) for w in words)
        return Kind.TIME if is_clock else Kind.OTHER
    if _COUNTER.fullmatch(" ".join(words)):
        return Kind.COUNTER
    if not _ABOUT_A_SIGNAL.isdisjoint(words):
        return Kind.OTHER
    unbracketed = _without_unit(re.sub(r"[(\[].*", "", name))[0]
    bare = " ".join(word for word in unbracketed if word not in ("raw", "filtered", "signal"))
    if any(map(_PCG.fullmatch, words)):
        return Kind.PCG
    if any(map(_ECG.fullmatch, words)) or _LEAD.fullmatch(bare):
        return Kind.ECG
    if re.search(rf"\b{_LEAD_WORD} (i{{1,3}}|v [1-6]|a ?v[rlf])\b", " ".join(words)):
        return Kind.ECG
    return Kind.UNNAMED if all(map(_SAYS_NOTHING.fullmatch, unbracketed)) else Kind.OTHER


def is_signal(name: str) -> bool:
    return kind_of(name) in (Kind.PCG, Kind.ECG)


def names_a_site(name: str) -> bool:
    return bool(_SITE.fullmatch(" ".join(words_of(name))))


def is_another_signal(name: str) -> bool:
    """Whether it is named as something that is neither sound nor an ECG, such as a pulse wave."""
    return any(map(_OTHER_SIGNAL.fullmatch, words_of(name)))


def names_a_rate(name: str) -> bool:
    return bool(_RATE.fullmatch(" ".join(words_of(name))))


def signal_in(text: str) -> Kind | None:
    """Which signal a name such as fs_pcg or ecg_time is about, if it is about just one."""
    words, forms = words_of(text), {Kind.PCG: _PCG, Kind.ECG: _ECG}
    kinds = [kind for kind, form in forms.items() if any(map(form.fullmatch, words))]
    return kinds[0] if len(kinds) == 1 else None


def rate_for(signal: str, facts: Iterable[tuple[tuple[str, ...], float]]) -> float | None:
    """The one rate that is stated for a signal or, failing that, for the whole file.

    Each fact is a number under its nested keys, such as ("fs_pcg",) or ("pcg", "fs").
    """
    rates_hz: dict[Kind | None, set[float]] = {Kind.PCG: set(), Kind.ECG: set(), None: set()}
    for keys, value in facts:
        if names_a_rate(" ".join(word for word in words_of(keys[-1]) if not signal_in(word))):
            rates_hz[signal_in(keys[-1]) or signal_in(" ".join(keys))].add(value)
    kind = kind_of(signal) if is_signal(signal) else None
    found = rates_hz[kind] or (rates_hz[None] if kind else set().union(*rates_hz.values()))
    return found.pop() if len(found) == 1 else None


def mentions_only_ecg(text: str) -> bool:
    """Whether a file's name or a title speaks of an ECG, and not of sound."""
    return signal_in(text) is Kind.ECG
