"""Tiny kernels that use routines, nested records and vectors, and compile in a moment."""

from typing import NamedTuple

import numpy as np

from imagecodec._kernels import by_reference, inline, kernel, load, routine, store


@by_reference
class Line(NamedTuple):
    slope: float
    offsets: np.ndarray


@by_reference
class Job(NamedTuple):
    line: Line
    samples: np.ndarray


@inline
def _on_line(line, vector):
    return vector * line.slope + load(line.offsets, 0)


@routine
def _map_from(job, start):
    store(job.samples, start, _on_line(job.line, load(job.samples, start)))


@kernel
def map_samples(job):
    _map_from(job, 16)


@kernel
def count(counter):
    counter[0] += 1


@kernel
def count_and_raise(counter):
    count(counter)
    raise ValueError("raised by the kernel")


def check():
    """Each kernel changes its array in place, so one that ran twice would be noticed."""
    counter = np.zeros(1, np.int64)
    count(counter)
    samples, offsets = np.arange(32, dtype=np.float32), np.ones(16, np.float32)
    for _ in range(2):
        map_samples(Job(Line(2.0, offsets), samples))
    count(counter)
    assert samples.tolist() == [*range(16), *(4 * n + 3 for n in range(16, 32))]
    assert counter[0] == 2
