"""Sets one layered stream against simulcast, in which a server stores a stream for each rate.

Those separate streams are *renditions*, and together they are a *ladder*. Here a ladder has four,
with the qualities of the layered stream at 1/8, 1/4, 1/2 and all of its rate. A channel gets the
best rendition that it can carry, so one that falls just short of a rendition's rate gets the one
below, at about half its rate. The layered stream is cut to the channel's own rate.
"""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from imagecodec._measure import Point, RdCurve, Simulcast, psnr_at, rate_at
from videocodec._compare.plan import CUTS_PER_OCTAVE, UNITS

_CHANNELS = 300
"""How many channel rates are tried. They are evenly spaced in log rate, as BD figures are."""


def simulcast(cuts: Sequence[Point | None], rival: RdCurve) -> Simulcast:
    """`cuts` are the layered stream's, rising, and `rival` is a codec's fresh encodes."""
    codec, metric = rival.extends or rival.codec, UNITS.headline
    made = [cut for cut in cuts if cut]
    if len(made) < len(cuts):
        return Simulcast(codec, caveat="the layered stream cannot be cut to 1/8 of its rate")
    qualities = [cut.quality[metric] for cut in made[::CUTS_PER_OCTAVE]]
    rates = [rate for db in qualities if (rate := rate_at(rival.rd(metric), db))]
    if len(rates) < len(qualities):
        return Simulcast(codec, caveat="the codec's curve does not span the four qualities")
    stored, top = sum(rates), made[-1].rate
    storage = Simulcast(codec, stored, top, 100 * (top / stored - 1))

    lowest = max(made[0].rate, min(rates))  # Below this, one of the two has nothing to send.
    if lowest >= top:
        return storage._replace(caveat="the ladder's lowest rate is above the whole stream's")
    channels = lowest * (top / lowest) ** ((np.arange(_CHANNELS) + 0.5) / _CHANNELS)
    renditions = list(zip(rates, qualities, strict=True))
    ladder_db = fmean(max(db for rate, db in renditions if rate <= channel) for channel in channels)
    stream = [(cut.rate, cut.quality[metric]) for cut in made]
    # A stream that has stopped gaining has no curve at its last rates, and delivers its best there.
    stream_db = fmean(psnr_at(stream, channel) or max(qualities) for channel in channels)
    return storage._replace(lowest_channel=lowest, ladder_db=ladder_db, stream_db=stream_db)
