"""How hard the motion search works, and its tuned numbers, as records that a `Preset` holds.

The search lowers squared error plus λ times bits. The numbers that are compiled into its
kernels are in `bits`.
"""

from dataclasses import dataclass
from typing import NamedTuple


class SearchPass(NamedTuple):
    """One pass of the search over every block of a frame."""

    stride: int
    """The longest step by which a vector is moved, in quarter samples."""
    finest: int
    """The level of the smallest block to try in the higher temporal layers: 0 is 8x8, 1 16x16."""
    pairs: bool = False
    """Whether neighbouring blocks also look for one motion together."""


class Revision(NamedTuple):
    """A pause in the pursuit, in which motion is fitted to the parents as the atoms make them."""

    above: float
    """The pause comes when the threshold has fallen to this many times its final value."""
    search: SearchPass


@dataclass(frozen=True)
class MotionTuning:
    """What a bit of motion costs in each frame, and which errors and blocks the search looks at."""

    distance_power: float = 0.5
    """λ is divided by this power of the number of frames to the nearer parent, since more frames
    inherit the errors of a frame that is far from its parents. More favours the low temporal
    layers, and less the high ones. 0 turns this off."""
    discount: float = 0.78
    """A bit of motion is priced at this share of λ, since later blocks and frames reuse a good
    vector for next to nothing. With more, motion is too coarse; with less, it is too dear."""
    always_fine_layers: int = 2
    """This many of the lowest temporal layers get 8x8 blocks in every pass. Their frames are few,
    and all others inherit their errors, so with none a low cut loses about 1 dB. More take longer.
    0 turns this off."""
    offset_step: float = 0.6
    """The step of an 8x8 block's offset, in sample levels, over the square root of λ. Finer steps
    cost more bits, and coarser ones leave more error. At 0, the step is always one level."""
    split_errors: tuple[float, ...] = (0.0, 0.1, 0.4)
    """Blocks of 32, 16 and 8 samples are tried where a cell's mean weighted squared error exceeds
    these multiples of λ. Higher limits miss small objects, and lower ones take longer. Zeros try
    every block."""
    mended_error: float = 1.0
    """Atoms will mend a large error at a cost that grows only as its logarithm, so squared errors
    above this multiple of λ count for less. With more, motion spends bits on what it cannot
    predict; with less, it neglects real errors. Infinity turns this off."""
    error_blur: float = 2.0
    """The standard deviation, in samples, of the neighbourhood in which an error is judged large.
    It is about the size of an atom. Less excuses lone samples, and more excuses their neighbours.
    """


@dataclass(frozen=True)
class LightTuning:
    """How a change of light, such as a fade, is told from motion and from noise."""

    thumbnail: tuple[int, int] = (96, 64)
    """The width and height at which frames are compared. In larger pictures noise passes for
    contrast, and in smaller ones the flow cannot follow the motion."""
    blur: float = 1.0
    """The standard deviation of the thumbnails' blur, in their samples. With less, the softening
    by interpolation passes for a loss of contrast. More leaves too little contrast to measure."""
    least_change: float = 0.3
    """Two frames have the same light if their means and contrasts differ by under so many levels.
    With less, time goes on steady scenes; with more, slow fades are missed."""
    rounds: int = 6
    """The rounds of reweighting that set aside what does not follow the light. With fewer, an
    object that enters the picture passes for a change of light. 1 turns reweighting off."""
    outlier: float = 2.0
    """A sample whose error is this many times the median counts a quarter. With more, moving
    objects bias the result, and with less, it rests on too few samples."""
    explained: float = 0.7
    """A change of light is believed if it leaves at most this share of the median error. With
    more, steady scenes get false changes, and with less, slow fades are missed. 0 turns light off.
    """
    knot_energy: float = 20_000
    """The squared error that a knot of the light's curve must remove, which is the price of its
    bytes at a low rate. More follows a fade too loosely, and less spends bytes on flicker."""
    better_root: float = 0.7
    """Another frame becomes the root if its thumbnail differs from the rest by at most this share
    of what the middle frame's does. With more, the tree is lopsided for no gain; with less, the
    root is a frame that few others resemble."""
