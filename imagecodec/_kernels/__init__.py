"""What kernels, the codec's compiled loops, are written with.

`jit` has the decorators that compile them, and is the place to start reading. `simd` has vectors
of 16 numbers, and `padding` has pictures with a margin, which such vectors can safely run into.
"""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from imagecodec._kernels.jit import by_reference, inline, kernel, routine, to_int
    from imagecodec._kernels.padding import (
        MARGIN,
        aligned_empty,
        aligned_zeros,
        inside,
        pad,
        padded_width,
        padded_zeros,
    )
    from imagecodec._kernels.quadtree import cell_of, largest_level, precedes
    from imagecodec._kernels.simd import (
        LANES,
        Vector,
        bit_length,
        float_bits,
        high_product,
        largest,
        load,
        load_narrow,
        load_reals,
        maximum,
        minimum,
        narrowed,
        paired_products,
        prefetch,
        splat,
        square_root,
        store,
        store_reals,
        to_floats,
        to_integers,
        total,
        weighted_sum,
        widened,
    )
