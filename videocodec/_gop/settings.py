"""What a GOP's encoder is told: the presets, the settings of a clip, and the goal of a layer."""

import math
import warnings
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from imagecodec._base import CodecWarning, InputError
from imagecodec._pursuit import ALL_MOVES, Effort
from imagecodec._stream import with_dictionary
from videocodec._media import VideoFormat
from videocodec._motion import DIS, OpticalFlow, SearchPass
from videocodec._stream import (
    LATEST,
    LINEAR,
    MAX_GOP,
    TEMPORAL_LAYERS,
    TemporalModel,
    VideoVersion,
    longest_gop,
)

if TYPE_CHECKING:
    from imagecodec._dictionary import DictionarySource

INTRA_METHODS = ("mtp", "mp", "split")
SPLINES = {model.name: model for model in LATEST.temporal_models}
SIZE_GROWTH = 1.1
"""A GOP's size goes about as the threshold to the power -1.1: less when calm, more when busy."""
_BYTES_PER_SAMPLE, _WORKER_BYTES = 20, 300 << 20
"""A worker's memory: for each sample of a GOP's subbands, and for Python and the kernels."""
_MOST_MEMORY, _MOST_SECONDS = 1_200_000_000, 10
"""Of a GOP that the encoder lengthens of its own accord."""
_SKETCH_PASS = SearchPass(3, 0)


class Revision(NamedTuple):
    """Motion is fitted again, to reconstructed parents, at `above` times the final threshold."""

    above: float
    passes: tuple[SearchPass, ...]
    keeps_atoms: bool
    """Whether it must suit the frame's own atoms, or may do their work in their place."""


@dataclass(frozen=True)
class Preset:
    effort: Effort
    first_passes: tuple[SearchPass, ...]
    """Of the motion search, against the source."""
    revisions: tuple[Revision, ...]
    gop: int = 32
    spline: str = "linear"
    as_published: bool = False
    rough_flow: bool = False
    """Whether the default flow is found at half its usual size."""
    sketch_pass: SearchPass = _SKETCH_PASS


PRESETS = {
    "fast": Preset(
        Effort(
            gamma=0.45,
            rounds=2,
            moves=12,
            floor=0.85,
            projection_steps=0,
            quantised_iterations=1,
            lazy_chroma=True,
        ),
        (SearchPass(9, 2), SearchPass(1, 1)),
        (),
        rough_flow=True,
        sketch_pass=SearchPass(1, 2),
    ),
    "medium": Preset(
        Effort(
            gamma=0.67,
            rounds=2,
            moves=ALL_MOVES,
            floor=0.75,
            projection_steps=1,
            quantised_iterations=3,
            lazy_chroma=True,
        ),
        (SearchPass(27, 0), SearchPass(3, 0)),
        (Revision(1.0, (SearchPass(3, 0),), True),),
    ),
    "slow": Preset(
        Effort(
            gamma=0.82,
            moves=ALL_MOVES,
            floor=0.7,
            projection_steps=3,
            quantised_iterations=5,
            overshoot=0.7,
        ),
        (SearchPass(27, 0), SearchPass(9, 0), SearchPass(9, 0), SearchPass(3, 0)),
        (
            Revision(1.5, (SearchPass(3, 0),), False),
            Revision(1.15, (SearchPass(3, 0),), True),
            Revision(1.0, (SearchPass(1, 0),), True),
        ),
    ),
    "paper": Preset(
        Effort(
            gamma=0.5,
            moves=0,
            floor=0.5,
            projection_steps=0,
            quantised_iterations=0,
        ),
        (SearchPass(9, 1), SearchPass(3, 1)),
        (),
        gop=16,
        spline="cubic",
        as_published=True,
    ),
}


class LayerGoal(NamedTuple):
    threshold: float
    """Where the pursuit stops; or with `size`, where it is expected to."""
    size: int | None = None
    """The most bytes for the GOP, up to the end of this layer."""
    shared: bool = False
    """Whether other GOPs have this threshold too, so that cuts should treat them alike."""
    part: float = 1.0
    """The rate up to the end of this layer, over that of the whole stream."""
    sketched: bool = False
    """Whether coarse motion is sent first, so that the layer cuts well to an eighth."""
    opens: bool = True
    """If not, this is the second round of the layer before."""


@dataclass(frozen=True)
class Settings:
    """To try another temporal model, give a `version` that has it."""

    format: VideoFormat
    preset: Preset
    gop: int
    """The most frames in a GOP."""
    temporal_model: TemporalModel
    intra: str
    version: VideoVersion = LATEST
    flow: OpticalFlow = DIS
    gop_step: int | None = None
    """If the content decides: after each run of so many frames, a GOP may end early."""

    @classmethod
    def of(
        cls,
        format: VideoFormat,
        preset: str = "medium",
        gop: int | None = None,
        spline: str | None = None,
        intra: str = "mtp",
    ) -> "Settings":
        chosen = PRESETS[_one_of("preset", preset, tuple(PRESETS))]
        spline = chosen.spline if spline is None else spline
        model = SPLINES[_one_of("spline", spline, tuple(SPLINES))]
        is_free = gop is None and not chosen.as_published and model is LINEAR and intra == "mtp"
        gop = chosen.gop if gop is None else gop
        if gop not in range(1, MAX_GOP + 1):
            raise InputError(f"the GOP length is {gop}; it must be from 1 to {MAX_GOP}")
        if gop > (longest := longest_gop(format, model)):
            message = f"at this frame size a GOP is limited to {longest} frames"
            warnings.warn(message, CodecWarning, stacklevel=3)
        intra = _one_of("intra method", intra, INTRA_METHODS)
        gop = min(int(gop), longest)
        if is_free:
            return cls(
                format, chosen, max(gop, _affordable_gop(format)), model, intra, gop_step=gop
            )
        return cls(format, chosen, gop, model, intra)

    def with_shapes(self, dictionary: "DictionarySource | None") -> "Settings":
        """With a user's dictionary, if there is one."""
        if dictionary is None:
            return self
        if self.preset.as_published:
            raise InputError(
                "the preset paper keeps to the paper's shapes, so it takes no dictionary"
            )
        from imagecodec._dictionary import families_from  # SciPy is slow to import

        return replace(self, version=with_dictionary(self.version, families_from(dictionary)))

    @property
    def memory(self) -> int:
        """The bytes that a worker needs for the longest GOP."""
        subbands = self.temporal_model.subband_count(self.gop)
        return _WORKER_BYTES + subbands * _frame_bytes(self.format)


def _frame_bytes(format: VideoFormat) -> int:
    return _BYTES_PER_SAMPLE * sum(map(math.prod, format.plane_shapes))


def _affordable_gop(format: VideoFormat) -> int:
    """Within the limits on memory and time, in whole periods of the temporal layers."""
    fitting = (_MOST_MEMORY - _WORKER_BYTES) // _frame_bytes(format)
    period = 1 << TEMPORAL_LAYERS - 1
    return min(fitting, int(_MOST_SECONDS * format.fps), MAX_GOP) // period * period


def _one_of(name: str, value: str, choices: tuple[str, ...]) -> str:
    if value not in choices:
        raise InputError(f"the {name} is {value!r}; choose from {', '.join(choices)}")
    return value
