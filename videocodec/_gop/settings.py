"""What a GOP's encoder is told: the presets, and the settings of a clip."""

# ruff: noqa: RUF009  (Every default here is immutable.)

import math
import warnings
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from imagecodec._base import CodecWarning, InputError
from imagecodec._pursuit import (
    ALL_MOVES,
    UNFILTERED,
    ClimbTuning,
    CosineTuning,
    DipTuning,
    Effort,
    PostFilterTuning,
    PursuitTuning,
    RateControlTuning,
    ScheduleTuning,
)
from imagecodec._stream import with_dictionary
from videocodec._gop.tuning import (
    ErrorWeights,
    GlyphTuning,
    LayerTuning,
    MotionBudget,
    PublishedParameters,
    SizeModel,
)
from videocodec._media import VideoFormat
from videocodec._motion import DIS, LightTuning, MotionTuning, OpticalFlow, Revision, SearchPass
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
_BYTES_PER_SAMPLE, _WORKER_BYTES = 22, 300 << 20
"""A worker needs the first for each sample of a GOP's subbands, and the second for Python."""
_MOST_MEMORY, _MOST_SECONDS = 1_200_000_000, 10
"""A GOP that the encoder lengthens of its own accord stays within these bytes and this time."""


@dataclass(frozen=True)
class Preset:
    """Every number that steers a GOP's encoder. `dataclasses.replace` varies any of them."""

    effort: Effort
    """How hard the pursuit works."""
    first_passes: tuple[SearchPass, ...]
    """The passes that fit the motion to the source, before there are any atoms."""
    revisions: tuple[Revision, ...]
    """The pauses in the pursuit in which the motion is fitted again."""
    coarse_pass: SearchPass | None = SearchPass(3, 0)
    """The pass that makes coarse motion from the fine motion. With None, there is none."""
    rough_flow: bool = False
    """Whether the default optical flow is found at half its usual size, which is quicker."""
    gop: int = 32
    """The frames in a GOP, unless the user or the content decides otherwise."""
    most_exact_samples: int = 10_000_000
    """A GOP of 8-bit video with more luma than this has a narrow residual. A higher limit takes
    more memory. A lower one saves little, and costs a few hundredths of a dB above 55 dB."""
    spline: str = "linear"
    motion: MotionTuning = MotionTuning()
    light: LightTuning = LightTuning()
    glyphs: GlyphTuning = GlyphTuning()
    budget: MotionBudget = MotionBudget()
    layers: LayerTuning = LayerTuning()
    weights: ErrorWeights = ErrorWeights()
    size_model: SizeModel = SizeModel()
    published: PublishedParameters | None = None
    """If these are given, the paper's own encoder runs with them, in place of ours."""


_QUICK = PursuitTuning(
    climb=ClimbTuning(settled_period=9),
    cosines=CosineTuning(rounds=1),
    post_filter=PostFilterTuning(samples=12_000, frames=6, runs_for_cuts=1),
    rate=RateControlTuning(tolerance=0.012, most_cut=0.015),
)
"""`fast` seldom moves an atom that has settled, chooses its cosines once, fits fewer filters to
fewer samples, and may leave more of a budget unspent."""

PRESETS = {
    "fastest": Preset(
        Effort(
            gamma=0.45,
            moves=12,
            floor=1.05,
            projection_steps=0,
            quantised_iterations=1,
            head_start=1.0,
            settles=False,
            tuning=replace(
                _QUICK,
                climb=ClimbTuning(trial_moves=8, least_trial_gain=0.7, settled_period=9),
                schedule=ScheduleTuning(lead_in_gamma=0.35),
                dips=DipTuning(most=math.inf),
                post_filter=PostFilterTuning(samples=8000, frames=4, runs_for_cuts=0),
                rate=RateControlTuning(blind_aim=0.98, tolerance=0.025, most_cut=0.03, caught_up=1),
            ),
        ),
        (SearchPass(3, 1),),
        (),
        rough_flow=True,
        coarse_pass=None,
        motion=MotionTuning(discount=1.5, split_errors=(0.05, 0.2, 0.6)),
        weights=ErrorWeights(most_pulse=math.inf),
        layers=LayerTuning(measures_motion=False, head_start=True, settled_period=9),
        size_model=SizeModel(sampled_blocks=300),
    ),
    "fast": Preset(
        Effort(
            gamma=0.45,
            moves=12,
            floor=0.85,
            projection_steps=0,
            quantised_iterations=1,
            lazy_chroma=True,
            head_start=1.0,
            tuning=_QUICK,
        ),
        (SearchPass(9, 2), SearchPass(1, 1)),
        (),
        rough_flow=True,
        coarse_pass=SearchPass(1, 2),
        layers=LayerTuning(measures_motion=False, head_start=True, settled_period=9),
        size_model=SizeModel(sampled_blocks=300),
    ),
    "medium": Preset(
        Effort(
            gamma=0.67,
            moves=ALL_MOVES,
            floor=0.8,
            projection_steps=1,
            quantised_iterations=3,
            lazy_chroma=True,
            projects_from=1.5,
            head_start=2.2,
        ),
        (SearchPass(27, 0), SearchPass(3, 0, pairs=True)),
        (Revision(1.0, SearchPass(1, 0, pairs=True)),),
    ),
    "slow": Preset(
        Effort(
            gamma=0.82,
            moves=ALL_MOVES,
            floor=0.7,
            projection_steps=3,
            quantised_iterations=5,
            overshoot=0.7,
            head_start=3.0,
        ),
        (
            SearchPass(27, 0),
            SearchPass(9, 0),
            SearchPass(9, 0, pairs=True),
            SearchPass(3, 0, pairs=True),
        ),
        (
            Revision(1.5, SearchPass(3, 0, pairs=True)),
            Revision(1.15, SearchPass(3, 0, pairs=True)),
            Revision(1.0, SearchPass(1, 0, pairs=True)),
        ),
    ),
    "paper": Preset(
        Effort(
            gamma=0.5,
            moves=0,
            floor=0.5,
            projection_steps=0,
            quantised_iterations=0,
            tuning=UNFILTERED,
            # These atoms are taken as soon as they reach the threshold, so they need finer levels.
        ).retuned(levels={"step": 0.8}, dips={"most": math.inf}),
        (SearchPass(27, 0), SearchPass(9, 0, pairs=True), SearchPass(3, 0, pairs=True)),
        (),
        gop=16,
        spline="cubic",
        published=PublishedParameters(),
    ),
}


@dataclass(frozen=True)
class Settings:
    """What all the GOPs of a clip share. To try another model of time, give a `version` with it."""

    format: VideoFormat
    preset: Preset
    gop: int
    """The most frames in a GOP."""
    temporal_model: TemporalModel
    intra: str
    version: VideoVersion = LATEST
    flow: OpticalFlow = DIS
    gop_step: int | None = None
    """If this is given, the content decides: a GOP may end after any multiple of so many frames."""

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
        is_free = gop is None and not chosen.published and model is LINEAR and intra == "mtp"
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
        """The same settings with a user's dictionary, if there is one."""
        if dictionary is None:
            return self
        if self.preset.published:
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
    """The longest GOP within the limits on memory and time that is a multiple of eight frames."""
    fitting = (_MOST_MEMORY - _WORKER_BYTES) // _frame_bytes(format)
    period = 1 << TEMPORAL_LAYERS - 1
    return min(fitting, int(_MOST_SECONDS * format.fps), MAX_GOP) // period * period


def _one_of(name: str, value: str, choices: tuple[str, ...]) -> str:
    if value not in choices:
        raise InputError(f"the {name} is {value!r}; choose from {', '.join(choices)}")
    return value
