"""The models of time, whose operators carry atoms along the motion as B-splines."""

from typing import TYPE_CHECKING

from imagecodec._base import on_first_use

if TYPE_CHECKING:
    from videocodec._temporal.linear import LinearSplines
    from videocodec._temporal.models import CUBIC, LINEAR, TemporalModel
else:
    __getattr__ = on_first_use(__name__)
