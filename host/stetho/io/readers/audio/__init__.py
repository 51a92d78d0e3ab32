"""Reads a sound file to its end, whatever its encoding and even if files were joined."""

import re
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from stetho.arrays import Floats
from stetho.io.readers.assembling import assemble, resampled
from stetho.io.readers.audio import mpeg, signatures, sndfile, webm
from stetho.io.readers.audio.ffmpeg import FfmpegDecoder
from stetho.io.readers.audio.parts import MOST_PARTS, Part, PartFile, split_at
from stetho.io.readers.audio.signatures import AAC, MP3, Container
from stetho.io.readers.channels import Channel, NotWholeError, Source
from stetho.io.readers.choosing import choose_in_audio
from stetho.io.readers.recording import Flaw, Hints, Recording, UnreadableError, check_length

SUFFIXES = (
    ".3gp", ".aac", ".aif", ".aiff", ".amr", ".au", ".caf", ".flac", ".m4a", ".mp3", ".oga",
    ".ogg", ".opus", ".rf64", ".w64", ".wav", ".wave", ".webm", ".wma",
)  # fmt: skip
_HEAD_BYTES = 1 << 14
_OTHER = Container("sound", b"")
# CAF may hold AAC, which libsndfile lacks. Rare encodings in WAV and Ogg are refused instead,
# because FFmpeg would not tell if those were cut short.
_SECOND_DEMUXERS = {"CAF": "caf"}


def is_audio(head: bytes) -> bool:
    is_known = signatures.identify(head) or re.match(MP3.start, head) or mpeg.has_frames(head)
    return bool(is_known) or sndfile.opens(head)


def read_audio(path: Path, hints: Hints) -> Recording:
    sound = SoundFile(path)
    return assemble(path, choose_in_audio(path, sound.channels, hints), sound.remarks)


class SoundFile:
    """A file's parts as one source, at the lowest of their rates."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._container, self._parts, self._flaw = _outline(path)
        if len(self._parts) > MOST_PARTS:
            cause = f"it is broken into over {MOST_PARTS} pieces. Copy or record it again."
            raise UnreadableError(path, cause)
        rates_hz, self._width, length_s, self.remarks = [], 1, 0.0, ""
        tracks: list[Part] = []  # a part's later tracks are heard after the first ones
        for part in self._parts:
            with suppress(ValueError), self._decoder(part) as decoder:
                tracks += [replace(part, track=track) for track in range(1, decoder.tracks)]
                rates_hz.append(decoder.rate_hz)
                self._width = max(self._width, decoder.channels)
                length_s += decoder.stated_frames / decoder.rate_hz
                self.remarks += decoder.remarks
        self._parts += tracks[:MOST_PARTS]
        if not rates_hz:
            raise UnreadableError(
                path,
                f"this {self._container.name} file is cut short, damaged or in an unusual "
                "encoding. Copy it again or, if it plays elsewhere, convert it to plain WAV.",
            )
        check_length(path, length_s)
        self._rate_hz = min(rates_hz)
        source = Source(path, self._rate_hz, self._blocks)
        self.channels = [Channel(str(at + 1), source, at) for at in range(self._width)]

    @contextmanager
    def _decoder(self, part: Part) -> Iterator[sndfile.SndfileDecoder | FfmpegDecoder]:
        with PartFile(self._path, part) as file:
            demuxer, decoder = self._container.demuxer, None
            if demuxer is None:
                with suppress(ValueError):
                    decoder = sndfile.SndfileDecoder(file)
                demuxer = _SECOND_DEMUXERS.get(self._container.name)
            if not decoder and not demuxer:
                raise ValueError("no decoder")
            with closing(decoder or FfmpegDecoder(file, demuxer or "", part.track)) as opened:
                yield opened

    def _blocks(self) -> Iterator[Floats]:
        flaw = self._flaw
        for part in self._parts:
            try:
                with self._decoder(part) as decoder:
                    width = decoder.channels
                    if width > self._width:
                        raise NotWholeError(Flaw.DAMAGED)
                    for block in resampled(
                        decoder.blocks(), decoder.rate_hz, self._rate_hz, width
                    ):
                        is_full = width == self._width
                        yield block if is_full else block[:, np.arange(self._width) % width]
            except NotWholeError as error:
                flaw = flaw or error.flaw
            except ValueError:
                flaw = flaw or Flaw.DAMAGED
        if flaw:
            raise NotWholeError(flaw)


def _outline(path: Path) -> tuple[Container, list[Part], Flaw | None]:
    with path.open("rb") as file:
        start = mpeg.id3_bytes(file.read(10))
        file.seek(start)
        head = file.read(_HEAD_BYTES)
    container = signatures.identify(head)
    if container is AAC or (container is None and (start or mpeg.has_frames(head))):
        return container or MP3, *mpeg.walk(path)
    container = container or _OTHER
    flaw = Flaw.DAMAGED if _has_another_format(path, start, head, container) else None
    parts = split_at(path, start, container.join)
    if container.demuxer == "matroska" and any(webm.is_cut(path, part) for part in parts):
        flaw = flaw or Flaw.CUT_SHORT
    return container, parts, flaw


def _has_another_format(path: Path, start: int, head: bytes, container: Container) -> bool:
    """Whether a file of another format was joined on, which no decoder would mention."""
    size = path.stat().st_size
    if head.startswith(b"RIFF") and int.from_bytes(head[4:8], "little") + 8 == size:
        return False
    if len(split_at(path, start, *signatures.joins_of_others(container))) > 1:
        return True
    with path.open("rb") as file:
        file.seek(max(size - _HEAD_BYTES, start))
        return mpeg.has_frames(file.read())
