"""Chooses the sound and the ECG among a file's channels: by flag, by name, or by content."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from stetho.io.readers.channels import Channel
from stetho.io.readers.likeness import Opening
from stetho.io.readers.recording import Hints, UnreadableError
from stetho.io.readers.signal_names import (
    Kind,
    is_another_signal,
    kind_of,
    mentions_only_ecg,
    names_a_site,
)

_LEAST_PCG_RATE_HZ = 1000  # for a signal with no name to pass as sound
_MOST_SOUNDS = 8
_MOST_TRIED = 16  # to see whether a channel is flat may take a pass over the whole file
# A noisy ECG is known by its `qrs_to_sound`: at least this, and this many times the sound's.
_LEAST_NOISY_QRS, _CLEARLY_SLOWER = 0.7, 3
_SIDES = {"left": "1", "right": "2"}


@dataclass(frozen=True)
class Choice:
    pcg: Channel | None
    ecg: Channel | None = None
    other_sounds: Sequence[Channel] = ()
    unlikely_sounds: Sequence[Channel] = ()  # these count only if they show a murmur


def choose_by_name(path: Path, channels: Sequence[Channel], hints: Hints) -> Choice:
    """For files that may hold any kind of signal. What stays in doubt is refused."""
    pcg, ecg, others = _asked_for(path, _named_apart(channels), hints)
    fast = [channel for channel in others if channel.source.rate_hz >= _LEAST_PCG_RATE_HZ]
    # V names a chest lead, but also a column of volts.
    is_in_volts = len(channels) == len(fast) == 1 and fast[0].name == "V" and not hints.is_ecg
    if is_in_volts and Opening(fast[0]).qrs_to_sound < _LEAST_NOISY_QRS:
        return Choice(fast[0])
    ecgs = [channel for channel in others if kind_of(channel.name) is Kind.ECG]
    ecg = ecg or next(filter(_is_live, ecgs[:_MOST_TRIED]), ecgs[0] if ecgs else None)
    if pcg:
        return Choice(pcg, ecg)
    # A flat channel that is named as the PCG is still taken, so that its verdict is unclear.
    pcgs = [channel for channel in others if kind_of(channel.name) is Kind.PCG]
    # Columns such as AV and MV are sounds, though beside a PCG they may be something else.
    sites = [channel for channel in fast if names_a_site(channel.name)][:_MOST_SOUNDS]
    if not pcgs and len(sites) > 1:
        pcgs, sites = sites, []
    live = _live_among(pcgs) or pcgs[:1]
    if 1 <= len(live) <= _MOST_SOUNDS:
        return Choice(live[0], ecg, live[1:], sites)
    if ecg and not live:
        return Choice(None, ecg)

    live = _live_among(others) or others
    if len(live) == 1 and hints.is_ecg:
        return Choice(None, live[0])
    unnamed = [channel for channel in live if kind_of(channel.name) is Kind.UNNAMED] or live
    if len(unnamed) == 1 and not is_another_signal(unnamed[0].name):
        only, opening = unnamed[0], Opening(unnamed[0])
        is_fast = only.source.rate_hz >= _LEAST_PCG_RATE_HZ
        # What is too slow to be sound needs less proof that it is an ECG.
        if opening.is_ecg or (not is_fast and (opening.is_spiky or mentions_only_ecg(path.name))):
            return Choice(None, only)
        if is_fast and len(channels) == 1:
            return Choice(only)
    raise UnreadableError(
        path,
        f"it does not say which signal is which. It has: {_listed(live)}. "
        "Give --sound-channel NAME, --ecg-channel NAME, or both.",
    )


def choose_in_audio(path: Path, channels: Sequence[Channel], hints: Hints) -> Choice:
    """For sound files. A flag that gives a name is meant for other files, and is passed over."""
    wanted = ((name or "").strip().lower() for name in (hints.sound_channel, hints.ecg_channel))
    sound, trace = (_SIDES.get(name, name if name.isdecimal() else None) for name in wanted)
    pcg, ecg, others = _asked_for(path, channels, Hints(None, sound, trace))
    # The loudest comes first. A mix would cancel a pair of opposite polarity.
    by_level = sorted(others, key=lambda channel: -channel.summary.variance)[:_MOST_SOUNDS]
    live = list(filter(_is_live, by_level))
    if pcg:
        return Choice(pcg, ecg or next((c for c in live if Opening(c).is_ecg), None))
    if len(live) > 1:
        return _among_several({channel: Opening(channel) for channel in live}, ecg)
    if ecg:
        return Choice(next(iter(live or by_level), None), ecg)
    only = (live or by_level)[0]
    may_be_ecg = only.source.rate_hz < _LEAST_PCG_RATE_HZ or mentions_only_ecg(path.name)
    if may_be_ecg and not hints.is_ecg and Opening(only).is_ecg:
        return Choice(None, only)
    return Choice(only)


def _among_several(openings: dict[Channel, Opening], ecg: Channel | None) -> Choice:
    distinct: dict[Channel, Opening] = {}
    for channel, opening in openings.items():
        if not any(map(opening.is_copy_of, distinct.values())):
            distinct[channel] = opening
    slowest = max(distinct, key=lambda channel: distinct[channel].qrs_to_sound)
    trace, rest = distinct[slowest], [o for c, o in distinct.items() if c is not slowest]
    stands_out = trace.qrs_to_sound > _LEAST_NOISY_QRS and any(
        trace.qrs_to_sound > _CLEARLY_SLOWER * other.qrs_to_sound
        for other in rest
        if other.has_beat or other.is_spiky
    )
    # A channel with no beat at its start, or that starts as a copy, may yet hold a murmur.
    levels = {channel.summary.variance for channel in distinct}
    unlikely = [c for c in openings if c.summary.variance not in levels]
    if ecg is None and rest and (trace.is_ecg or stands_out):
        ecg = slowest
        del distinct[slowest]
        copies = [c for c in unlikely if openings[c].is_copy_of(trace)]
        unlikely = [c for c in unlikely if c not in copies]
        unlikely += [] if trace.is_ecg else [slowest]  # it may be a dull heart sound
    loudest, *others = distinct
    beating = [channel for channel in others if distinct[channel].has_beat]
    return Choice(loudest, ecg, beating, [c for c in others if c not in beating] + unlikely)


def _named_apart(channels: Sequence[Channel]) -> list[Channel]:
    """A channel is asked for by its name, so a second PCG becomes "PCG (2)"."""
    taken: dict[str, Channel] = {}
    for number, channel in enumerate(channels, 1):
        while channel.name.casefold() in taken:
            channel = replace(channel, name=f"{channel.name} ({number})")
        taken[channel.name.casefold()] = channel
    return list(taken.values())


def _is_live(channel: Channel) -> bool:
    return not channel.summary.is_flat


def _live_among(channels: list[Channel]) -> list[Channel]:
    return list(filter(_is_live, channels)) if len(channels) <= _MOST_TRIED else channels


def _asked_for(
    path: Path, channels: Sequence[Channel], hints: Hints
) -> tuple[Channel | None, Channel | None, list[Channel]]:
    """Returns the sound and the ECG that the flags name, and the other channels."""
    pcg = _named(path, channels, hints.sound_channel, "--sound-channel")
    ecg = _named(path, channels, hints.ecg_channel, "--ecg-channel")
    return pcg, ecg, [channel for channel in channels if channel not in (pcg, ecg)]


def _named(
    path: Path, channels: Sequence[Channel], wanted: str | None, flag: str
) -> Channel | None:
    if wanted is None:
        return None
    by_name = {channel.name.casefold().split(" (")[0]: channel for channel in reversed(channels)}
    by_name |= {channel.name.casefold(): channel for channel in channels}
    if channel := by_name.get(wanted.strip().casefold()):
        return channel
    if wanted.isdecimal() and 1 <= int(wanted) <= len(channels):
        return channels[int(wanted) - 1]
    raise UnreadableError(path, f"it has no {wanted}. Give {flag} one of: {_listed(channels)}.")


def _listed(channels: Sequence[Channel]) -> str:
    return ", ".join(channel.name for channel in channels[:20])
