"""Finding motion: optical flow proposes vectors, and a search chooses among them.

Start at `estimation`, which fits a whole GOP, and then read `search`, which fits one frame.
"""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from videocodec._motion.bits import choose_differences
    from videocodec._motion.estimation import MotionEstimator, MotionFields
    from videocodec._motion.flow import DIS, FLOW_METHODS, ROUGH_DIS, FlowSource, OpticalFlow
    from videocodec._motion.flows.choice import flow_of
    from videocodec._motion.photometry import find_light, is_blank, thumbnail
    from videocodec._motion.tuning import LightTuning, MotionTuning, Revision, SearchPass
