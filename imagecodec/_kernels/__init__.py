"""What numba kernels are written with: their decorators, 16-lane vectors and padded pictures."""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from imagecodec._kernels.jit import inline, kernel, routine, to_int
    from imagecodec._kernels.padding import (
        MARGIN,
        aligned_zeros,
        inside,
        pad,
        padded_width,
        padded_zeros,
    )
    from imagecodec._kernels.quadtree import cell_of, largest_level, precedes
    from imagecodec._kernels.records import by_reference
    from imagecodec._kernels.simd import (
        LANES,
        Vector,
        float_bits,
        largest,
        load,
        maximum,
        minimum,
        paired_products,
        splat,
        store,
        to_floats,
        to_integers,
        total,
    )
