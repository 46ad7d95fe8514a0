"""What each version of the format implies for atoms, as one record.

Everything that parses or draws a stream is handed the record that the stream's header names. A
released record never changes, and nor does the code that it points to; a new version is a new
record, with new code for whatever differs (docs/format/README.md#changing-the-format).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from imagecodec._base import Deferred
from imagecodec._stream.dictionary import Dictionary, Family
from imagecodec._stream.quantiser import Quantiser


@dataclass(frozen=True)
class FormatVersion:
    number: int
    dictionary: Dictionary
    quantiser: Quantiser
    atom_weights: Path
    """The trained probability model."""
    atom_coder: Callable[..., Any]
    """The syntax of atoms: a class like `AtomCoder`."""
    read_segment: Callable[..., None]
    """What a packet holds for one temporal layer."""


VERSION_1 = FormatVersion(
    number=1,
    # The paper has the Gaussian and its second derivative. We add the first derivative, for
    # edges, and two Gabor profiles, for texture.
    dictionary=Dictionary(
        families=(
            Family("gaussian", constant=1),
            Family("edge", linear=1, odd=True),
            Family("ridge", constant=2, square=-4),
            Family("odd gabor", constant=1, frequency=4.2, stretch=2, odd=True),
            Family("even gabor", constant=1, frequency=4.2, stretch=2),
        ),
        finest_width=0.7,
        elongations=(1.0, 1.6, 2.6, 4.2, 7.0, 11.5),
    ),
    quantiser=Quantiser(offset=0.45, codes_per_octave=8, unit_code=96),
    atom_weights=Path(__file__).parents[1] / "_decoder" / "entropy" / "atoms.npz",
    atom_coder=Deferred("imagecodec._decoder:AtomCoder"),
    read_segment=Deferred("imagecodec._decoder:read_segment_of_version_1"),
)

VERSION_2 = replace(
    VERSION_1,
    number=2,
    atom_weights=Path(__file__).parents[1] / "_decoder" / "entropy" / "atoms_v2.npz",
    read_segment=Deferred("imagecodec._decoder:read_segment"),
)

VERSIONS = {1: VERSION_1, 2: VERSION_2}
"""All are read."""
LATEST = VERSIONS[max(VERSIONS)]
"""This one is written."""
