"""Atoms in real numbers: drawn, correlated with a picture, or drawn at another size."""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from imagecodec._dictionary.atoms import correlate, draw, draw_one
    from imagecodec._dictionary.cosines import (
        best_basis,
        correlate_cosines,
        cosine_grid,
        draw_cosines,
        picture_of_cosine,
    )
    from imagecodec._dictionary.export import describe, nearest_shapes
    from imagecodec._dictionary.given import DictionarySource, families_from
    from imagecodec._dictionary.rescaling import draw_rescaled, draw_scaled_still, resample
    from imagecodec._dictionary.sampling import Runs, picture_of, runs_from, runs_of
    from imagecodec._dictionary.signals import colours_of, one_signal, to_signal
