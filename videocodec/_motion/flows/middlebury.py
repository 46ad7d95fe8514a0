"""Flow from a folder of Middlebury `.flo` files, one from each frame to the next."""

import hashlib
import re
import struct
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from imagecodec._base import InputError, read_input
from videocodec._motion.flow import FlowEstimator, OpticalFlow
from videocodec._motion.flows.functions import checked

_HEADER = struct.Struct("<4s2I")
"""The mark, the width and the height. Pairs of float32 follow, row by row."""
_MARK = b"PIEH"
_UNKNOWN = 1e9
"""A vector is unknown as a whole if either component is NaN, or larger than this in magnitude."""
_NUMBER = re.compile(r"[0-9]+")


def folder_flow(folder: Path, frames: int | None) -> OpticalFlow:
    files = _find_files(folder)
    if frames:
        _check_count(files, frames - 1)
    stamps = [(path.name, path.stat().st_size, path.stat().st_mtime_ns) for path in files]
    key = hashlib.sha256(repr(stamps).encode()).hexdigest()
    return OpticalFlow(key, partial(_estimator, files), files=files)


def _find_files(folder: Path) -> tuple[Path, ...]:
    """List the files by number. A gap or a stray is refused, as it would misplace later flows."""
    found = (p for p in folder.iterdir() if p.suffix.lower() == ".flo" and p.name[0] != ".")
    numbers = {
        path: [int(n) for n in _NUMBER.findall(path.stem)] for path in found if path.is_file()
    }
    if not numbers:
        raise InputError(f"{folder} holds no .flo files")
    files = sorted(numbers, key=lambda path: (numbers[path], path.name))
    for one, following in pairwise(files):
        steps = {b - a for a, b in zip(numbers[one], numbers[following], strict=False)}
        if _NUMBER.split(one.stem) != _NUMBER.split(following.stem) or steps - {0} != {1}:
            raise InputError(
                f"in {folder}, {following.name} does not follow on from {one.name}; "
                "give one numbered file for the flow from each frame to the next"
            )
    return tuple(files)


def _check_count(files: tuple[Path, ...], needed: int) -> None:
    if (count := len(files)) < needed:
        raise InputError(
            f"there is no flow from frame {count} to frame {count + 1}: "
            f"{files[-1]} is the last of {count} files"
        )


def _estimator(files: tuple[Path, ...], luma: np.ndarray, first: int) -> FlowEstimator:
    def between(frame: int, other: int, guess: np.ndarray | None) -> np.ndarray:
        if guess is not None:
            return guess
        number = first + min(frame, other)
        _check_count(files, number + 1)
        subject = f"{files[number]}, the flow from frame {number} to frame {number + 1},"
        flow = checked(_read(files[number], subject), luma.shape[1:], subject)
        return flow if other > frame else reversed_flow(flow, luma[other], luma[frame])

    return FlowEstimator(between)


def _read(path: Path, subject: str) -> np.ndarray:
    data = read_input(path)
    mark, width, height = _HEADER.unpack_from(data.ljust(_HEADER.size))
    if mark != _MARK:
        raise InputError(f"{subject} is not a Middlebury file, which starts with PIEH")
    if len(data) != _HEADER.size + 8 * width * height:
        raise InputError(f"{subject} has {len(data)} bytes, which does not fit {width}x{height}")
    flow = np.frombuffer(data, "<f4", offset=_HEADER.size).reshape(height, width, 2)
    known = (abs(flow) <= _UNKNOWN).all(axis=2, keepdims=True)  # NaN fails every comparison
    return np.where(known, flow, 0)


def reversed_flow(flow: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """From the flow that takes the picture `start` to `end`, the flow that takes it back.

    Where several samples land on one, the most alike is the one in front. Where none does, the
    scene has just come into view, and is taken to move as whatever was there did.
    """
    height, width = start.shape
    y, x = np.rint(np.indices(start.shape) + np.moveaxis(flow, 2, 0)[::-1]).astype(np.int32)
    lands = (y >= 0) & (y < height) & (x >= 0) & (x < width)
    y, x, vectors = y[lands], x[lands], flow[lands]
    best_first = np.argsort(abs(start[lands].astype(np.int16) - end[y, x]), kind="stable")
    _, winners = np.unique((y * width + x)[best_first], return_index=True)
    chosen, back = best_first[winners], -flow
    back[y[chosen], x[chosen]] = -vectors[chosen]
    return back
