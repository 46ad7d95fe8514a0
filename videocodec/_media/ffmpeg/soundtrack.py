"""Copying a file's sound beside decoded pictures, packet for packet and with no loss."""

import io
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import av
from av.container import InputContainer, OutputContainer
from av.stream import Disposition

from imagecodec._base import InputError, PathLike
from videocodec._media.ffmpeg.demuxer import opened, tick_of
from videocodec._media.ffmpeg.releases import fraction
from videocodec._media.inlet import file_url
from videocodec._media.source import Notices, Sound

_PRE_ROLL = Fraction(1, 10)
"""An MP4 gets so many seconds from before its start, which players decode but do not play. Without
them, the first packet of most codecs would sound wrong."""
_NOTICEABLE = Fraction(1, 4)
"""Sound that ends this many seconds before the pictures gets a notice."""


class _Timed(NamedTuple):
    packet: av.Packet
    track: int
    begin: Fraction
    end: Fraction


def check_sound(path: PathLike, muxer: str) -> None:
    """Refuse a file whose sound cannot be copied, before any work is spent on the pictures."""
    with sound_source(path) as source, av.open(io.BytesIO(), "w", muxer) as trial:
        for track in source.streams.audio:
            try:
                trial.add_stream_from_template(track, opaque=True)
            except (ValueError, av.FFmpegError):
                codec = track.codec_context.name if track.codec_context else "of an unknown kind"
                remedy = "; an .mkv output takes more kinds" * (muxer == "mp4")
                raise InputError(
                    f"the output cannot hold the sound of {path}, which is {codec}{remedy}"
                ) from None


def with_sound(
    output: OutputContainer, pictures: Iterator[av.Packet], sound: Sound, notify: Notices
) -> Iterator[av.Packet]:
    """The pictures' packets, and among them those of every track of sound that plays with them."""
    with sound_source(sound.path) as source:
        tracks = {
            t.index: output.add_stream_from_template(t, opaque=True) for t in source.streams.audio
        }
        for track in source.streams.audio:
            tracks[track.index].metadata.update(track.metadata)
        start = first_frame_time(source) + sound.start
        # Matroska cannot say that a packet comes before the start, and would delay the pictures.
        earliest = -_PRE_ROLL if output.format.name == "mp4" else 0
        packets = (p for p in _timed(source, start) if p.begin >= earliest)
        waiting, heard, end = next(packets, None), Fraction(0), Fraction(0)
        for picture in pictures:
            tick = fraction(picture.time_base) or Fraction(0)
            end = ((picture.pts or 0) + (picture.duration or 0)) * tick
            yield picture
            while waiting and waiting.begin < end:
                waiting.packet.stream, heard = tracks[waiting.track], waiting.end
                yield waiting.packet
                waiting = next(packets, None)
    if not waiting:
        check_length(sound, end - heard, notify)


def check_length(sound: Sound, short: Fraction, notify: Callable[[str], None]) -> None:
    """Give a notice if the sound ends noticeably `short` of the pictures."""
    if short > _NOTICEABLE:
        notify(f"the sound of {sound.path} ends {float(short):.3g} s before the pictures do")


@contextmanager
def sound_source(path: PathLike) -> Iterator[InputContainer]:
    def refusal(reason: object) -> InputError:
        return InputError(f"cannot copy the sound of {path}: {reason}")

    if not Path(path).is_file():
        raise refusal("it is not a file" if Path(path).exists() else "no such file")
    with ExitStack() as resources:
        try:
            source = resources.enter_context(opened(file_url(Path(path))))
        except InputError as error:
            raise refusal(error) from error.__cause__
        if not source.streams.audio:
            raise refusal("it has none")
        yield source


def first_frame_time(source: InputContainer) -> Fraction:
    """A file of sound alone is taken to start with the first frame."""
    films = [s for s in source.streams.video if not s.disposition & Disposition.attached_pic]
    track = source.streams.best("video") if films else source.streams.audio[0]
    return (track.start_time or 0) * tick_of(track) if track else Fraction(0)


def _timed(source: InputContainer, start: Fraction) -> Iterator[_Timed]:
    """Each packet of sound, on a clock that has `start` as 0."""
    reached: dict[int, int] = {}
    with suppress(av.FFmpegError):  # A damaged file has only so much sound, which gets a notice.
        for packet in source.demux(*source.streams.audio):
            if packet.stream and packet.size and packet.pts is not None:
                tick, track = tick_of(packet.stream), packet.stream.index
                stamp = packet.pts - round(start / tick)
                if stamp > reached.get(track, stamp - 1):  # A muxer takes only rising times.
                    packet.pts = packet.dts = reached[track] = stamp
                    end = stamp + (packet.duration or 0)
                    yield _Timed(packet, track, stamp * tick, end * tick)
