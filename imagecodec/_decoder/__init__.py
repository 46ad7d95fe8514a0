"""What the format defines for atoms: their syntax, their tables, and how they become samples.

Nothing here knows of any search. The syntax in `entropy` is written once for both directions, so
the encoder imports this room, and never the other way.
"""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from imagecodec._decoder.atoms import joined, no_atoms, split_by_subband
    from imagecodec._decoder.cosines import (
        BASES,
        BASIS_BITS,
        BLOCK,
        COSINE_FAMILY,
        FREQUENCIES,
        OVERHANG,
        SHARP,
        CosineGrid,
        block_counts,
        cosine_blocks,
        cosine_profiles,
        cosine_shapes,
        ends_touched,
        integer_grid,
        is_cosine,
    )
    from imagecodec._decoder.drawing import add_atoms
    from imagecodec._decoder.entropy import arithmetic
    from imagecodec._decoder.entropy.arithmetic import (
        Coder,
        code_raw,
        decoder,
        encoder,
        finish,
        has_run_dry,
        meter,
        ran_dry,
        read_meter,
        writing,
    )
    from imagecodec._decoder.entropy.cosine_syntax import COSINE_NODE_GROUPS, BlockLevels
    from imagecodec._decoder.entropy.counts import code_numbers, number_contexts
    from imagecodec._decoder.entropy.layers import (
        ATOMS_PER_BYTE,
        Layer,
        LayerCoder,
    )
    from imagecodec._decoder.entropy.neighbourhood import (
        OTHER_COLOURS,
        PARENTS,
        ROOT,
        SIBLINGS,
        TALLY_CELL_BITS,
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
        code_unary,
        fresh_model,
        hold,
        observe,
        observe_with,
    )
    from imagecodec._decoder.entropy.post_filters import MAX_FILTER_SHIFT
    from imagecodec._decoder.entropy.strips import BAND_BITS, EVERY_BAND, band_count, in_bands
    from imagecodec._decoder.entropy.syntax import NODE_GROUPS
    from imagecodec._decoder.entropy.trellis import (
        COSINE_STEP,
        NEXT_STATE,
        SCAN,
        STATES,
        multiples_of,
    )
    from imagecodec._decoder.planes import (
        NARROW,
        SUM_BITS,
        WIDE,
        Precision,
        empty_sums,
        extend,
        rounded,
        take_plane,
    )
    from imagecodec._decoder.post_filter import (
        CURVE_BITS,
        FILTER_BITS,
        LIMITS,
        MAX_AMOUNT,
        MAX_FILTER_WEIGHT,
        MAX_KNOTS,
        NEIGHBOURS,
        NO_FILTER,
        PLACES,
        TERMS,
        PostFilter,
        PostFilters,
        filter_corrections,
        filtered_colours,
        post_filtered,
    )
    from imagecodec._decoder.samples import reals_to_samples, to_samples
    from imagecodec._decoder.shape_tables import table_of_family
    from imagecodec._decoder.shapes import (
        KEPT_DICTIONARIES,
        TABLE_CENTRE,
        Footprint,
        SampledShapes,
        interpolated,
        locate,
        runs_between,
        sampled_shapes,
    )
    from imagecodec._decoder.still import draw_still, parse_still, still_coder, still_planes
