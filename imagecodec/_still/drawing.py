"""From an image stream to its channels, by the decoder of its version and its method."""

import numpy as np

from imagecodec._still.container import ImageStream
from imagecodec._stream import Canvas, StillContents

Channels = tuple[np.ndarray, ...]


def parse(stream: ImageStream, canvas: Canvas) -> StillContents:
    """What a stream of the default method holds."""
    return StillContents(*stream.version.stills.parse(stream.packets, canvas))


def draw(stream: ImageStream, still: StillContents, canvas: Canvas) -> Channels:
    """The picture that some atoms make, with the colours and dictionary of the stream."""
    decoder = stream.version.stills
    drawing = decoder.draw if canvas.shown == canvas.coded else decoder.draw_scaled
    return drawing(stream.colours, still, canvas)


def decode(stream: ImageStream, canvas: Canvas) -> Channels:
    if not stream.method.decoder_name:
        return draw(stream, parse(stream, canvas), canvas)
    signal = stream.method.decode(stream.packets, canvas)
    return stream.version.stills.to_samples(stream.colours, signal)
