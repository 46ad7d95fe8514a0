"""From an image stream to its channels, by the decoder of its version and its method."""

import numpy as np

from imagecodec._still.container import ImageStream
from imagecodec._stream import Canvas

Channels = tuple[np.ndarray, ...]


def parse(stream: ImageStream, canvas: Canvas) -> np.ndarray:
    """The atoms of a stream of the default method."""
    return stream.version.stills.parse(stream.packets, canvas)


def draw(stream: ImageStream, atoms: np.ndarray, canvas: Canvas) -> Channels:
    """The picture that some atoms make, with the colours and dictionary of the stream."""
    decoder = stream.version.stills
    drawing = decoder.draw if canvas.shown == canvas.coded else decoder.draw_scaled
    return drawing(stream.colours, atoms, canvas)


def decode(stream: ImageStream, canvas: Canvas) -> Channels:
    if not stream.method.decoder_name:
        return draw(stream, parse(stream, canvas), canvas)
    signal = stream.method.decode(stream.packets, canvas)
    return stream.version.stills.to_samples(stream.colours, signal)
