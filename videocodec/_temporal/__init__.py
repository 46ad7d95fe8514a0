"""The operator S in real numbers, with its adjoint: it carries atoms along the motion.

The pursuit works with this model of the decoder, and `--scale` draws with it at other sizes.
"""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from videocodec._temporal.compensation import lit_blends
    from videocodec._temporal.cubic import CubicSplines
    from videocodec._temporal.linear import LinearSplines, linear_fades
    from videocodec._temporal.operators import compensator_for, operator_for
    from videocodec._temporal.scaled import render_scaled
    from videocodec._temporal.stamped import StampedSplines
    from videocodec._temporal.warp import filter_row
    from videocodec._temporal.windows import PHASE_BITS, axis
