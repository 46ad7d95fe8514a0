"""The subbands of a still (docs/format/gop.md#images)."""

from imagecodec._decoder.entropy.layers import LayerCoder
from imagecodec._decoder.entropy.neighbourhood import (
    OTHER_COLOURS,
    Link,
    SubbandSpec,
    empty_neighbourhood,
)
from imagecodec._stream import FormatVersion


def still_coder(version: FormatVersion, planes: int, size: tuple[int, int]) -> LayerCoder:
    """Each colour plane is a subband. Chroma looks to those before it; alpha stands alone."""
    colours = [p if planes >= 3 and p < 3 else 0 for p in range(planes)]
    specs = [
        SubbandSpec(*size, colour, links=tuple(Link(p, OTHER_COLOURS) for p in range(colour)))
        for colour in colours
    ]
    return LayerCoder(version, empty_neighbourhood(specs), [range(planes)])
