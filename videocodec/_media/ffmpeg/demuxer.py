"""Opening a container with FFmpeg, choosing its track, and decoding as much of it as is sound."""

import math
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from itertools import chain

import av
from av.container import InputContainer
from av.stream import Disposition

from imagecodec._base import InputError
from videocodec._media.ffmpeg.changes import ShapeWatch
from videocodec._media.ffmpeg.releases import LENIENT_TEXT, fraction
from videocodec._media.ffmpeg.reordering import (
    shown_when_decoded,
    stamps_when_decoded,
    with_sorted_times,
)
from videocodec._media.ffmpeg.splices import without_jumps
from videocodec._media.ffmpeg.webm_alpha import announcing_alpha
from videocodec._media.format import MAX_PIXELS, check_size
from videocodec._media.source import UNHEARD, Notices
from videocodec._media.timing import Stamp

# Decoders check this before they allocate. They count padded rows, hence the margin.
_DECODER_OPTIONS = {"max_pixels": str(MAX_PIXELS * 9 // 8)}
# Each is for one format. With no pattern, % in a name is just that; FLV then tells its size.
_DEMUXER_OPTIONS = {"pattern_type": "none", "flv_full_metadata": "1"}
_TEXT_FORMATS = {"tty", "bin", "xbin", "adf", "idf"}
_DECODING_TIMES_ONLY = {"avi", "asf"}
_DAMAGED = "it is cut off or damaged; the frames that decode are used"


@contextmanager
def opened(url: str, raw: dict[str, str] | None = None) -> Iterator[InputContainer]:
    with explained():
        container = av.open(
            url,
            "r",
            format="rawvideo" if raw else None,
            options={**_DECODER_OPTIONS, **_DEMUXER_OPTIONS},
            # The whitelist also binds the entries of playlists.
            container_options={"protocol_whitelist": url.partition(":")[0], **(raw or {})},
            **LENIENT_TEXT,
        )
    with container:
        yield container


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except av.FFmpegError as error:
        raise InputError(
            f"it is not a video that FFmpeg can read, or is cut off or damaged ({error.strerror})"
        ) from error


def main_track(container: InputContainer) -> av.VideoStream:
    tracks = _video_tracks(container)
    if container.format.name in _TEXT_FORMATS:
        raise InputError("it is not a video")
    if not tracks:
        raise InputError("it holds only audio" if container.streams.audio else "it holds no video")
    best = container.streams.best("video")
    stream = next((track for track in tracks if track is best), tracks[0])
    if container.metadata.get("major_brand") == "avis":  # the animation, not its cover or alpha
        stream = max(tracks, key=lambda track: track.frames)
    decoder = stream.codec_context
    if decoder is None:
        raise InputError(f"PyAV's FFmpeg has no decoder for it ({container.format.long_name})")
    if decoder.width and decoder.height:
        check_size(decoder.width, decoder.height)
    decoder.options = dict(_DECODER_OPTIONS)
    decoder.thread_count = 1  # the cores are the encoder's
    return stream


def has_timestamps(container: InputContainer) -> bool:
    """False for bare streams, whose timestamps FFmpeg makes up, and not always evenly."""
    return av.format.Flags.no_timestamps not in av.format.Flags(container.format.flags)


def clock_may_jump(container: InputContainer) -> bool:
    """True for the formats that can be joined end to end, such as MPEG's transport streams."""
    return av.format.Flags.ts_discont in av.format.Flags(container.format.flags)


def tick_of(stream: av.stream.Stream) -> Fraction:
    """The seconds in one unit of the timestamps of a track's packets."""
    return fraction(stream.time_base) or Fraction(1, av.time_base)


def _video_tracks(container: InputContainer) -> list[av.VideoStream]:
    """The video streams that are not cover art."""
    return [s for s in container.streams.video if not s.disposition & Disposition.attached_pic]


def announce_other_tracks(container: InputContainer, notify: Notices) -> None:
    others = {
        "audio": len(container.streams.audio),
        "subtitle": len(container.streams.subtitles),
        "other video": len(_video_tracks(container)) - 1,
    }
    dropped = [f"{n} {kind} track{'s' * (n > 1)}" for kind, n in others.items() if n]
    if dropped:
        remedy = "; decode's --audio copies the sound back from this file" * bool(others["audio"])
        notify(f"dropped {', '.join(dropped)}{remedy}")


def decode(
    container: InputContainer, stream: av.VideoStream, notify: Notices
) -> Generator[av.VideoFrame, None, None]:
    """Every frame that can be decoded, with the time to show it as `pts`; there is at least one."""
    packets = video_packets(container, stream, notify)
    packets = announcing_alpha(packets, stream, _DECODER_OPTIONS, notify)
    decoded = partial(_decoded, stream=stream, notify=notify)
    if not stream.codec_context.has_b_frames:
        yield from decoded(packets)
    elif container.format.name in _DECODING_TIMES_ONLY:
        yield from shown_when_decoded(packets, decoded)
    else:
        yield from with_sorted_times(packets, decoded)


def _decoded(
    packets: Iterator[av.Packet], stream: av.VideoStream, notify: Notices
) -> Iterator[av.VideoFrame]:
    frame, damaged, shapes = None, False, ShapeWatch(notify)
    for packet in chain(packets, [None]):
        try:
            frames = stream.decode(packet)
        except av.FFmpegError:
            damaged = True
            continue
        if frames or (packet and packet.is_keyframe):
            shapes.see_decoder(stream.codec_context)
        for frame in frames:
            if damaged or frame.is_corrupt:
                notify(_DAMAGED)
            yield frame
    if frame is None:
        raise InputError(
            f"no frame decodes; it is damaged, above {MAX_PIXELS:,} pixels a frame, "
            f"or a kind of {stream.codec_context.name} that FFmpeg does not read"
        )
    if damaged:
        notify(_DAMAGED)


def survey(container: InputContainer, stream: av.VideoStream) -> tuple[list[Stamp], int]:
    """The stamps and the number of a track's frames, from its packets without decoding them.

    There are no stamps if the clock is broken. Those of a bare stream have only durations.
    """
    stamps: list[Stamp] = []
    packets = video_packets(container, stream, UNHEARD)
    if not has_timestamps(container):
        stamps = [Stamp(0, packet.duration or 0) for packet in packets if not packet.is_discard]
        return stamps, len(stamps)
    count, previous, sound = 0, -math.inf, True
    for packet in packets:
        if packet.is_discard:
            continue
        count += 1
        start = packet.dts if container.format.name in _DECODING_TIMES_ONLY else packet.pts
        if start is None or (packet.dts is not None and packet.dts < previous):
            sound = False
        elif sound:
            stamps.append(Stamp(start, packet.duration or 0))
        previous = -math.inf if packet.dts is None else packet.dts
    if sound and stamps and (end := _stated_end(container, stream)):
        last = stamps.index(max(stamps))
        stamps[last] = Stamp(stamps[last].start, max(end - stamps[last].start, 0))
    if container.format.name in _DECODING_TIMES_ONLY:
        stamps = stamps_when_decoded(stamps, stream.codec_context.reorder_depth)
    return stamps if sound else [], count


def _stated_end(container: InputContainer, stream: av.VideoStream) -> int | None:
    """The tick at which a whole AVI or FLV file ends, since their frames have no durations."""
    if container.format.name == "avi" and stream.duration == stream.frames:
        return stream.duration  # which FFmpeg shortens if the file is cut off
    whole = container.metadata.get("filesize") == str(container.size)
    if container.format.name == "flv" and whole and len(container.streams) == 1:
        return (container.duration or 0) // 1000
    return None


def video_packets(
    container: InputContainer, stream: av.VideoStream, notify: Notices
) -> Iterator[av.Packet]:
    """The packets of one track on a clock that does not jump, with notices of any damage."""
    packets = _demuxed(container, stream, notify)
    if clock_may_jump(container):
        packets = without_jumps(packets, tick_of(stream), notify)
    for packet in packets:
        if packet.is_corrupt:
            notify(_DAMAGED)
        yield packet


def _demuxed(
    container: InputContainer, stream: av.VideoStream, notify: Notices
) -> Iterator[av.Packet]:
    """The packets of one track, with a notice if the file ends before it said it would."""
    end = -math.inf
    try:
        for packet in container.demux():
            if packet.pts is not None and packet.time_base:
                end = max(end, float((packet.pts + (packet.duration or 0)) * packet.time_base))
            if packet.size and packet.stream is stream:
                yield packet
    except (av.FFmpegError, IndexError):  # IndexError: PyAV met a stream that began mid-file
        notify(_DAMAGED)
    slack = 0.1 + 2 / (stream.guessed_rate or 1)
    # FFmpeg gives negative times to a recording that starts just before its clock wraps around.
    promised = (min(container.start_time or 0, 0) + (container.duration or 0)) / av.time_base
    if (
        container.duration
        and _stated_end(container, stream) is None
        and -math.inf < end < promised - slack
    ):
        notify(_DAMAGED)
