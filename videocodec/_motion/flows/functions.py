"""Flow from a user's function of two frames."""

import codecs
import hashlib
import inspect
import os
import sys
import traceback
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from imagecodec._base import InputError, read_input
from videocodec._motion.flow import FlowEstimator, FlowFunction, OpticalFlow


def function_flow(function: FlowFunction) -> OpticalFlow:
    """The flow's key covers the function's code, the values it refers to, and its source file."""
    estimator = partial(_estimator, function)
    try:
        pickled = cloudpickle.dumps(function)
    except Exception:  # it holds something such as an object of OpenCV's, which raises its own way
        return OpticalFlow(os.urandom(16).hex(), estimator, portable=False)
    return OpticalFlow(hashlib.sha256(pickled + _source_of(function)).hexdigest(), estimator)


def _source_of(function: Any) -> bytes:
    """The text of its module, if that is one whose functions are pickled by name alone."""
    while isinstance(function, partial):
        function = function.func
    module = sys.modules.get(getattr(function, "__module__", None) or "")
    with suppress(OSError, TypeError):
        if module and module.__name__ != "__main__":
            return Path(inspect.getfile(module)).read_bytes()
    return b""


def script_flow(script: Path, name: str) -> OpticalFlow:
    """Run a Python file, and take a function from it. Modules beside it can be imported."""
    data = read_input(script)
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))  # as PowerShell writes
    names: dict[str, Any] = {"__name__": "__flow__", "__file__": str(script)}
    if (folder := str(script.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(data.decode("utf-16") if wide else data, script, "exec"), names)
    except Exception as error:
        raise InputError(f"{script} failed: {_reason(error)}") from error
    if not callable(names.get(name)):
        raise InputError(f"{script} defines no function {name!r}")
    return replace(function_flow(names[name]), files=(script,))


def _estimator(function: FlowFunction, luma: np.ndarray, first: int) -> FlowEstimator:
    def between(frame: int, other: int, guess: np.ndarray | None) -> np.ndarray:
        subject = f"the flow from frame {first + frame} to frame {first + other}"
        try:
            flow = np.asarray(function(luma[frame].copy(), luma[other].copy()))
        except Exception as error:
            raise InputError(f"{subject} failed: {_reason(error)}") from error
        return checked(flow, luma.shape[1:], subject)

    return FlowEstimator(between)


def _reason(error: Exception) -> str:
    """The error, and the line of the user's own that raised it."""
    calls = traceback.extract_tb(error.__traceback__)[1:]
    where = f" ({Path(calls[0].filename).name}, line {calls[0].lineno})" if calls else ""
    return f"{type(error).__name__}: {str(error).strip()}{where}"


def checked(flow: np.ndarray, size: tuple[int, ...], subject: str) -> np.ndarray:
    """Refuse a malformed flow, or copy it to float32 with no vector longer than the frame."""
    if flow.dtype.kind not in "fiu":
        held = "nothing" if flow.shape == () and flow.item() is None else flow.dtype.name
        raise InputError(f"{subject} holds {held}, not real numbers")
    if flow.shape != (*size, 2):
        raise InputError(f"{subject} has the shape {flow.shape}, not {(*size, 2)}")
    if not np.isfinite(flow).all():
        y, x, _ = np.argwhere(~np.isfinite(flow))[0]
        raise InputError(f"{subject} is not finite at row {y}, column {x}")
    return np.clip(flow, -max(size), max(size), dtype=float).astype(np.float32)
