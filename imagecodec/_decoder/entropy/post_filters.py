"""The syntax of post-filters, in counted numbers (docs/format/container.md#post-filters)."""

import numpy as np

from imagecodec._base import StreamError
from imagecodec._decoder.entropy.arithmetic import Coder, has_run_dry
from imagecodec._decoder.entropy.counts import code_numbers, number_contexts
from imagecodec._decoder.post_filter import (
    LIMITS,
    MAX_AMOUNT,
    MAX_FILTER_WEIGHT,
    MAX_KNOTS,
    NO_FILTER,
    PLACES,
    PostFilter,
    PostFilters,
    filtered_colours,
)

MAX_FILTER_SHIFT = 4
"""The weights of a filter are sent without up to so many low bits, which are 0 in all of them."""
_COLOURS, _LIMIT, _SHIFT, _WEIGHT, _KNOTS, _GAP, _AMOUNT = _TABLES = range(7)


class PostFilterCoder:
    """The post-filters that are in force in a unit. Methods write what they are given, or read."""

    def __init__(self, planes: int) -> None:
        self.filters: dict[int, PostFilter] = {}
        self._colours, self._counts = filtered_colours(planes), number_contexts(len(_TABLES))

    def code(self, coder: Coder, new: PostFilters) -> None:
        """Say which colours get a new filter, and then code each. One that is cut is ignored."""
        every = (1 << len(self._colours)) - 1
        chosen = self._number(coder, _COLOURS, sum(1 << colour for colour in new), every)
        for colour in self._colours:
            if chosen >> colour & 1:
                coded = self._code_filter(coder, new.get(colour, NO_FILTER))
                if not has_run_dry(coder):
                    self.filters[colour] = coded

    def _code_filter(self, coder: Coder, sent: PostFilter) -> PostFilter:
        index = self._number(coder, _LIMIT, LIMITS.tolist().index(sent.limit), len(LIMITS) - 1)
        if not index:
            return NO_FILTER
        ones = int(np.bitwise_or.reduce(sent.weights, None)) | 1 << MAX_FILTER_SHIFT
        shift = self._number(coder, _SHIFT, (ones & -ones).bit_length() - 1, MAX_FILTER_SHIFT)
        weights = self._signed(coder, _WEIGHT, sent.weights >> shift, MAX_FILTER_WEIGHT >> shift)
        count = self._number(coder, _KNOTS, len(sent.knots), MAX_KNOTS)
        places, amounts = np.resize(sent.knots, (count, 2)).T  # A reader has none, and gets zeros.
        gaps = self._numbers(coder, _GAP, np.diff(places, prepend=-1) - 1, PLACES)
        places, amounts = np.cumsum(gaps + 1) - 1, self._signed(coder, _AMOUNT, amounts, MAX_AMOUNT)
        knots = np.column_stack([places, amounts])
        return PostFilter(int(LIMITS[index]), (weights << shift).astype(np.int32), knots)

    def _signed(self, coder: Coder, table: int, values: np.ndarray, most: int) -> np.ndarray:
        """The values 0, 1, -1, 2 and so on are sent as 0, 1, 2, 3 and so on."""
        numbers = self._numbers(coder, table, 2 * abs(values) - (values > 0), 2 * most)
        return np.where(numbers & 1, 1, -1) * (numbers + 1 >> 1)

    def _number(self, coder: Coder, table: int, value: int, most: int) -> int:
        return int(self._numbers(coder, table, np.array([value]), most)[0])

    def _numbers(self, coder: Coder, table: int, values: np.ndarray, most: int) -> np.ndarray:
        coded = values.astype(np.int64).ravel().clip(0)
        code_numbers(coder, self._counts, np.full(len(coded), table), coded)
        if (coded > most).any():
            raise StreamError("a post-filter has a value that is out of range")
        return coded.reshape(values.shape)
