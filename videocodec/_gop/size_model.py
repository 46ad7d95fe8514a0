"""How a GOP's size grows as the threshold falls, estimated before any atom is chosen.

Each frame is predicted from its parents in the source, and the error is transformed to cosines. As
in reverse water-filling, a cosine then takes bits for each octave by which it stands above a water
level, which is proportional to the threshold. On the training excerpts, the estimate is within
about 13% of the real size.
"""

from collections.abc import Callable
from statistics import geometric_mean

import numpy as np

from imagecodec._base import each
from imagecodec._dictionary import correlate_cosines, cosine_grid
from imagecodec._kernels import inside, pad, padded_zeros
from videocodec._gop.analysis import Analysis
from videocodec._gop.results import GopMotion
from videocodec._gop.size_estimate import THRESHOLDS, SizeEstimate
from videocodec._temporal import LinearSplines, compensator_for, linear_fades

_PACKET_BYTES = 24
"""The size of a packet that holds neither atoms nor the GOP's head."""


def estimate_size(analysis: Analysis, motion: GopMotion) -> SizeEstimate:
    """The `motion` must have been fitted to the source, and be the GOP's first."""
    model, norms, tree = (
        analysis.settings.preset.size_model,
        atom_norms(analysis),
        analysis.layout.tree,
    )
    missed = prediction_errors(analysis, motion)

    def octaves_in(t: int, picture: np.ndarray) -> np.ndarray:
        grid = cosine_grid(analysis.basis or 0, picture.shape)
        count = grid.rows * grid.columns
        blocks = np.sort(np.random.default_rng(t).permutation(count)[: model.sampled_blocks])
        sizes = abs(correlate_cosines(pad(picture), grid, blocks)) * (norms[t] / model.water_level)
        return _octaves_above_thresholds(sizes) * count / len(blocks)

    # A root that a still method has coded is already counted, as part of the GOP's head.
    frames = [node.frame for node in tree[bool(analysis.header.stills) :]]
    octaves = sum(each(lambda t: octaves_in(t, missed(t)), frames), np.zeros(len(THRESHOLDS)))
    if analysis.sheet is not None:
        octaves += octaves_in(tree[0].frame, analysis.sheet)
    least = motion.earlier.size + _PACKET_BYTES
    growth = (geometric_mean(motion.thresholds.values()) / THRESHOLDS) ** model.motion_growth
    motion_sizes = max(motion.overhead - least, 0) * np.minimum(growth, model.most_motion_growth)
    return SizeEstimate(least + motion_sizes + model.bytes_per_octave * octaves)


def atom_norms(analysis: Analysis) -> np.ndarray:
    """About the norm of an atom of each frame's subband, once it has spread through the GOP."""
    return np.sqrt(
        linear_fades(analysis.layout.tree, analysis.header.count) ** 2 @ analysis.frame_weights
    )


def prediction_errors(analysis: Analysis, motion: GopMotion) -> Callable[[int], np.ndarray]:
    """A function that gives what motion and stamps leave of the luma of a frame."""
    layout, luma = analysis.layout, analysis.signals[0]
    operator = LinearSplines(compensator_for(layout, motion.fields, 0), len(luma))

    def missed(t: int) -> np.ndarray:
        operator.add_constants(t, prediction := padded_zeros(*operator.size))
        operator.add_prediction(luma.__getitem__, t, prediction)
        return luma[t] - inside(prediction, operator.size[1]) - analysis.stamped.get(t, 0)

    return missed


def _octaves_above_thresholds(sizes: np.ndarray) -> np.ndarray:
    """For each T of THRESHOLDS, the sum of log2(size / T) over the sizes that exceed T."""
    heights = np.log2(np.sort(sizes[sizes > THRESHOLDS[-1]])[::-1], dtype=float)
    above = np.searchsorted(-heights, -np.log2(THRESHOLDS))
    return np.append(0, np.cumsum(heights))[above] - above * np.log2(THRESHOLDS)
