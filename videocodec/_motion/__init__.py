"""Motion: the tree of frames, fields of vectors, their search and syntax, and compensation."""

from typing import TYPE_CHECKING

from imagecodec._base import on_first_use

if TYPE_CHECKING:
    from videocodec._motion.blending import Blending
    from videocodec._motion.compensation import Compensator
    from videocodec._motion.effort import SearchPass
    from videocodec._motion.estimation import MotionEstimator
    from videocodec._motion.field import BLENDS, CELL_BITS, VECTOR_BITS, still_field
    from videocodec._motion.flow import DIS, FLOW_METHODS, ROUGH_DIS, FlowSource, OpticalFlow
    from videocodec._motion.flows.choice import flow_of
    from videocodec._motion.guides import SHIFT_COUNT, TO_PARENTS, TO_ROOT, fill_guides
    from videocodec._motion.light import STEADY, Light
    from videocodec._motion.photometry import find_light
    from videocodec._motion.prediction import context_for
    from videocodec._motion.syntax import MOTION_MODEL, code_field, code_field_of_version_1
    from videocodec._motion.tree import (
        TEMPORAL_LAYERS,
        Node,
        Tree,
        dyadic_tree,
        star_tree,
        temporal_layer_of,
        temporal_layers_kept,
    )
else:
    __getattr__ = on_first_use(__name__)
