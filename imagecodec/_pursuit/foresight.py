"""The objective of a quality layer that others will follow.

Such a layer should lower a weighted sum of the errors at its own end and at the ends of the later
ones. Those are not known yet, but their main part can be foreseen. Later layers will improve each
frame's parents, and an atom that now patches what a frame inherits from them will then have to be
undone. So a subband's atoms should mend only a share of the inherited error.

With r for the residual and P for the prediction from a frame's parents, r[t] - P(r) is the error
that frame t would have if its parents were exact. That is the subband's *own error*. The objective
mixes its energy with that of the residual, and `Decomposition.foresight` is its share in the mix.
"""

import numpy as np

from imagecodec._pursuit.decomposition import Decomposition
from imagecodec._pursuit.operator import Cascade
from imagecodec._pursuit.residual import add_product


def mix_in_own_error(
    decomposition: Decomposition, t: int, inherited: np.ndarray, gradient: np.ndarray
) -> None:
    """Turn subband t's `gradient` of the residual's energy into that of the mixed objective.

    The residual has taken in the sweep's changes to the parents, but not yet what frame t has
    `inherited` from them. The root is left as it is: it inherits nothing, and if it were drawn more
    as itself it would stand out from its neighbours.
    """
    operator, norms, residual = decomposition.operator, decomposition.norms, decomposition.residual
    share, is_plain = decomposition.foresight, len(decomposition.atoms) == operator.frame_count
    if share and is_plain and isinstance(operator, Cascade) and operator.parents(t):
        excess = residual.padded(t, -1.0)
        excess += inherited
        operator.add_prediction(residual.frame, t, excess)
        gradient *= np.float32(1 - share)
        add_product(gradient, norms.weight[t], excess, -share * float(norms.response[t]))
