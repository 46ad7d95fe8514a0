"""Rate-distortion curves of this codec and its peers, and the metrics of two clips."""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from videocodec._compare.metrics import Metrics, measure
    from videocodec._compare.opening import open_tagged
    from videocodec._compare.run import Comparison, compare
