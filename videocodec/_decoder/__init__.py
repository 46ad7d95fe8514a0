"""What the format defines for a GOP: the syntax of its packets, and how they become frames.

Nothing here knows of any search. The encoder imports this room, and never the other way.
"""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from videocodec._decoder.accounts import account
    from videocodec._decoder.decoder import parse_gop, render, synthesise_planes
    from videocodec._decoder.layout import GopLayout
    from videocodec._decoder.motion.field import (
        BLENDS,
        BOTH,
        CELL,
        CELL_BITS,
        FILTERS,
        FIRST,
        KEPT,
        MAX_OFFSET_SCALE,
        MAX_VECTOR,
        NEITHER,
        OWN,
        PROJECTED,
        SECOND,
        TOP_LEVEL,
        VECTOR_BITS,
        Block,
        Motion,
        block_end,
        canonical,
        central_motion,
        grid_shape,
        motion_at,
        offset_step,
        with_offset,
    )
    from videocodec._decoder.motion.patches import LARGEST_PATCH, patches_of
    from videocodec._decoder.motion.prediction import blend_weights
    from videocodec._decoder.motion.predictors import (
        EQUAL,
        INDEPENDENT,
        SCALED,
        FieldContext,
        assign,
        context_for,
        expected_offset,
        linked,
        list_predictors,
    )
    from videocodec._decoder.motion.syntax import (
        MOTION_MODEL,
        MOTION_WEIGHTS,
        code_motion,
        code_source,
        code_split,
    )
    from videocodec._decoder.motion.tags import observe_block
    from videocodec._decoder.motion.warp import AHEAD, WEIGHT_BITS, push_row
    from videocodec._decoder.motion.windows import (
        EIGHTHS,
        TAP_BITS,
        TAPS,
        Axis,
        add_levels,
        axis_with,
        integer_taps,
        taps_of,
        window_gain,
        window_row,
    )
    from videocodec._decoder.stamps import (
        GAIN_BITS,
        MAX_GLYPHS,
        NO_STAMPS,
        STAMP,
        Stamps,
        stamps_of,
    )
    from videocodec._decoder.stills import STILL_GAIN, STILL_ZERO, decode_still
    from videocodec._decoder.subbands import (
        SPLINE_BITS,
        cubic_splines,
        cubic_subbands,
        linear_subbands,
        spline_values,
        stamped_subbands,
    )
    from videocodec._decoder.syntax import GopCoder
    from videocodec._decoder.synthesis import cubic_planes, linear_planes, precision_of
