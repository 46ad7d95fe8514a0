"""The main video track of a container, as whole frames with a time each."""

from collections.abc import Generator, Iterator
from contextlib import closing
from fractions import Fraction
from itertools import islice

import av
from av.container import InputContainer

from videocodec._media.ffmpeg.demuxer import (
    clock_may_jump,
    decode,
    explained,
    has_timestamps,
    main_track,
    opened,
    survey,
    tick_of,
)
from videocodec._media.ffmpeg.fields import counted_in_fields, fields_shown, is_field, woven
from videocodec._media.ffmpeg.releases import fraction
from videocodec._media.options import standard_rate
from videocodec._media.source import DEFAULT_FPS, UNHEARD, Notices
from videocodec._media.timing import Stamp


class Track:
    """`rates` are the frame rates that the file declares, the likeliest first. The `pts` and
    `duration` of the frames count `tick`s, which are seconds.
    """

    def __init__(self, container: InputContainer) -> None:
        self.container = container
        self.stream = stream = main_track(container)
        self.codec = stream.codec_context.name
        self.is_bare = not has_timestamps(container)
        self.has_fields = False
        """Whether any picture that has been decoded so far was a single field."""
        rates = [stream.guessed_rate, stream.average_rate, stream.base_rate]
        # FFmpeg guesses from the first timestamps, so a jump among them misleads it.
        coded_rate = fraction(stream.codec_context.framerate)
        if clock_may_jump(container) and coded_rate == fraction(stream.average_rate):
            rates.insert(0, stream.average_rate)
        self.rates = [standard_rate(rate) for rate in map(fraction, rates) if rate] or [DEFAULT_FPS]
        self.tick: Fraction = 1 / (2 * self.rates[0]) if self.is_bare else tick_of(stream)

    def frames(self, notify: Notices) -> Generator[av.VideoFrame, None, None]:
        with closing(decode(self.container, self.stream, notify)) as decoded:
            timed = (
                counted_in_fields(decoded, tick_of(self.stream), self.rates[0], self.codec)
                if self.is_bare
                else decoded
            )
            yield from woven(self._noting_fields(timed), self.codec, notify)

    def _noting_fields(self, pictures: Iterator[av.VideoFrame]) -> Iterator[av.VideoFrame]:
        for picture in pictures:
            self.has_fields |= is_field(picture, self.codec)
            yield picture

    def has_repeats(self, packets: list[Stamp]) -> bool:
        """Whether any of the packets of a bare stream lasts longer than its rate says."""
        tick, rate = tick_of(self.stream), self.rates[0]
        durations = {packet.duration for packet in packets}
        return any(fields_shown(ticks * tick, rate, self.codec) > 2 for ticks in durations)


def survey_file(url: str, is_woven: bool, limit: int | None) -> tuple[list[Stamp], int]:
    """The stamps and the number of a file's frames, or at least of the first `limit` of them.

    The packets usually tell. Where they are fields that must be woven, or where their times follow
    only from the order in which they are shown, the frames are decoded.
    """
    with opened(url) as container:
        track = Track(container)
        stamps, count = survey(container, track.stream)
        if not is_woven and not (track.is_bare and track.has_repeats(stamps)):
            return [] if track.is_bare else stamps, count
    with opened(url) as container, explained(), closing(Track(container).frames(UNHEARD)) as frames:
        times = [(frame.pts, frame.duration) for frame in islice(frames, limit and limit + 1)]
    stamps = [Stamp(start, duration or 0) for start, duration in times if start is not None]
    return stamps if len(stamps) == len(times) else [], len(times)
