"""The 2-D shapes, and atoms: shapes with a place and a coefficient, drawn and correlated."""

from typing import TYPE_CHECKING

from imagecodec._base import on_first_use

if TYPE_CHECKING:
    from imagecodec._dictionary.atoms import correlate, draw, draw_one, joined, locate, no_atoms
    from imagecodec._dictionary.cosines import (
        BASES,
        BLOCK,
        COSINE_FAMILY,
        FREQUENCIES,
        SHARP,
        CosineGrid,
        best_basis,
        block_counts,
        correlate_cosines,
        cosine_grid,
        cosine_shapes,
        draw_cosines,
        is_cosine,
        picture_of_cosine,
    )
    from imagecodec._dictionary.export import describe
    from imagecodec._dictionary.given import DictionarySource, families_from
    from imagecodec._dictionary.rescaling import draw_rescaled, resample
    from imagecodec._dictionary.sampling import (
        KEPT_DICTIONARIES,
        Runs,
        picture_of,
        runs_from,
        runs_of,
    )
    from imagecodec._dictionary.series import (
        LARGEST_TERM,
        LEAST_EXTENT,
        MOST_EXTENT,
        MOST_SHAPES,
        MOST_TERMS,
        OwnFamily,
        family_name,
    )
    from imagecodec._dictionary.shapes import (
        ANGLES,
        EDGE,
        ELONGATION_COUNT,
        EVEN_GABOR,
        GAUSSIAN,
        ODD_GABOR,
        RIDGE,
        ROLES,
        SCALES,
        Dictionary,
        Family,
    )
else:
    __getattr__ = on_first_use(__name__)
