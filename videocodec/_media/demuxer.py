"""Opening a container with FFmpeg, choosing its track, and decoding as much of it as is sound."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from itertools import chain

import av
from av.container import InputContainer
from av.stream import Disposition

from imagecodec._errors import InputError
from videocodec._media.format import MAX_PIXELS, check_size
from videocodec._media.source import Notices

# Decoders check this before they allocate. They count padded rows, hence the margin.
_DECODER_OPTIONS = {"max_pixels": str(MAX_PIXELS * 9 // 8)}
_TEXT_FORMATS = {"tty", "bin", "xbin", "adf", "idf"}
_DAMAGED = "it is cut off or damaged; the frames that decode are used"


@contextmanager
def opened(url: str, raw: dict[str, str] | None = None) -> Iterator[InputContainer]:
    # The whitelist also binds the entries of playlists. With no pattern, % in a name is just that.
    options = {"protocol_whitelist": url.partition(":")[0], "pattern_type": "none", **(raw or {})}
    with explained():
        container = av.open(
            url,
            "r",
            format="rawvideo" if raw else None,
            options=dict(_DECODER_OPTIONS),
            container_options=options,
            metadata_errors="replace",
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
    decoder = stream.codec_context
    if decoder is None:
        raise InputError("FFmpeg has no decoder for its video")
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
    """Every frame that can be decoded; there is at least one."""
    frame, damaged = None, False
    for packet in chain(video_packets(container, stream, notify), [None]):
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
        raise InputError(f"no frame decodes; it is damaged, or above {MAX_PIXELS:,} pixels a frame")
    if damaged:
        notify(_DAMAGED)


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
    if -math.inf < end < (container.duration or 0) / av.time_base - slack:
        notify(_DAMAGED)
