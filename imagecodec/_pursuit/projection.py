"""Steps 3 and 4 of the pursuit: project the residual onto the span of the atoms.

The paper solves Φ^T Φ c = Φ^T R (its equation 34) for the atoms of one iteration. Here all the
atoms take part, and the system is too large to form. A few steps of preconditioned conjugate
gradients need only Φ and Φ^T, which are drawing and correlating on either side of the operator.
"""

import numpy as np

from imagecodec._decoder import joined
from imagecodec._kernels import padded_zeros
from imagecodec._pursuit import climb
from imagecodec._pursuit.decomposition import Decomposition
from imagecodec._pursuit.moves import search_space

_NOTHING_LEFT = 1e-9
"""An energy under this is rounding error, and a further step would divide by zero."""


def project(decomposition: Decomposition, steps: int) -> None:
    """Refit all coefficients together, and update the residual."""
    if not steps or not len(atoms := joined(decomposition.atoms)):
        return
    by_subband = np.split(atoms, np.cumsum([len(own) for own in decomposition.atoms])[:-1])
    start = atoms["coefficient"].astype(float)
    change, direction, size = np.zeros(len(atoms)), np.zeros(len(atoms)), np.inf
    norms = _squared_norms(decomposition)
    for _ in range(steps):
        gradient = decomposition.products()
        size, previous = gradient @ (gradient / norms), size
        if size < _NOTHING_LEFT:
            break
        direction = gradient / norms + size / previous * direction
        atoms["coefficient"] = direction
        image = decomposition.synthesise(by_subband)
        length = size / decomposition.residual.energy_of(image)
        change += length * direction
        decomposition.residual.add(image, -length)
        del image  # It is as large as the residual, and the next step needs the room.
    atoms["coefficient"] = start + change
    decomposition.atoms = by_subband


def _squared_norms(decomposition: Decomposition) -> np.ndarray:
    """The diagonal of Φ^T Φ, which is the preconditioner."""
    space = search_space(decomposition.dictionary)
    norms = [np.empty(len(atoms)) for atoms in decomposition.atoms]
    blank = padded_zeros(*decomposition.operator.size)  # Norms do not depend on the gradient.
    for p, atoms in enumerate(decomposition.atoms):
        climb.squared_norms(decomposition.subband(p, 0, blank), space, atoms, norms[p])
    return np.concatenate(norms)
