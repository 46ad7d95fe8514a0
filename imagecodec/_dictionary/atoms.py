"""Atoms on a padded subband: drawing them, and its adjoint, correlating with them.

    draw:       subband += Σ coefficient_i * shape_i(y - y_i, x - x_i)
    correlate:  product_i = Σ subband(y, x) * shape_i(y - y_i, x - x_i)

These are the paper's Φ c and Φ^T f within one subband (docs/format/synthesis.md).
"""

import numpy as np

from imagecodec._decoder import locate
from imagecodec._dictionary.sampling import Runs
from imagecodec._kernels import inline, kernel, load, splat, store, total


@inline
def draw_one(
    subband: np.ndarray, runs: Runs, shape: int, y: int, x: int, coefficient: float
) -> None:
    for run in range(runs.first[shape], runs.first[shape + 1]):
        at = locate(subband, runs.offsets, run, y, x)
        if at[0] >= 0:
            store(subband, at, load(subband, at) + load(runs.samples, (run, 0)) * coefficient)


@kernel
def draw(subband: np.ndarray, runs: Runs, atoms: np.ndarray) -> None:
    """Add atoms to a subband. Whatever spills over its sides is left in the margins."""
    for atom in atoms:
        draw_one(subband, runs, atom["shape"], atom["y"], atom["x"], atom["coefficient"])


@kernel
def correlate(subband: np.ndarray, runs: Runs, atoms: np.ndarray, products: np.ndarray) -> None:
    """The inner product of each atom's shape with a subband whose margins are zero."""
    for i, atom in enumerate(atoms):
        product = splat(0.0)
        for run in range(runs.first[atom["shape"]], runs.first[atom["shape"] + 1]):
            at = locate(subband, runs.offsets, run, atom["y"], atom["x"])
            if at[0] >= 0:
                product += load(subband, at) * load(runs.samples, (run, 0))
        products[i] = total(product)
