"""What the format defines for atoms: their syntax, their tables, and how they become samples.

Nothing here knows of any search. The syntax in `entropy` is written once for both directions, so
the encoder imports this room, and never the other way.
"""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from imagecodec._decoder.atoms import joined, no_atoms
    from imagecodec._decoder.cosines import (
        BASES,
        BLOCK,
        COSINE_FAMILY,
        FREQUENCIES,
        SHARP,
        block_counts,
        is_cosine,
    )
    from imagecodec._decoder.entropy import arithmetic
    from imagecodec._decoder.entropy.arithmetic import (
        Coder,
        bit_length,
        code_raw,
        encoder,
        finish,
        has_run_dry,
        ran_dry,
        writing,
    )
    from imagecodec._decoder.entropy.cosine_syntax import COSINE_NODE_GROUPS
    from imagecodec._decoder.entropy.counts import code_numbers, number_contexts
    from imagecodec._decoder.entropy.layers import (
        ATOMS_PER_BYTE,
        COSINES_PER_BYTE,
        Layer,
        LayerCoder,
        read_segment,
    )
    from imagecodec._decoder.entropy.neighbourhood import (
        CELL_BITS,
        OTHER_COLOURS,
        PARENTS,
        ROOT,
        SIBLINGS,
        Link,
        SubbandSpec,
        empty_neighbourhood,
    )
    from imagecodec._decoder.entropy.network import (
        COUNT_NODES,
        Architecture,
        Model,
        code_bit,
        code_count,
        code_sign,
        code_unary,
        fresh_model,
        observe,
        observe_with,
    )
    from imagecodec._decoder.entropy.subsets import AtomCoder
    from imagecodec._decoder.entropy.syntax import NODE_GROUPS
    from imagecodec._decoder.entropy.trellis import (
        COSINE_STEP,
        NEXT_STATE,
        SCAN,
        STATES,
        multiples_of,
    )
    from imagecodec._decoder.entropy.version1 import read_segment_of_version_1
    from imagecodec._decoder.still import still_coder
