"""Looking inside a stream: its summary, its bits, its atoms, a drawing of them, and the viewer."""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from videocodec._inspection.atom_table import atoms
    from videocodec._inspection.overlay import draw
    from videocodec._inspection.summary import info
    from videocodec._inspection.viewer.clip import open_viewed
