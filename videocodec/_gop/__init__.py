"""One GOP, encoded and decoded, and the record of what each format version implies.

Start at `encoder` and `decoder`.
"""

from typing import TYPE_CHECKING

from imagecodec._base import on_first_use

if TYPE_CHECKING:
    from videocodec._gop.decoder import decode_gop, parse_gop, render
    from videocodec._gop.draft import Draft
    from videocodec._gop.encoder import encode_gop, survey_gop
    from videocodec._gop.header import MAX_GOP, MAX_GOP_SAMPLES, GopHeader
    from videocodec._gop.settings import (
        INTRA_METHODS,
        PRESETS,
        SIZE_GROWTH,
        SPLINES,
        LayerGoal,
        Settings,
    )
    from videocodec._gop.syntax import GopCoder
    from videocodec._gop.versions import LATEST, VERSIONS, VideoVersion
else:
    __getattr__ = on_first_use(__name__)
