"""What each version of the format implies for atoms, as one record.

Whatever reads a stream is handed the record that the stream's header names, and finds that
version's decoder in it. Nothing else needs to know that there are several versions.
What a released version decodes to never changes (docs/format/README.md#changing-the-format).
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from imagecodec._base import Deferred
from imagecodec._stream.dictionary import Dictionary, Family
from imagecodec._stream.quantiser import Quantiser

MAIN, EXTENDED = "main", "extended"
"""The profiles. A decoder of the main one alone plays whatever `encode` writes by default."""


class StillDecoder(NamedTuple):
    """The functions that decode a still. Each is imported when it is first called."""

    parse: Deferred
    """From packets and a `Canvas` to the fields of `StillContents`."""
    draw: Deferred
    draw_scaled: Deferred
    """From `Colours`, those and a `Canvas` to channels: at the coded size, and at any other."""
    to_samples: Deferred
    """From `Colours` and the pictures of a published method to channels."""


@dataclass(frozen=True)
class FormatVersion:
    number: int
    profiles: tuple[str | None, ...]
    dictionary: Dictionary
    stills: StillDecoder
    quantiser: Quantiser
    """For writing, and for the slopes that cutting goes by."""


# The paper has the Gaussian and its second derivative. We add the first derivative, for
# edges, and two Gabor profiles, for texture.
_DICTIONARY = Dictionary(
    families=(
        Family("gaussian", constant=1),
        Family("edge", linear=1, odd=True),
        Family("ridge", constant=2, square=-4),
        Family("odd gabor", constant=1, frequency=4.2, stretch=2, odd=True),
        Family("even gabor", constant=1, frequency=4.2, stretch=2),
    ),
    finest_width=0.7,
    elongations=(1.0, 1.6, 2.6, 4.2, 7.0, 11.5),
)

LATEST = FormatVersion(
    number=3,
    profiles=(MAIN, EXTENDED),
    dictionary=_DICTIONARY,
    stills=StillDecoder(
        parse=Deferred("imagecodec._decoder:parse_still"),
        draw=Deferred("imagecodec._decoder:draw_still"),
        draw_scaled=Deferred("imagecodec._dictionary:draw_scaled_still"),
        to_samples=Deferred("imagecodec._decoder:reals_to_samples"),
    ),
    quantiser=Quantiser(offset_parts=58),
)
"""This one is written."""

_LEGACY_STILLS = StillDecoder(
    parse=Deferred("imagecodec._legacy:parse_still"),
    draw=Deferred("imagecodec._legacy:draw_still"),
    draw_scaled=Deferred("imagecodec._legacy:draw_still"),
    to_samples=Deferred("imagecodec._legacy:to_samples"),
)
VERSIONS = {n: replace(LATEST, number=n, profiles=(None,), stills=_LEGACY_STILLS) for n in (1, 2)}
VERSIONS[LATEST.number] = LATEST
"""All are read."""
