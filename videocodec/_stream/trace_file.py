"""Reads a table of times and rates, with its units in the headings, in the cells, or not given."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from imagecodec._base import InputError, PathLike, bits_in, notify, seconds_in
from imagecodec._measure import decimal_mark, parse_number, readings

_Lines = list[tuple[int, list[str]]]

_SEPARATORS = ";\t|, "
"""Those that can also be part of a number come last."""
_HEADING_SEPARATORS = (r"[;|,]", r"\t+", r"\s{2,}", r"\s+(?![\s(\[])")
"""A heading in a comment need not be separated as the rows are. A unit in brackets is no cell."""
_VALUE = re.compile(
    r"(?P<number>[-+]?[.,]?\d(?:[\d.,'\u2019 :]*\d)?\.?(?:[eE][-+]?\d+)?)"
    r" ?(?P<unit>[^\W\d][\w/ ]*)?"
)
_MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")
_SPREADSHEET_ERROR = re.compile(r"#(N/?[AV]|[A-Z/0]+[!?])")
"""Such as #N/A or #DIV/0!, which is a missing value and no comment."""
_LONGEST_UNIT = 4
"""In words, as in `mega bits per second`."""


class TraceRow(NamedTuple):
    place: str
    """The file and line, for messages."""
    time: float
    """In seconds."""
    rate: float
    """In bit/s."""


class _TraceQuantity(NamedTuple):
    name: str
    words: str
    """A pattern for the headings that name it."""
    scale_of: Callable[[str], float | None]
    default_unit: str
    example: str

    def heading_scale(self, heading: str) -> float | None:
        """That of the longest run of the heading's words that is a unit."""
        words = re.findall(r"[^\W_]+|/", re.sub(f"(?i){self.words}", " ", heading))
        for length in range(_LONGEST_UNIT, 0, -1):
            for first in range(len(words) - length + 1):
                if scale := self.scale_of(" ".join(words[first : first + length])):
                    return scale
        return None

    def columns(self, headings: list[str]) -> list[int]:
        """Those that have its name, or else one of its units."""
        named = [i for i, text in enumerate(headings) if re.search(self.words, text, re.IGNORECASE)]
        return named or [i for i, text in enumerate(headings) if self.heading_scale(text)]


_TIME = _TraceQuantity("time", r"time(?:stamp)?|start|elapsed|^t\b", seconds_in, "s", "1.5s")
_RATE = _TraceQuantity(
    "rate", r"(?:bit.?)?rate|bandwidth|throughput|capacity|speed|^bw", bits_in, "bit/s", "250k"
)
_A_RATE = rf"(?i){_RATE.words}|ps|[/_ ]s(ec|\b)"
"""Tells a heading such as `kbit/s` from one such as `bytes`."""


def read_table(
    path: PathLike, comments: Sequence[str] = (), bare_rate_unit: float | None = None
) -> Iterator[TraceRow]:
    """The rows of a table. One of the file's `comments` may be its heading.

    If the file's format defines the unit of a rate, `bare_rate_unit` gives it in bit/s. Times are
    then known to be in seconds, and no notice about units is given.
    """
    separator, lines = max(
        readings(path, _SEPARATORS), key=lambda way: _likeness_to_a_table(way[1])
    )
    headings, columns, rows = _layout(path, lines, comments)
    cells = [cell for _, row in rows for column, cell in enumerate(row) if column in columns]
    numbers = [match["number"] for cell in cells if (match := _VALUE.fullmatch(cell))]
    mark = decimal_mark(number for number in numbers if not _MAYBE_THOUSANDS.fullmatch(number))
    has_points = separator in ", " or bare_rate_unit is not None
    if mark is None and has_points and not any("," in number for number in numbers):
        mark = "."
    defined = (1, bare_rate_unit) if bare_rate_unit else (None, None)
    quantities = [
        (quantity, column, quantity.heading_scale(headings[column]) or scale)
        for quantity, column, scale in zip((_TIME, _RATE), columns, defined, strict=True)
    ]
    guessed = set()
    for line, row in rows:
        place, values = f"{path}, line {line}", []
        if any(row[len(headings) :]):
            raise InputError(
                f"{place} has more than {len(headings)} cells; name the columns in a header, "
                "and quote any number that holds a comma"
            )
        for quantity, column, scale in quantities:
            value, own_scale = _value(place, "".join(row[column : column + 1]), quantity, mark)
            if value and not (own_scale or scale):
                guessed.add(quantity)
            values.append(value * (own_scale or scale or 1))
        yield TraceRow(place, *values)
    if guessed:
        read_as = " and ".join(
            f"{q.name}s as {q.default_unit}" for q in (_TIME, _RATE) if q in guessed
        )
        notify(
            f"{path} leaves out units, so it is read with {read_as}; "
            "a header such as time_s,rate_kbps gives them, and --trace-format names another format"
        )


def _likeness_to_a_table(lines: _Lines) -> tuple[int, int]:
    """The rows that have two values, and then those that have two cells."""
    rows = [_bare(row) for _, row in lines]
    values = [sum(bool(_VALUE.fullmatch(cell)) for cell in row) for row in rows]
    return sum(count > 1 for count in values), sum(len(row) > 1 for row in rows)


def _bare(row: list[str]) -> list[str]:
    """A row without its comment."""
    for index, cell in enumerate(row):
        if "#" in cell and not _SPREADSHEET_ERROR.fullmatch(cell):
            return [*row[:index], cell.partition("#")[0].strip()]
    return row


def _layout(
    path: PathLike, lines: _Lines, comments: Sequence[str]
) -> tuple[list[str], tuple[int, int], _Lines]:
    """The headings, the columns of time and rate, and the rows of values."""
    rows = [(line, row) for line, cells in lines if any(row := _bare(cells))]
    start = next((line for line, row in rows if any(map(_is_value, row))), None)
    if start is None:
        return ["", ""], (0, 1), []
    above = [row for line, row in lines if line < start and sum(map(bool, row)) > 1]
    headings = max(reversed(above), key=_likeness_to_a_header, default=["", ""])
    rows = [(line, row) for line, row in rows if line >= start and row not in above]
    if rows and not (_TIME.columns(headings) and _RATE.columns(headings)):
        width = max(column for column, cell in enumerate(rows[0][1], 1) if cell)
        headings = heading_in_comments(comments, width) or headings
    rates = _RATE.columns(headings)
    times = [column for column in _TIME.columns(headings) if column not in rates]
    if sum(map(bool, headings)) <= 2:
        both = [column for column, heading in enumerate(headings) if heading] or [0, 1]
        times = times or [column for column in both if column not in rates][:1]
        rates = rates or [column for column in both if column not in times]
    if len(times) != 1 or len(rates) != 1 or re.search("(?i)duration", headings[times[0]]):
        raise InputError(
            f"{path} has the columns {', '.join(filter(None, headings))}; it needs one for the "
            "time at which a rate begins and one for the rate, such as time_s,rate_kbps"
        )
    if sum(map(bool, headings)) > 2:
        notify(f"of the columns of {path}, {headings[times[0]]} and {headings[rates[0]]} are used")
    if _RATE.heading_scale(rate := headings[rates[0]]) and not re.search(_A_RATE, rate):
        notify(f"the column {rate} of {path} is read as so many each second")
    return headings, (times[0], rates[0]), rows


def heading_in_comments(comments: Sequence[str], width: int) -> list[str] | None:
    """The cells of a comment such as `# time (s)  Mbit/s`, if it names a table's `width` columns.

    A sentence may mention a time and a rate too, so cells of several words need a unit among them.
    """
    for comment in comments:
        for separator in _HEADING_SEPARATORS:
            cells = [cell.strip(' \t"') for cell in re.split(separator, comment.strip(" \t,;|"))]
            if len(cells) != width or not (_TIME.columns(cells) and _RATE.columns(cells)):
                continue
            has_unit = any(q.heading_scale(cell) for q in (_TIME, _RATE) for cell in cells)
            if has_unit or not any(" " in cell for cell in cells):
                return cells
    return None


def _likeness_to_a_header(row: list[str]) -> int:
    """Titles and comments may stand above the values too, and so may a line of units."""
    named = sum(bool(quantity.columns(row)) for quantity in (_TIME, _RATE))
    return named + any(map(_RATE.heading_scale, row))


def _is_value(cell: str) -> bool:
    match = _VALUE.fullmatch(cell)
    return bool(match and (not (unit := match["unit"]) or seconds_in(unit) or bits_in(unit)))


def _value(
    place: str, cell: str, quantity: _TraceQuantity, mark: str | None
) -> tuple[float, float | None]:
    """A cell's number, and the scale of its own unit if it has one."""
    fault = InputError(
        f"{place}: the {quantity.name} is {cell!r}; write it like {quantity.example}"
    )
    if not (match := _VALUE.fullmatch(cell)):
        raise fault
    number, unit = match["number"], match["unit"]
    scale = quantity.scale_of(unit) if unit else None
    if unit and not scale:
        raise fault
    if mark is None and _MAYBE_THOUSANDS.fullmatch(number):
        raise InputError(
            f"{place}: {number} could hold a decimal mark or a thousands separator; "
            "write it without a separator, or with fewer decimals"
        )
    try:
        if quantity is _TIME and not unit and re.fullmatch(r"(\d+:){1,2}[^:]+", number):
            parts = enumerate(reversed(number.split(":")))  # hours, minutes and seconds
            return sum(parse_number(part, mark) * 60**power for power, part in parts), 1
        return parse_number(number, mark), scale
    except ValueError as error:
        raise fault from error
