"""What a page says about a whole exam."""

from collections.abc import Iterable, Iterator, Sequence

from stetho.review.case import Brief, Case
from stetho.review.language import N_, _, ngettext
from stetho.review.wording.recordings import PHASES
from stetho.review.wording.terms import SITES, bpm, capital, site, verdict
from stetho_firmware.analysis.verdict import ABSENT, PRESENT, UNCLEAR
from stetho_firmware.storage import layout

# By the codes of ExamResult.refer_reasons.
REASONS = {
    "murmur": N_("murmur"),
    "withdrawn_murmur": N_("murmur in a withdrawn recording"),
    "fibrillation": N_("possible atrial fibrillation"),
    "fast": N_("fast heart rate"),
    "slow": N_("slow heart rate"),
}
_NOTES = {"irregular": N_("irregular rhythm"), "grouping": N_("may be part of another exam")}
_NOT_A_PERSON = {
    layout.SYNTHETIC: N_("Synthetic: computed, not recorded from a person."),
    layout.REPLAYED: N_("Replayed from a file, not recorded by a microphone."),
}


def headline(brief: Brief, capitalised: bool = True) -> str:
    """Any reason to refer, and any note, comes before "no murmur heard"."""
    parts = [_(REASONS[reason]) for reason in brief.reasons]
    if not parts:
        parts = [verdict(UNCLEAR)] if brief.murmur == UNCLEAR else []
        parts += [_(_NOTES[note]) for note in brief.notes]
    words = ", ".join(parts) or verdict(brief.murmur)
    return capital(words) if capitalised else words


def sites_heard(brief: Brief) -> str:
    if brief.sites is None:
        return ""
    return ngettext("%(count)s of 4 sites", "%(count)s of 4 sites", brief.sites)


def age_band(case: Case, bare: bool = False) -> str:
    band = (case.result.age_band or "").replace("-", "–")
    if band == "0":
        return _("under 1 year")
    return _("age %(age)s", age=band) if band and not bare else band


def take_title(case: Case, number: int) -> str:
    result = case.takes[number].result
    at_site = [n for n, take in enumerate(case.takes) if take.result.site == result.site]
    return site(result.site) + (f" {at_site.index(number) + 1}" if len(at_site) > 1 else "")


def findings(case: Case) -> Iterator[str]:
    """The lines under the headline."""
    brief = case.brief()
    advice = {
        "refer": _("The screening advises a referral."),
        UNCLEAR: _("The screening advises repeating the exam."),
    }.get(brief.tone)
    unsaid = brief.tone != brief.murmur and brief.murmur != PRESENT
    sound = _("Sound: %(result)s", result=verdict(brief.murmur)) if unsaid else ""
    measured = " · ".join(filter(None, (sound, sites_heard(brief), bpm(brief.rate_bpm))))
    if line := " ".join(filter(None, (advice, measured))):
        yield line
    if case.result.rate_flag:
        yield _rate_reason(case) + "."
    if "irregular" in brief.notes and "fibrillation" not in brief.reasons:
        if any(take.result.ecg and take.result.ecg.af_suspected for take in case.takes):
            yield _("The signs of fibrillation are too weak for a referral.")
        yield _irregular_note()
    if breaths := case.result.breaths_per_minute:
        rate = _("%(rate)s a minute; untested in children", rate=round(breaths))
        yield f"{_('Breathing, from the ECG')} · {rate}"
    if missing := gaps(case):
        yield " ".join(missing)


def _irregular_note() -> str:
    return _("An irregular rhythm is common in children, and by itself no reason to refer.")


def gaps(case: Case) -> list[str]:
    """What the exam lacks."""
    result = case.result
    lines = [
        _(message, names=_takes_named(takes))
        for message, takes in (
            (N_("Missing: %(names)s."), result.missing_takes),
            (N_("Damaged: %(names)s."), result.damaged_takes),
            (N_("Withdrawn: %(names)s."), result.withdrawn_takes),
            (N_("Not recorded: %(names)s."), result.sites_skipped),
        )
        if takes
    ]
    if result.finished is False:
        lines.append(_("The exam was not finished on the device, or its record is lost."))
    return lines


def _takes_named(names: Iterable[str]) -> str:
    """Turns AV_1 into "Aortic 1". Any other name is a file's."""
    parts = ((name, *name.partition("_")) for name in names)
    return ", ".join(
        f"{site(code)} {take}".strip() if code in SITES and "." not in take else name
        for name, code, _separator, take in parts
    )


def cautions(case: Case) -> list[str]:
    """What could mislead whoever reads the result."""
    sources = {take.on_device.source for take in case.takes if take.on_device}
    lines = [_(words) for source, words in _NOT_A_PERSON.items() if source in sources]
    if others := case.result.maybe_same_as:
        lines.append(
            _(
                "Going by the files’ names, this may be the same person as: %(names)s. Check "
                "before you clear it.",
                names=", ".join(others),
            )
        )
    if any(take.is_gone for take in case.takes):
        lines.append(_("Files of this exam have left the folder. What they showed still counts."))
    if any(take.result.systole_only for take in case.takes):
        lines.append(_("This model listens only in systole, so it misses diastolic murmurs."))
    return lines


def reasons_to_refer(case: Case, labels: Sequence[str]) -> list[str]:
    """The referral's first lines. A clinician's label overrules the screening's murmur."""
    reasons = case.result.refer_reasons
    lines = [_rate_reason(case)] if {"fast", "slow"} & set(reasons) else []
    lines += [capital(_(REASONS["fibrillation"]))] if "fibrillation" in reasons else []
    pairs = list(zip(case.takes, labels, strict=True))
    # A withdrawn take may be another child's, whoever hears a murmur in it.
    own = [(take, label) for take, label in pairs if not take.is_withdrawn]
    confirmed = [take.result for take, label in own if label == PRESENT]
    heard = confirmed or [t.result for t, label in own if t.murmur == PRESENT and label != ABSENT]
    if heard:
        phases = {result.murmur_phase for result in heard} - {None}
        phase = PHASES.get("both" if len(phases) > 1 else str(next(iter(phases), None)))
        words = _(phase) if phase else verdict(PRESENT)
        if confirmed:
            words = _("%(murmur)s, heard by the clinician", murmur=words)
        sites = ", ".join(dict.fromkeys(site(result.site) for result in heard if result.site))
        lines.append(capital(words) + (f" ({sites})" if sites else ""))
    elif "murmur" in reasons and not any(take.murmur == PRESENT for take, _label in own):
        lines.append(_("Murmur, in a recording that is now missing or damaged"))
    elif "withdrawn_murmur" in reasons or PRESENT in labels:
        lines.append(capital(_(REASONS["withdrawn_murmur"])))
    return lines


def _rate_reason(case: Case) -> str:
    result = case.result
    details = ", ".join(filter(None, (bpm(result.heart_rate_bpm), age_band(case))))
    return f"{capital(_(REASONS[result.rate_flag or 'fast']))} ({details})"


def own_judgement(case: Case) -> str:
    """Leads a referral for which the screening gave no reason."""
    if "irregular" in case.brief().notes:
        return _("Irregular rhythm, referred on the clinician’s judgement")
    return _("Referred on the clinician’s judgement")


def without_reason(case: Case) -> str:
    """Leads a sheet with no reason to refer and no decision to."""
    brief = case.brief()
    if "irregular" in brief.notes:
        return _("Irregular rhythm, for a clinician to judge")
    if brief.murmur == PRESENT:
        return _("The clinician did not confirm the screening’s murmur")
    if brief.murmur == UNCLEAR:
        return _("Unclear: the screening could not rule out a murmur")
    return _("The screening found no reason to refer")


def no_ecg(case: Case) -> str:
    if any(take.result.ecg for take in case.takes):
        return _(
            "No ECG is shown, as the signal was unusable. This says nothing about the rhythm."
        )
    return _("No ECG was recorded.")
