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

from imagecodec._base import each
from imagecodec._kernels import pad
from imagecodec._pursuit.decomposition import Decomposition
from imagecodec._pursuit.operator import Cascade, add_prediction
from imagecodec._pursuit.residual import add_product


def mix_in_own_errors(decomposition: Decomposition, gradients: np.ndarray) -> np.ndarray:
    """Turn the `gradients` of the residual's energy into those of the mixed objective.

    Returns the share that the residual has kept in each subband. The root keeps all: it inherits
    nothing, and if it were drawn more as itself it would stand out from its neighbours.
    """
    operator, norms, residual = decomposition.operator, decomposition.norms, decomposition.residual
    kept, share = np.ones(len(gradients)), decomposition.foresight
    if not share or not isinstance(operator, Cascade) or len(gradients) > operator.frame_count:
        return kept

    def mix(t: int) -> None:
        excess = pad(-residual.frame(t))
        add_prediction(operator, residual.frame, t, excess)
        kept[t] -= share
        gradients[t] *= np.float32(kept[t])
        add_product(gradients[t], norms.weight[t], excess, -share * float(norms.response[t]))

    each(mix, filter(operator.parents, range(operator.frame_count)))
    return kept
