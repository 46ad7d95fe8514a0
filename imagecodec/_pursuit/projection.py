"""Steps 3 and 4 of the pursuit: project the residual onto the span of the atoms.

The paper solves Φ^T Φ c = Φ^T R (its equation 34) for the atoms of one iteration. Here all the
atoms take part, and the system is too large to form. A few steps of preconditioned conjugate
gradients need only Φ and Φ^T, which are drawing and correlating on either side of the operator.
"""

import numpy as np

from imagecodec._dictionary import joined
from imagecodec._pursuit import climb
from imagecodec._pursuit.decomposition import Decomposition
from imagecodec._pursuit.moves import search_space
from imagecodec._pursuit.residual import WeightedSignal

_DAMPING = 0.01
"""Keeps the projection from fitting near-equal atoms against each other with huge coefficients."""
_NOTHING_LEFT = 1e-9
"""An energy that is rounding error, where a further step would divide by zero."""


def project(decomposition: Decomposition, steps: int) -> None:
    """Refit all coefficients together, and update the residual."""
    if not steps or not len(atoms := joined(decomposition.atoms)):
        return
    by_subband = np.split(atoms, np.cumsum([len(own) for own in decomposition.atoms])[:-1])
    coefficients = atoms["coefficient"].astype(float)
    norms = _squared_norms(decomposition)
    image = WeightedSignal(decomposition.operator.size, decomposition.norms.frame_weights)
    gradient = decomposition.products(decomposition.residual)
    direction = gradient / norms
    size = gradient @ direction
    for step in range(steps):
        if size < _NOTHING_LEFT:
            break
        atoms["coefficient"] = direction
        decomposition.synthesise(by_subband, image)
        damping = _DAMPING * norms * direction
        length = size / (image.energy + damping @ direction)
        coefficients += length * direction
        if step + 1 < steps:
            gradient -= length * (decomposition.products(image) + damping)
            size, previous = gradient @ (gradient / norms), size
            direction = gradient / norms + size / previous * direction
        decomposition.residual.add_all(image, -length)
    atoms["coefficient"] = coefficients
    decomposition.atoms = by_subband


def _squared_norms(decomposition: Decomposition) -> np.ndarray:
    """The diagonal of Φ^T Φ, which is the preconditioner."""
    space = search_space(decomposition.dictionary)
    norms = [np.empty(len(atoms)) for atoms in decomposition.atoms]
    for p, atoms in enumerate(decomposition.atoms):
        climb.squared_norms(decomposition.subband(p, 0), space, atoms, norms[p])
    return np.concatenate(norms)
