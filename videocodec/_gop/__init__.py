"""Encoding one GOP. Start at `encoder`."""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from videocodec._gop.draft import Draft
    from videocodec._gop.encoder import encode_gop, survey_gop
    from videocodec._gop.settings import (
        INTRA_METHODS,
        PRESETS,
        SIZE_GROWTH,
        SPLINES,
        LayerGoal,
        Settings,
    )
