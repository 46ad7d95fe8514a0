"""A binary arithmetic coder. `code` writes the bit it is given or reads one, by the coder's mode.

The interval is [low, high] in 32 bits, and a byte leaves as soon as both ends agree on it, so
there is no carry. Any prefix of the output decodes to a prefix of the bits. See
docs/format/coding.md#arithmetic-decoder.
"""

from typing import NamedTuple

import numpy as np

from imagecodec._kernels import by_reference, inline, routine

PROBABILITY_BITS = 16
HALF = 1 << PROBABILITY_BITS - 1
_WORD = 0xFFFFFFFF

_STATE = np.dtype(
    [(name, np.int64) for name in ("low", "high", "value", "position", "limit", "mode")]
    + [("metered", np.float64)]
)
_READS, _WRITES, _METERS = range(3)


@by_reference
class Coder(NamedTuple):
    state: np.ndarray
    data: np.ndarray


def encoder(capacity: int) -> Coder:
    state = np.array([(0, _WORD, 0, 0, capacity, _WRITES, 0)], _STATE)
    return Coder(state, np.empty(capacity + 1, np.uint8))


def decoder(data: bytes, *, cut: bool = False) -> Coder:
    """A reader of `data`, which has lost its end if `cut`."""
    # Whole data ends in three implied zeros; cut data ends in bytes that nobody knows.
    limit = len(data) if cut else len(data) + 3
    value = int.from_bytes(data[:4].ljust(4, b"\0"))
    state = np.array([(0, _WORD, value, 4, limit, _READS, 0)], _STATE)
    return Coder(state, np.frombuffer(data, np.uint8).copy())


def meter() -> Coder:
    """A coder that writes nothing, and only adds up the bits. No model learns from it."""
    return Coder(np.array([(0, _WORD, 0, 0, 0, _METERS, 0)], _STATE), np.zeros(0, np.uint8))


def finish(coder: Coder) -> bytes:
    """The bytes that an encoder has written, closed so that they decode."""
    state = coder.state[0]
    if state["position"] > state["limit"]:
        raise OverflowError("the arithmetic coder was given too little room")
    return coder.data[: state["position"]].tobytes() + bytes([(state["low"] >> 24) + 1])


@inline
def writing(coder: Coder) -> bool:
    return coder.state[0]["mode"] != _READS


@inline
def is_meter(coder: Coder) -> bool:
    return coder.state[0]["mode"] == _METERS


@inline
def read_meter(coder: Coder) -> float:
    """The bits that a meter has been given since it was last read."""
    state = coder.state[0]
    bits, state["metered"] = state["metered"], 0
    return bits


@inline
def ran_dry(coder: Coder) -> bool:
    """Whether a bit was asked for that the data does not hold. Such bits read as 0."""
    return coder.state[0]["limit"] < 0


@inline
def give_up(coder: Coder) -> None:
    """Stop reading, because what was read cannot be right."""
    coder.state[0]["limit"] = -1


def has_run_dry(coder: Coder) -> bool:
    """`ran_dry`, for Python."""
    return bool(coder.state[0]["limit"] < 0)


@inline
def code(coder: Coder, probability: int, bit: int) -> int:
    """Code a bit that is 1 with `probability` / 2 ** 16, and return it."""
    state = coder.state[0]
    if state["position"] > state["limit"]:
        give_up(coder)
        return 0
    low, high = state["low"], state["high"]
    middle = low + ((high - low) * probability >> PROBABILITY_BITS)
    one = bit != 0 if state["mode"] else state["value"] <= middle
    low, high = (low, middle) if one else (middle + 1, high)
    while (low ^ high) >> 24 == 0:
        within = state["position"] < len(coder.data)
        if state["mode"] == _READS:
            byte = coder.data[state["position"]] if within else 0
            state["value"] = (state["value"] << 8 & _WORD) | byte
        elif within:
            coder.data[state["position"]] = low >> 24
        state["position"] += 1
        low, high = low << 8 & _WORD, (high << 8 & _WORD) | 0xFF
    state["low"], state["high"] = low, high
    return 1 if one else 0


@routine
def code_raw(coder: Coder, count: int, value: int) -> int:
    """Code `count` equally likely bits, highest first."""
    if is_meter(coder):
        coder.state[0]["metered"] += count
        return value & (1 << count) - 1
    result = 0
    for position in range(count - 1, -1, -1):
        result = result << 1 | code(coder, HALF, value >> position & 1)
    return result
