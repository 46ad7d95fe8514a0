"""Encoding one GOP. Start at `encoder`."""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from videocodec._gop.encoder import encode_gop, survey_gop
    from videocodec._gop.planning import SIZE_GROWTH, LayerGoal
    from videocodec._gop.settings import INTRA_METHODS, PRESETS, SPLINES, Settings
    from videocodec._gop.size_estimate import SizeEstimate
