"""What each version of the format implies for video: the record of its atoms, and its decoder."""

from dataclasses import dataclass
from typing import NamedTuple

from imagecodec._base import Deferred
from imagecodec._stream import VERSIONS as STILL_VERSIONS
from imagecodec._stream import FormatVersion
from videocodec._stream.gop.models import CUBIC, LINEAR, TemporalModel


class GopDecoder(NamedTuple):
    """The functions that decode a GOP. Each is imported when it is first called."""

    parse: Deferred
    """From a `GopHeader`, packets and the spare memory to the other fields of `GopContents`."""
    render: Deferred
    render_scaled: Deferred
    """From `GopContents` to the frames with some numbers: at the coded size, and at any other."""
    account: Deferred
    """From the same as `parse` to what the bits of each packet pay for."""


@dataclass(frozen=True)
class VideoVersion(FormatVersion):
    gops: GopDecoder
    head_flags: tuple[str, ...]
    """Those that a GOP's head begins with, the most significant first."""
    travels: bool = False
    """Whether a stream may have an index, leave its length open, and be trimmed to any frame."""
    scales_by_atoms: bool = False
    """Whether its specification says that other sizes are drawn from the atoms' formulas."""
    temporal_models: tuple[TemporalModel, ...] = (LINEAR, CUBIC)
    """A GOP names its own by its place here."""


LATEST = VideoVersion(
    **vars(STILL_VERSIONS[3]),
    gops=GopDecoder(
        parse=Deferred("videocodec._decoder:parse_gop"),
        render=Deferred("videocodec._decoder:render"),
        render_scaled=Deferred("videocodec._temporal:render_scaled"),
        account=Deferred("videocodec._decoder:account"),
    ),
    head_flags=(
        "has_bars",
        "has_stamps",
        "has_root",
        "is_edited",
        "wide",
        "sharp",
        "has_light",
        "has_stills",
    ),
    travels=True,
)
"""This one is written."""

_LEGACY_GOPS = GopDecoder(
    parse=Deferred("videocodec._legacy:parse_gop"),
    render=Deferred("videocodec._legacy:render_some"),
    render_scaled=Deferred("videocodec._legacy:render_some"),
    account=Deferred("videocodec._legacy:account"),
)
_LEGACY_FLAGS = {1: ("has_stills",), 2: ("sharp", "has_light", "has_stills")}
VERSIONS = {
    number: VideoVersion(
        **vars(STILL_VERSIONS[number]), gops=_LEGACY_GOPS, head_flags=flags, scales_by_atoms=True
    )
    for number, flags in _LEGACY_FLAGS.items()
} | {LATEST.number: LATEST}
"""All are read."""
