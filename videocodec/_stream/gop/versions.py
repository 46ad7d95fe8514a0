"""What each version of the format implies for video: the record of its atoms, and of its motion."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from imagecodec._base import Deferred
from imagecodec._stream import VERSION_1 as STILLS_VERSION_1
from imagecodec._stream import VERSION_2 as STILLS_VERSION_2
from imagecodec._stream import FormatVersion
from videocodec._stream.gop.blending import Blending
from videocodec._stream.gop.models import CUBIC, LINEAR, TemporalModel


@dataclass(frozen=True)
class VideoVersion(FormatVersion):
    temporal_models: tuple[TemporalModel, ...]
    """A GOP names its own by its place here."""
    motion_weights: Path
    """The trained probability model."""
    code_field: Callable[..., bool]
    """The syntax of a motion field."""
    blending: Blending
    gop_coder: Callable[..., Any]
    """The order of motion and atoms in a GOP's packets: a class like `GopCoder`."""


VERSION_1 = VideoVersion(
    **vars(STILLS_VERSION_1),
    temporal_models=(LINEAR, CUBIC),
    motion_weights=Path(__file__).parents[2] / "_decoder" / "motion" / "motion.npz",
    code_field=Deferred("videocodec._decoder:code_field_of_version_1"),
    blending=Blending(overlap=8, eased=True, blurs=(0.7, 1.5)),
    gop_coder=Deferred("videocodec._decoder:GopCoder"),
)

VERSION_2 = VideoVersion(
    **vars(STILLS_VERSION_2),
    temporal_models=(LINEAR, CUBIC),
    motion_weights=Path(__file__).parents[2] / "_decoder" / "motion" / "motion_v2.npz",
    code_field=Deferred("videocodec._decoder:code_field"),
    blending=Blending(overlap=8, eased=False, blurs=(0.6, 1.3), passband=0.9, flat_chroma=False),
    gop_coder=Deferred("videocodec._decoder:GopCoder"),
)

VERSIONS = {1: VERSION_1, 2: VERSION_2}
"""All are read."""
LATEST = VERSIONS[max(VERSIONS)]
"""This one is written."""
