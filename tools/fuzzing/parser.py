"""What there is to fuzz, and how bytes are damaged."""

import re
from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import NamedTuple

_WORDS = (
    *("", "0", "-1", "1e308", "1e-320", "1e999", "nan", "inf", "9" * 30, "9" * 5000, "0:0", "1/0"),
    *("x", "cif", "420", "444p16", "mono", "10bit", "fps", "k", "Mbit/s", "ms", "0.", "."),
    *("²", "٣", ",", ";", "\t", "\n", "\r", '"', "#", " ", "_", "\0", "\ufeff", "FRAME\n"),
)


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


def reworded(data: bytes, chance: Random) -> bytes:
    """Words and numbers are replaced, or repeated elsewhere; and sometimes bytes are damaged."""
    words = re.findall(rb"[A-Za-z]+|[0-9]+|\0+|.", data, re.DOTALL)
    for _ in range(chance.randint(1, 3)):
        word = chance.choice([chance.choice(_WORDS).encode(), chance.choice(words)])
        at = chance.randrange(len(words))
        words[at] = word + words[at] * chance.randint(0, 1)
    return mutated(b"".join(words), chance) if chance.random() < 0.15 else b"".join(words)
