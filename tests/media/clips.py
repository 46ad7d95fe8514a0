"""Small clips and files for the media tests. Files are made by PyAV alone, not by our writer."""

import os
import threading
import warnings
from contextlib import contextmanager, suppress
from fractions import Fraction

import av
import numpy as np

from imagecodec._base.errors import CodecWarning
from videocodec._media.format import Frame, VideoFormat
from videocodec._media.reader import open_video
from videocodec._media.video import Video


def noise(width=18, height=14, frames=3, times=None, **tags):
    format = VideoFormat(width, height, **tags)
    random = np.random.default_rng(0)

    def plane(shape):
        return random.integers(0, format.peak + 1, shape, format.dtype)

    times = times or [index / format.fps for index in range(frames)]
    return Video(format, [Frame(tuple(map(plane, format.plane_shapes)), t) for t in times])


def samples(frames):
    return b"".join(plane.tobytes() for frame in frames for plane in frame.planes)


def times(frames):
    return [frame.time for frame in frames]


@contextmanager
def notices():
    """A list that holds the text of every notice once the block ends."""
    texts = []
    with warnings.catch_warnings(record=True, action="always", category=CodecWarning) as caught:
        yield texts
    texts += [str(notice.message) for notice in caught if notice.category is CodecWarning]


def load(source, **options):
    with open_video(source, **options) as reader:
        return Video(reader.format, list(reader))


def load_noting(source, **options):
    with notices() as texts:
        video = load(source, **options)
    return video, texts


def film(
    path,
    codec="libx264",
    *,
    stamps=range(10),
    tick=Fraction(1, 25),
    rate=25,
    size=(64, 48),
    pix_fmt="yuv420p",
    prepare=None,
    **layout,
):
    random = np.random.default_rng(0)
    with av.open(str(path), "w", container_options=layout) as container:
        stream = container.add_stream(codec, rate)
        encoder = stream.codec_context
        encoder.width, encoder.height, encoder.pix_fmt = *size, pix_fmt
        stream.time_base = encoder.time_base = tick
        if prepare:
            prepare(stream)
        for stamp in stamps:
            rgb = random.integers(0, 256, (size[1], size[0], 3), np.uint8)
            frame = av.VideoFrame.from_ndarray(rgb, "rgb24").reformat(format=pix_fmt)
            frame.pts, frame.time_base = stamp, tick
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return path


def encoded(path, codec, frames, rate=25, options=None, **tags):
    """A file of these PyAV frames. The tags are attributes of the encoder."""
    layout = {"width": frames[0].width, "height": frames[0].height}
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, rate, options, **layout)
        for name, value in (tags | {"pix_fmt": frames[0].format.name}).items():
            setattr(stream.codec_context, name, value)
        for index, frame in enumerate(frames):
            frame.pts = index
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return path


def joined(path, parts):
    path.write_bytes(b"".join(part.read_bytes() for part in parts))
    return path


@contextmanager
def piped(path, data):
    """A named pipe through which `data` comes, a few bytes first."""

    def feed():
        with suppress(BrokenPipeError), path.open("wb") as pipe:
            pipe.write(data[:3])
            pipe.flush()
            pipe.write(data[3:])

    os.mkfifo(path)
    feeder = threading.Thread(target=feed, daemon=True)
    feeder.start()
    yield path
    feeder.join(10)


def psnr(a, b, peak=255):
    error = np.mean((np.asarray(a, float) - b) ** 2)
    return 10 * np.log10(peak**2 / max(error, 1e-9))
