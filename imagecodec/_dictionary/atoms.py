"""Atoms on a padded subband: drawing them, and its adjoint, correlating with them.

    draw:       subband += Σ coefficient_i * shape_i(y - y_i, x - x_i)
    correlate:  product_i = Σ subband(y, x) * shape_i(y - y_i, x - x_i)

These are the paper's Φ c and Φ^T f within one subband (docs/format/synthesis.md).
"""

import numpy as np

from imagecodec._decoder import locate, runs_between
from imagecodec._dictionary.sampling import Runs
from imagecodec._kernels import inline, kernel, load, load_reals, splat, store, total


@inline
def draw_one(
    subband: np.ndarray, runs: Runs, shape: int, y: int, x: int, coefficient: float
) -> None:
    gain = coefficient * runs.gains[shape]
    for run in runs_between(runs.first[shape], runs.first[shape + 1]):
        within, at = locate(subband, runs.offsets, run, y, x)
        if within:
            store(subband, at, load(subband, at) + load_reals(runs.samples, (run, 0)) * gain)


@kernel
def draw(subband: np.ndarray, runs: Runs, atoms: np.ndarray) -> None:
    """Add atoms to a subband. Whatever spills over its sides is left in the margins."""
    for atom in atoms:
        draw_one(subband, runs, atom["shape"], atom["y"], atom["x"], atom["coefficient"])


@kernel
def correlate(subband: np.ndarray, runs: Runs, atoms: np.ndarray, products: np.ndarray) -> None:
    """The inner product of each atom's shape with a subband whose margins are zero."""
    for i, atom in enumerate(atoms):
        shape, product = atom["shape"], splat(0.0)
        for run in runs_between(runs.first[shape], runs.first[shape + 1]):
            within, at = locate(subband, runs.offsets, run, atom["y"], atom["x"])
            if within:
                product += load(subband, at) * load_reals(runs.samples, (run, 0))
        products[i] = total(product) * runs.gains[shape]
