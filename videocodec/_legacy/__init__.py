"""The decoder of GOPs in format versions 1 and 2: their trees, motion and synthesis.

Nothing writes these versions any more. Their atoms are read and drawn by `imagecodec._legacy`.
"""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from videocodec._legacy.parsing import account, parse_gop
    from videocodec._legacy.synthesis import render, render_some
