"""Rate-distortion curves of this codec and its peers, and the metrics of two clips."""

from typing import TYPE_CHECKING

from imagecodec._base import on_first_use

if TYPE_CHECKING:
    from videocodec._compare.metrics import Metrics, measure
    from videocodec._compare.opening import open_tagged
    from videocodec._compare.run import Comparison, compare
else:
    __getattr__ = on_first_use(__name__)
