"""Opening a container with FFmpeg, choosing its track, and decoding as much of it as is sound."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain

import av
from av.container import InputContainer
from av.stream import Disposition

from imagecodec._base import InputError
from videocodec._media.ffmpeg.releases import LENIENT_TEXT
from videocodec._media.ffmpeg.reordering import (
    shown_when_decoded,
    stamps_when_decoded,
    with_sorted_times,
)
from videocodec._media.format import MAX_PIXELS, check_size
from videocodec._media.source import Notices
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
        notify(f"dropped {', '.join(dropped)}")


def decode(
    container: InputContainer, stream: av.VideoStream, notify: Notices
) -> Generator[av.VideoFrame, None, None]:
    """Every frame that can be decoded, with the time to show it as `pts`; there is at least one."""
    packets = video_packets(container, stream, notify)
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
    frame, damaged = None, False
    for packet in chain(packets, [None]):
        try:
            frames = stream.decode(packet)
        except av.FFmpegError:
            damaged = True
            continue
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

    There are no stamps if the clock is missing or broken.
    """
    stamps: list[Stamp] = []
    count, previous, sound = 0, -math.inf, has_timestamps(container)
    # Damage is announced when reading reaches it, which with a frame limit may be never.
    for packet in video_packets(container, stream, lambda _: None):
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
    container: InputContainer, stream: av.VideoStream, notify: Callable[[str], None]
) -> Iterator[av.Packet]:
    """The packets of one stream, with a notice if the file ends before it said it would."""
    end = -math.inf
    try:
        for packet in container.demux():
            if packet.pts is not None and packet.time_base:
                end = max(end, float((packet.pts + (packet.duration or 0)) * packet.time_base))
            if packet.size and packet.stream is stream:
                if packet.is_corrupt:
                    notify(_DAMAGED)
                yield packet
    except (av.FFmpegError, IndexError):  # IndexError: PyAV met a stream that began mid-file
        notify(_DAMAGED)
    slack = 0.1 + 2 / (stream.guessed_rate or 1)
    if (
        _stated_end(container, stream) is None
        and -math.inf < end < (container.duration or 0) / av.time_base - slack
    ):
        notify(_DAMAGED)
