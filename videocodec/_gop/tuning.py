"""The tuned numbers of a GOP's encoder, as records that a `Preset` holds.

To try another value, replace it in a preset, and give that preset to `Settings`:

    preset = replace(preset, weights=replace(preset.weights, chroma=0.5))

A tuple of four has a value for each temporal layer, from the lowest frame rate to the highest.
"""

# ruff: noqa: RUF009  (Every default here is immutable.)

from dataclasses import dataclass

from videocodec._motion import SearchPass


@dataclass(frozen=True)
class ErrorWeights:
    """How many times a squared error counts, by where it lies.

    If all frames counted alike, a frame that many descend from would be drawn as their average,
    with ghosts of what only they show.
    """

    chroma: float = 0.9
    """The weight of a chroma sample, where a luma sample's is 1. With less, colour is worse than
    x265, SVT-AV1 and VVenC make it at the same quality of luma. More takes bits from luma."""
    descendants: float = 0.09
    """The weight that a frame gains for each further frame that its atoms reach on one side. With
    less, it is worse than its descendants; with more, they pay for it. 0 turns this off."""
    at_ends: float = 1.4
    """A factor on the weights of a GOP's first and last frames. With less, quality dips where two
    GOPs join, which shows as flicker. More lowers the mean PSNR. 1 turns this off."""
    most_pulse: float = 1.2
    """A frame that stands more dB than this above its neighbours has its weight lowered. A lower
    limit costs bits on calm footage, and a higher one lets it flicker. Infinity turns this off."""
    evening: float = 4.0
    """The weight then falls by this many dB for each dB too many, since most of a frame's quality
    is owed to other frames. With less, the pulse remains; with more, the frame dips."""
    least_weight: float = 0.5
    """No weight falls under this. With less, the frame shows ghosts; with more, pulses remain."""
    check: float = 1.5
    """Pulses are measured at this many times the final threshold. Earlier, they are not yet
    what they will be; later, the atoms have no time to adapt."""
    late_share: float = 0.6
    late_power: float = 0.25
    """In a later quality layer that ends above the first share of the rate, weights are raised to
    this power. Earlier atoms have then mended the root's errors in its descendants, so its new ones
    help few frames. With more, quality can fall as they arrive; less costs bits."""


@dataclass(frozen=True)
class MotionBudget:
    """How many of a GOP's bytes go to motion, and in which quality layers."""

    most_of_layer: float = 0.6
    """Motion may take at most this share of a quality layer's bytes. A larger share leaves too
    few atoms at very low rates, and a smaller one forbids motion that would pay for itself."""
    attempts: int = 5
    """Motion that overruns its budget is fitted again at a higher price, up to this many times in
    all. More attempts take longer, and fewer may end over the budget. 1 turns the budgets off."""
    margin: float = 1.05
    """Each new attempt aims under the budget by this factor. A smaller margin often needs one more
    attempt, and a larger one makes the motion coarser than it need be."""
    look_ahead: tuple[float, ...] = (2.6, 2.6, 1.9, 1.9)
    """A field is priced for this many times the rate of its quality layer, or for the top rate if
    that is lower. More favours the high rates, and less the low ones. 1 turns this off."""
    later_look_ahead: tuple[float, ...] = (2.0, 2.0, 1.3, 1.3)
    """The same for a field that refines an earlier one. It errs in the same two ways."""
    stale: tuple[float, ...] = (3.0, 3.0, 1.3, 1.3)
    """A field is refined once the threshold that it was fitted for is this many times that of the
    quality layer. Less spends bits on refinements that gain little, and more leaves the high rates
    with poor motion. Infinity turns refinement off."""
    late_share: float = 0.6
    late_patience: float = 2.0
    """Above the first share of the top rate, a field must be this many times as stale. So many
    atoms have patched its errors by then that a better one gains little. With less, the top rates
    pay for such fields; with more, a very wide top layer keeps poor motion. 1 turns this off."""
    lowest_cut: float = 1 / 8
    """Coarse motion is priced for a cut to this share of the first quality layer. A larger share
    makes the coarse motion finer, which helps mild cuts and starves deep ones."""
    steepest_rise: float = 9
    """That cut's threshold is taken to be at most this many times the layer's. The size estimate
    gives more for a GOP that is mostly its head, whose motion would then be far too coarse. A lower
    limit makes the coarse motion of ordinary GOPs too dear. Infinity turns the limit off."""
    coarse_thresholds: tuple[float, ...] = (0.4, 0.52, 0.56, 0.6)
    """The threshold of coarse motion, as a share of the lowest cut's. With more, a cut carries the
    root's atoms along the wrong trajectories. With less, the whole stream pays for finer fields."""
    fine_thresholds: tuple[float, ...] = (1.1, 1.15, 1.3, 1.3)
    """The fields that refine coarse motion are priced for this many times the layer's threshold.
    With more, the full rate loses; with less, their bytes crowd the atoms out of mild cuts."""
    most_for_coarse: float = 0.085
    """Coarse motion may take at most this share of the GOP's bytes. Any more, and a cut to an
    eighth would have no bytes left for atoms. With less, it would have poor motion."""


@dataclass(frozen=True)
class LayerTuning:
    """How a quality layer is pursued, and divided into packets."""

    smallest_layer: int = 32
    """A quality layer that would add fewer bytes than this is left out. A smaller one would hold
    little but its packet's own fields, and a higher limit drops layers that were asked for."""
    wide_layer: float = 1.7
    """The top quality layer is pursued in two rounds if it multiplies the rate by this much. Cuts
    within a narrower layer lose under 5% of their bits, so a second round costs more than it
    saves. Infinity turns the second round off."""
    overshoot: float = 0.75
    """This replaces `Effort.overshoot` where there are several quality layers. A layer's threshold
    has so short a way to fall that its atoms would otherwise hardly be revisited. A lower share
    takes longer. 1 turns this off."""
    overshoot_iterations: int = 3
    """So many iterations then run below the threshold. With fewer, the top rates lose; each
    further one costs time."""
    settled_period: int = 1
    """This replaces `ClimbTuning.settled_period` where there are several quality layers, since an
    atom has few revisits before it is frozen. A longer period is quicker, but costs top rates."""
    foresight: float = 0.2
    """The share of a frame's inherited error that a layer far under the top rate leaves to later
    ones. With less, they must undo its patches; with more, low cuts pulse. 0 turns this off."""
    step: float = 0.8
    """This replaces `LevelTuning.step` where there are several quality layers. It gives a layer's
    stronger atoms a level of 2, so that they go first. With less, the levels take too many bits."""
    chroma_rise: float = 0.35
    """Chroma's weight rises as this power of the top rate over the layer's. With less, small things
    lose their colour in low cuts; with more, luma pays for it. 0 turns this off."""
    chroma_step: float = 0.62
    """With coarse motion, chroma's step is this share of the usual one, so its atoms have higher
    levels and go earlier. It errs as `chroma_rise` does, the other way. 1 turns this off."""
    head_start: bool = False
    """Whether a stream that is made for cutting gets the head start. That is quicker, but its
    root is first fitted to one frame alone, which costs deep cuts up to 0.6 dB."""
    near_estimate: float = 2.0
    """The pursuit heads for the size estimate's threshold until it is within this factor of it,
    and then for its own forecast. With more, early forecasts cost iterations, most of all at high
    rates; with less, the estimate is corrected too late. Infinity turns this off."""
    near_forecast: float = 1.3
    """The pursuit also trusts its forecast once it is within this factor of that, since the size
    estimate misses detail that lies in chroma alone. With more, it trusts too few atoms; with
    less, it may overspend before it notices. 0 turns this off."""
    subset_growth: float = 1.25
    """Each packet multiplies the atoms that have been sent by at least this factor. A cut inside a
    wider packet loses more, and narrower packets spend more bytes on their own fields."""
    uncut_subset_growth: float = 2.5
    """The same factor for `--layers none`, where cuts matter little and fewer packets are best."""
    part_growth: float = 0.12
    """A subset is spread over packets that each add at least this share to the GOP. With more, a
    cut inside one shows a pulse; with less, their own fields cost more. Infinity turns it off."""
    least_part: float = 500
    """Each of those packets also has at least this many bytes, which errs in the same two ways."""
    measures_motion: bool = True
    """Whether the place of each batch of motion among the packets is found by trying. If not, which
    is quicker, a batch goes with the first packet whose threshold is near that of its own price."""
    due_above: float = 4.0
    """Near means within this factor, for the highest temporal layer; it doubles for each lower one.
    With more, motion crowds out the first atoms; with less, they follow the wrong trajectories."""
    highest_measured_level: int = 6
    """What motion gains is measured once for all the subsets from this quantiser level up. A
    higher level takes more measurements, and a lower one misplaces the early motion."""


@dataclass(frozen=True)
class SizeModel:
    """How a GOP's size is estimated. The first two numbers are fitted to the training excerpts."""

    water_level: float = 0.35
    """A cosine takes bits if it exceeds this share of the threshold. A higher level makes the
    estimate too small, most of all for noisy footage, and a lower one makes it too large."""
    bytes_per_octave: float = 0.26
    """The bytes, in all colours, for each octave by which a cosine of luma exceeds the water level.
    If it is too large, motion is priced for too low a rate; if too small, for too high a rate."""
    sampled_blocks: int = 800
    """At most this many 8x8 blocks stand for a frame. More take longer, and fewer are noisier."""
    motion_growth: float = 0.8
    """Motion's bytes go as its threshold to minus this power. If it is too large, motion that
    overruns its budget needs more attempts. If it is too small, such motion ends too coarse."""
    most_motion_growth: float = 2
    """Motion is expected to grow to at most this many times its measured size. With more, the
    estimate is too large at high rates, and with less too small. Infinity turns the limit off."""
    survey_pass: SearchPass = SearchPass(3, 1)
    """The pass of the motion search when a clip's GOPs are surveyed. A more thorough one takes
    longer, and a quicker one overrates the GOPs whose motion is complex."""


@dataclass(frozen=True)
class PublishedParameters:
    """The two parameters of the paper's Algorithm 3, at the values that it gives for video."""

    gamma: float = 0.5
    """An iteration takes the atoms that come within this share of the strongest one (γ). Less
    needs fewer iterations, but takes worse atoms. At 1 it takes one, as matching pursuit does."""
    mu: float = 0.01
    """The limit on the coherence among the atoms of one iteration (μs). More lets in atoms that
    repeat each other, and less needs more iterations."""


@dataclass(frozen=True)
class GlyphTuning:
    """How the letters of a screen are found, and which get stamps (`glyphs`, `stamping`)."""

    least_plain: float = 0.3
    """A GOP is searched only if this share of its root is exactly flat. With less, time goes on
    camera footage; with more, pages that are full of text are missed. 1 turns stamps off."""
    flat_patch: int = 5
    """The background is the nearest flat patch of this many samples a side. A smaller one is found
    inside bold strokes, and a larger one is not found between lines."""
    least_contrast: float = 20
    """A mark's core stands this many levels from the background. With less, noise makes marks; with
    more, grey text is missed."""
    core: float = 0.6
    """It also reaches this share of the strongest ink nearby. With less, letters run together; with
    more, thin strokes fall apart."""
    neighbourhood: int = 9
    """What is nearby is a square of this many samples a side. It errs as `core` does, inversely."""
    fringe: float = 2.5
    """Ink within this many samples of a core is part of its mark. With less, soft edges are left to
    the atoms; with more, glyphs take in pieces of other things."""
    least_ink: float = 1
    """A sample must differ from the background by more than this to count as ink. With less, noise
    widens the glyphs; with more, their faint edges are cut off."""
    largest: int = 40
    """The longest side of a mark. A larger limit takes more memory, and a smaller misses titles."""
    most_marks: int = 4000
    """Every mark is compared with every other, so more take much memory. Fewer miss long texts."""
    new: float = 0.15
    """A mark is new in its frame if motion misses this share of its energy. With less, stamps are
    spent on marks that better motion would bring; with more, new lines are left to the atoms."""
    bits_per_octave: float = 0.5
    """The bits of a sample of ink, for each doubling of its energy over the error. More makes too
    many glyphs for marks that differ little, and less makes too few."""
    stamp_bits: float = 24
    glyph_bits: float = 40
    """What a stamp costs, and a glyph beside its ink. They err the other way."""
    least_saving: float = 2000
    """The bits that stamps must save in the root. With fewer, chance likenesses get a sheet, which
    takes time and gains nothing; with more, short texts are missed."""
    least_saving_share: float = 0.15
    """That must also be this share of the bits of all the root's marks. Text saves about a third.
    With less, the chance likenesses among leaves get stamps, which costs bits and time."""
    most_of_layer: float = 0.4
    """Stamps may take this share of the first quality layer, since no cut can drop them. With more,
    a low rate has no bytes left for their glyphs; with less, it loses a tool that would pay."""
