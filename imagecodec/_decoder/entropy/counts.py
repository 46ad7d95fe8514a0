"""Adaptive arithmetic coding of plain symbols by counting, for syntaxes with no trained model.

See docs/format/coding.md#counted-numbers.
"""

import numpy as np

from imagecodec._decoder.entropy.arithmetic import (
    PROBABILITY_BITS,
    Coder,
    code,
    code_raw,
    ran_dry,
)
from imagecodec._kernels import bit_length, inline, kernel

_LONGEST = 32
"""Bits of a number."""
_TREE_DEPTH = 6
"""Its leading bits that have statistics; the rest are as good as random."""
_MEMORY = 1 << 12
"""Counts are halved here, so that they follow a source that changes."""


def number_contexts(count: int) -> np.ndarray:
    """Fresh statistics for `count` independent kinds of number."""
    return np.ones((count, _LONGEST, 1 << _TREE_DEPTH, 2), np.int32)


@inline
def code_counted(coder: Coder, counts: np.ndarray, bit: int) -> int:
    """The Krichevsky-Trofimov estimate; `counts` are doubled, and start at 1."""
    seen = counts[0] + counts[1]
    bit = code(coder, (counts[1] << PROBABILITY_BITS) // seen, bit)
    counts[bit] += 2
    if seen > _MEMORY:
        counts[0], counts[1] = counts[0] + 1 >> 1, counts[1] + 1 >> 1
    return bit


@inline
def _code_number(coder: Coder, counts: np.ndarray, value: int) -> int:
    """Elias gamma code of value + 1; its length and its leading bits are adaptive."""
    extra, wanted = 0, bit_length(value + 1) - 1
    while extra < _LONGEST - 1 and code_counted(coder, counts[extra, 0], extra < wanted):
        extra += 1
    result = 1
    while extra and result < 1 << _TREE_DEPTH:
        length = extra + bit_length(result) - 1
        extra -= 1
        result = result << 1 | code_counted(coder, counts[length, result], value + 1 >> extra & 1)
    return (result << extra | code_raw(coder, extra, value + 1)) - 1


@kernel
def code_numbers(coder: Coder, contexts: np.ndarray, kinds: np.ndarray, values: np.ndarray) -> int:
    """Write or fill `values` (0 to 2 ** 32 - 2), each with the statistics `contexts[kinds[i]]`.

    Returns how many were coded, which is fewer than all if the data ran out.
    """
    for i in range(len(values)):
        value = _code_number(coder, contexts[kinds[i]], values[i])
        if ran_dry(coder):
            return i
        values[i] = value
    return len(values)
