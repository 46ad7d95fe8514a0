"""What a user's `flow` stands for."""

import os
from pathlib import Path

from imagecodec._base import InputError
from videocodec._motion.flow import DIS, FLOW_METHODS, FlowSource, OpticalFlow, opencv_flow
from videocodec._motion.flows.functions import function_flow, script_flow
from videocodec._motion.flows.middlebury import folder_flow


def flow_of(source: FlowSource | OpticalFlow | None, frames: int | None = None) -> OpticalFlow:
    """Turn the `flow` argument into a flow. `frames` is the clip's length, if that is known."""
    if source is None:
        return DIS
    if isinstance(source, OpticalFlow):
        return source
    if callable(source):
        return function_flow(source)
    if not isinstance(source, str | os.PathLike):
        raise _refusal(f"of type {type(source).__name__}")
    if isinstance(source, str) and source.lower() in FLOW_METHODS:
        return opencv_flow(source.lower())
    if Path(source).is_dir():
        return folder_flow(Path(source), frames)
    script, _, name = os.fspath(source).rpartition(":")
    if script.lower().endswith(".py"):
        return script_flow(Path(script), name)
    raise _refusal(repr(os.fspath(source)))


def _refusal(given: str) -> InputError:
    return InputError(
        f"the flow is {given}; give a folder of .flo files, a function as in FILE.py:NAME, "
        f"or one of {', '.join(FLOW_METHODS)}"
    )
