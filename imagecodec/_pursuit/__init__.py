"""The M-Term Pursuit, for any signal that is a linear operator applied to subbands of atoms.

Start at `algorithm`, which is the paper's loop. `schedule` lowers its threshold, and `finishing`
quantises the result and meets a budget. `effort` and `tuning` hold the numbers that steer them.
"""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from imagecodec._pursuit.climb import local_optima
    from imagecodec._pursuit.decomposition import Decomposition
    from imagecodec._pursuit.effort import ALL_MOVES, Effort, Iteration
    from imagecodec._pursuit.finishing import finish, forecast
    from imagecodec._pursuit.moves import search_space
    from imagecodec._pursuit.norms import measure_norms
    from imagecodec._pursuit.operator import (
        Draw,
        Frames,
        Group,
        Identity,
        Operator,
        Result,
        Supply,
        Take,
        keep,
    )
    from imagecodec._pursuit.parameters import checked_parameters
    from imagecodec._pursuit.post_filtering import with_filters_for_cuts, with_last_filters
    from imagecodec._pursuit.prices import TYPICAL_BITS, lambda_at
    from imagecodec._pursuit.probes import prober_for
    from imagecodec._pursuit.schedule import Schedule
    from imagecodec._pursuit.subsets import layer_of, subsets_of
    from imagecodec._pursuit.tuning import (
        TUNED,
        UNFILTERED,
        ClimbTuning,
        CosineTuning,
        DipTuning,
        PostFilterTuning,
        PursuitTuning,
        RateControlTuning,
        ScheduleTuning,
    )
    from imagecodec._pursuit.writing import PacketPlan, with_layer, write_layer
