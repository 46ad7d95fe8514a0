"""What there is to fuzz, and how bytes are damaged."""

from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import NamedTuple


class Parser(NamedTuple):
    seeds: Callable[[], list[bytes]]
    mutant: Callable[[bytes, Random], bytes]
    exercise: Callable[[bytes, Random, Path], object]
    """It is given a folder for its files."""


def mutated(data: bytes, chance: Random) -> bytes:
    """Mostly near the start, where a byte says most."""
    at = min(int(chance.expovariate(1 / chance.choice([4, 16, 200]))), len(data))
    noise = chance.choice([chance.randbytes(1), chance.randbytes(40), b"\0" * 40, b"\xff" * 9, b""])
    return data[:at] + noise + data[at + chance.choice([0, 1, len(noise), len(data)]) :]
