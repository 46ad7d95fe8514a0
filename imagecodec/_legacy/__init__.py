"""The decoder of format versions 1 and 2: their atoms, and the stills that are made of them.

Nothing writes these versions any more. This room has its own copy of their syntax, weights and
floating-point drawing, so that the current version can change without changing what an old stream
decodes to. It takes only packets and the values of headers from the rest of the codec.
"""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from imagecodec._legacy.coding import (
        COUNT_NODES,
        OldDecoder,
        OldModel,
        bit_length,
        has_run_dry,
        observe,
        observe_with,
        ran_dry,
        read_bit,
        read_count,
        read_sign,
        read_unary,
        trained_model,
    )
    from imagecodec._legacy.drawing import draw_subband, resized
    from imagecodec._legacy.neighbourhood import (
        OTHER_COLOURS,
        PARENTS,
        ROOT,
        SIBLINGS,
        OldLink,
        OldSubband,
    )
    from imagecodec._legacy.segments import OldUnit
    from imagecodec._legacy.stills import draw_still, parse_still, to_samples
