"""The pursuit's tuned constants, which all presets share unless they say otherwise.

None of them is part of the format, so any of them may change without harm to old streams.
`python -m tools.tuning` measures what each is worth (docs/extending.md).

Three terms recur. The *threshold* is the amplitude at which an atom of typical cost pays for its
bits. An atom's *price* is λ times its bits, and its *gain* is the energy that it removes.
"""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class ClimbTuning:
    """When a hill climb is cut short, and how its coefficient is rounded (`climb`)."""

    trial_moves: int = 12
    """A climb from a new candidate is judged after this many failed moves. With fewer, good atoms
    are given up too soon; with more, time goes on hopeless ones."""
    least_trial_gain: float = 0.5
    """The climb then goes on only if its gain is this share of its price. A larger share is
    quicker, and misses atoms that later moves would have made worth their bits."""
    settled_period: int = 2
    """An atom that did not move is climbed again at only one revisit in this many. A longer period
    is quicker, and leaves atoms where their neighbours have made them fit badly."""
    rounding: float = 0.42
    """This fraction of a step is added before a coefficient is rounded down. At 0.5 the error is
    least, and a smaller fraction trades error for cheaper levels."""


@dataclass(frozen=True)
class ScheduleTuning:
    """How the threshold falls, and which atoms survive on the way (`schedule`)."""

    finest_threshold: float = 0.25
    """The lowest threshold, in sample levels. If it is higher, no rate makes a clip exact; if it is
    lower, bits go on errors that rounding to whole samples removes anyway."""
    early_gamma: float = 0.6
    """The largest γ of the first iterations, whose few large atoms are easy to tell apart. A
    larger factor takes more iterations, and a smaller one chooses those atoms less well."""
    lead_in_gamma: float = 0.5
    """The γ of the iterations within a head start. It errs as `early_gamma` does."""
    early_above: float = 4.0
    """The first iterations are those above this many times the final threshold. A larger multiple
    takes more iterations, and a smaller one hurries through atoms that matter."""
    near_enough: float = 1.06
    """The descent ends within this factor of its goal. Nearer to 1, whole iterations are spent on
    tiny steps; further from it, too many atoms are left to be chosen after quantisation."""
    overshoot_iterations: int = 2
    """So many iterations run below the final threshold (see `Effort.overshoot`). With one, the
    atoms taken there are never fitted to each other; each further one costs time."""
    keep: float = 0.9
    """A held atom stays if its gain is this share of its price. At 1, atoms go whose neighbours
    have adapted to them; well under 1, atoms are sent that do not pay for their bits."""


@dataclass(frozen=True)
class SweepTuning:
    """What keeps steps along the gradient from overshooting (`norms`, `sweep`)."""

    response: float = 0.82
    """Motion blurs an atom, and leaves it this share of the energy that a flat picture keeps. If it
    is smaller, atoms overshoot; at 1, those that travel are undervalued."""
    spill: float = 0.25
    """A sample's weight is at least this share of the highest weight near it. With less, atoms
    beside a peak overshoot; with more, they are undervalued."""
    most_growth: float = 1.1
    """A sweep that multiplies the residual's energy by more than this is undone. A smaller factor
    undoes harmless sweeps, and a larger one lets the pursuit diverge for longer."""
    most_error: float = 1.1
    """The loop is closed when the mean squared error exceeds this many times λ. Quantising every
    sample leaves about 0.6, so less closes it needlessly; with more, high rates stall."""


@dataclass(frozen=True)
class PriceTuning:
    """The estimate of an atom's bits (`prices`). A price that is too low fills the stream with
    atoms of that kind which do not pay, and one that is too high keeps out those that would.
    """

    prior_per_scale: float = 0.75
    """Each larger scale makes a shape this many times as likely. A smaller factor favours small
    shapes, and a larger one large shapes."""
    prior_per_elongation: float = 0.7
    """Each step away from the commonest elongation does the same by this factor. A smaller
    factor keeps out round and very long shapes, and at 1 they are too cheap."""
    place_bits: float = 5.0
    """The bits that pick a tile, where one tile in four has an atom. More makes all shaped atoms
    dearer beside cosines and motion, and fewer makes them cheaper."""
    bits_per_halving: float = 0.6
    """A place costs this many bits more where atoms are half as dense. At 1, an atom pays too
    little for being near itself; at 0, atoms do not cluster, though clusters are cheap to code."""
    blur: float = 1.0
    """The density of atoms is smoothed by this Gaussian blur, in tiles. With less, each atom lowers
    its own price; with more, clusters are missed."""
    local_share: float = 0.45
    """The weight of a subband's own density, and of its group's, in their sum. More makes crowded
    places cheaper, and less makes all places cost alike."""
    least_density: float = 0.002
    """This many atoms a tile are added to that sum. With fewer, an empty subband is too dear
    ever to get an atom; with more, its atoms are too cheap."""


@dataclass(frozen=True)
class CosineTuning:
    """Where cosines take over from shaped atoms, and how they are priced (`dense`)."""

    prominence: float = 6.5
    """A shaped atom must stand this many times above the root mean square of the residual near it.
    At 4, shapes are fitted to pure noise; if it is much larger, cosines must draw the edges."""
    later_prominence: float = 5.5
    """The same in later quality layers, where cosines do less well, since they cannot refine the
    earlier ones."""
    surroundings: float = 2.0
    """What is near is set by this Gaussian blur, in blocks. With less, an edge counts as its own
    crowd; with more, texture raises prices in the calm regions beside it."""
    shape_bits: float = 13.0
    """Crowding multiplies an atom's bits, of which about this many are not those of its tile. More
    makes shaped atoms dearer in crowded blocks, and fewer makes them cheaper."""
    least_crowding: float = 0.25
    """Blocks whose crowding is under this ratio get no cosines. If it is lower, stray cosines fail
    to pay for their block's flag; if higher, faint texture is lost."""
    least_share: float = 0.02
    """A subband gets cosines only if over this share of its blocks are crowded. A smaller share
    takes longer; with a larger one, small patches of texture go to shaped atoms."""
    rounds: int = 2
    """Once the steps are fixed, levels are priced by their neighbours and chosen this many times.
    With one round the prices come from plain rounding, and each further round costs time."""
    first_rounding: float = 0.42
    """That plain rounding adds this fraction of a level before it rounds down. More makes cosines
    look too cheap at first, and less makes them look too dear."""
    adjacent_share: float = 0.4
    """The four adjacent blocks make up this share of a level's context, and its own block the rest.
    Either more or less takes the estimate further from what the real coder spends."""


@dataclass(frozen=True)
class LevelTuning:
    """The quantiser's steps (`decomposition`), and the subsets of levels (`subsets`)."""

    step: float = 0.97
    """The step, as a multiple of the threshold. A larger step adds error to every atom, and a
    smaller one adds bits to every level."""
    least_subset: float = 90.0
    """Every subset but the last holds at least this many atoms. Fewer do not pay for their packet,
    and more make the cuts of a small stream worse."""


@dataclass(frozen=True)
class PostFilterTuning:
    """How the decoder's post-filters are fitted, and which cuts get one (`post_filtering`)."""

    limit: float = 0.25
    """A filter's limit, as a share of the threshold. With less, faults are taken for edges and are
    kept; with more, faint edges are smoothed away."""
    finest_threshold: float = 0.8
    """Under this threshold, at about 68 dB, there are no filters. They would gain little, and
    would keep a picture from becoming exact. Infinity turns them off."""
    samples: int = 30_000
    """A filter is fitted to this many samples. With fewer it fits their noise; more take longer."""
    frames: int = 12
    """The samples come from at most this many frames, which errs in the same two ways."""
    run: float = 2.5
    """The thresholds of the packets that share a filter span this factor. Over a longer run the
    filter suits the cuts less well, and shorter runs cost more filters."""
    runs_for_cuts: int = 3
    """So many runs before the last one may get filters. Each takes a run of S, and the third
    reaches to about a tenth of the rate."""


@dataclass(frozen=True)
class DipTuning:
    """Lifting a frame that is worse than both its neighbours (`finishing`). Figures are dB."""

    most: float = 0.72
    """A deeper dip costs another iteration. With less, ordinary footage takes longer; with more,
    the dip shows as flicker. Infinity turns this off."""
    aim: float = 0.5
    """That iteration lifts every frame toward this. Less takes more bits, and more may not do."""
    discount: float = 6.0
    """A frame's threshold falls by this much for each dB that it lacks. More overshoots, and less
    needs more iterations."""
    least_share: float = 0.6
    """No frame's threshold falls under this share. Weaker atoms are under half a step, so a lower
    one gains nothing; a higher one leaves deep dips."""
    attempts: int = 4
    """At most so many iterations are added. More go to waste on frames that are simply harder."""
    faintest: float = 1.0
    """This is added to each mean squared error, since fainter errors are alike to the eye."""


@dataclass(frozen=True)
class RateControlTuning:
    """How a budget is met (`finishing`, `rate_control`). Bits go about as threshold ** -growth."""

    descent_growth: float = 1.5
    """The growth while the threshold falls. If it is too large, the descent takes extra steps; if
    too small, it goes past the budget."""
    lag: float = 1.07
    """The bits still rise by this factor after the threshold has stopped. With a larger factor the
    steps are fixed too coarse, and with a smaller one too fine."""
    blind_aim: float = 0.96
    """A lone quantised iteration, which nothing steers, runs at this share of the threshold. Nearer
    to 1, a second one is often needed; with a smaller share, many atoms are found only to go."""
    step_updates: int = 2
    """Where there are cosines, the steps follow the threshold this many times. With fewer they may
    not suit it; with more, the shaped atoms never settle on their levels."""
    usual_growth: float = 2.0
    """The growth as the threshold falls at fixed steps, until it has been measured. If it is too
    large, corrections fall short; if too small, they overshoot."""
    least_growth: float = 1.2
    """The same as the threshold rises, since held atoms are slow to go. It also bounds the measured
    growth from below, so with a smaller value a flat stretch of the curve causes a leap."""
    cosine_bits: float = 1.2
    """Only about this many bits of a cosine follow that law. It errs as `usual_growth` does."""
    least_change: float = 0.02
    """The growth is measured only over a change of threshold of at least this share. A smaller
    change is lost in the bits' own drift, and with a larger share little is ever learned."""
    boldness: float = 1.5
    """A correction aims at this many times the bits that it needs, because dropping atoms is quick
    and finding them is slow. With less it falls short, and with more it wastes atoms."""
    tolerance: float = 0.008
    """This share of the bits may be left unspent. A smaller share costs more iterations."""
    most_cut: float = 0.0
    """An excess of up to this share of the bits is left for the caller to cut off. That saves the
    iterations which would mend it, but a cut is worse than those. 0 turns this off."""
    far: float = 0.025
    """Over this share of the bits is worth new steps, or another search after atoms were dropped.
    A smaller share costs time, and a larger one leaves more of the budget unspent."""
    attempts: int = 8
    """After this many corrections, any result on the right side of the budget is accepted. Fewer
    miss budgets that are hard to reach, and more waste time on those that are out of reach."""
    atom_bits: float = 16.0
    """Dropping an atom is trusted to free this many bits. With more, it takes several attempts to
    drop enough; with fewer, too many go."""
    most_shed: float = 0.12
    """An excess of over this share of the bits is given up by halves. With a larger share too many
    atoms go at once, and with a smaller one the atoms are coded more often."""
    droppable: float = 1.2
    """An atom may be dropped in place of cosines if its gain is at most this many times its price.
    A larger ratio leaves holes, and a smaller one has the cosines chosen again more often."""
    droppable_if_few: float = 2.0
    """The same ratio when only a few atoms need to go, which errs in the same two ways."""
    few: float = 0.02
    """Those few are at most this share of the atoms. A larger share leaves more holes, and with a
    smaller one the cosines are disturbed for the sake of a few bits."""
    caught_up: float = 0.06
    """With no budget, iterations go on until one adds under this share of the atoms. A smaller
    share takes longer, and a larger one leaves out atoms that would pay for their bits."""


@dataclass(frozen=True)
class PursuitTuning:
    """All of the above. `Effort.tuning` is one, and a `Decomposition` is given it."""

    climb: ClimbTuning = ClimbTuning()
    schedule: ScheduleTuning = ScheduleTuning()
    sweep: SweepTuning = SweepTuning()
    prices: PriceTuning = PriceTuning()
    cosines: CosineTuning = CosineTuning()
    levels: LevelTuning = LevelTuning()
    post_filter: PostFilterTuning = PostFilterTuning()
    dips: DipTuning = DipTuning()
    rate: RateControlTuning = RateControlTuning()

    def for_later_layers(self) -> "PursuitTuning":
        cosines = replace(self.cosines, prominence=self.cosines.later_prominence)
        return replace(self, cosines=cosines)


TUNED = PursuitTuning()
UNFILTERED = PursuitTuning(post_filter=PostFilterTuning(finest_threshold=math.inf))
"""For pictures that are to be made of atoms alone."""
