"""The ways to code a still. Each is a pair of functions, imported only when it is used.

A method sees a picture as `to_signal` gives it: a list of centred float32 planes of one
size on the 8-bit scale. It returns packets of unit 0, and must decode whatever prefix of them it
is given, the last perhaps cut.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import NamedTuple, Protocol

import numpy as np

from imagecodec._base import InputError
from imagecodec._stream import Canvas, Packet

Signal = list[np.ndarray]

_PUBLISHED = "imagecodec._published"


@dataclass(frozen=True)
class Goal:
    """When to stop. At most one is set; none, if an option of the method says when."""

    size: int | None = None
    """Bytes for all packets. The caller cuts off any excess."""
    error: float | None = None
    """The mean squared error to reach."""
    atoms: int | None = None
    unit: int = 1
    """That of `Colours`."""


class Encoded(NamedTuple):
    packets: list[Packet]
    atoms: int


class Encoder(Protocol):
    def __call__(self, signal: Signal, goal: Goal) -> Encoded:
        """Further keyword arguments, with defaults, are the method's options."""
        ...


Decoder = Callable[[Sequence[Packet], Canvas], Signal]


class Method(NamedTuple):
    name: str
    encoder_name: str
    decoder_name: str
    """Empty for the default method, whose decoder depends on the version of the format."""

    @property
    def encode(self) -> Encoder:
        return resolve_name(self.encoder_name)

    @property
    def decode(self) -> Decoder:
        return resolve_name(self.decoder_name)


def _published(name: str, decoder: str) -> Method:
    return Method(name, f"{_PUBLISHED}:encode_{name}", f"{_PUBLISHED}:decode_{decoder}")


METHODS = (
    Method("mtp", "imagecodec._still.pursuit:encode", ""),
    _published("omp", decoder="omp"),
    _published("wavelet", decoder="wavelet"),
    _published("genetic", decoder="parametric"),
    _published("paper", decoder="parametric"),
    _published("mp", decoder="parametric"),
    _published("split", decoder="split"),
    _published("hybrid", decoder="parametric"),
    _published("scrambled", decoder="parametric"),
)
"""A stream names its method by its place here, so new ones go at the end."""


def method_named(name: str) -> Method:
    for method in METHODS:
        if method.name == name:
            return method
    raise InputError(f"{name!r} is not a method; choose from {', '.join(m.name for m in METHODS)}")
