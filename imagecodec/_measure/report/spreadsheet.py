"""Reads a CSV file as people and spreadsheets save it: any Unicode, separator or decimal mark."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from itertools import zip_longest
from typing import NamedTuple

from imagecodec._base import InputError, PathLike, read_input

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
"""Spreadsheets run a cell that starts so, unless an apostrophe comes first."""
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WIDE_TO_ASCII = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}


class Row(NamedTuple):
    place: str
    """The file and line, for messages."""
    cells: dict[str, str]


def read_rows(path: PathLike, naming: Callable[[list[str]], list[str]], key: str) -> list[Row]:
    """The rows under the first line that has the column `key`; none if there is no such line.

    `naming` gives the proper names of a line of headings.
    """
    for _, lines in readings(path, ",;\t|"):
        for index, (_, header) in enumerate(lines):
            columns = naming(header)
            if key in columns and len(header) > 1:
                if twice := [name for name in columns if name and columns.count(name) > 1]:
                    raise InputError(f"{path} has two columns for {twice[0]}")
                body = [line for line in lines[index + 1 :] if line[1] != header]
                return [_row(f"{path}, line {number}", columns, cells) for number, cells in body]
    return []


def readings(path: PathLike, separators: str) -> Iterator[tuple[str, list[tuple[int, list[str]]]]]:
    """Each separator, with the file's numbered lines of cells if that is the one it uses."""
    text = _decode(path)
    return ((separator, _lines(path, text, separator)) for separator in separators)


def plain_form(text: str) -> str:
    """One spelling for accents, and for the wide letters and digits of East Asian keyboards."""
    return unicodedata.normalize("NFC", text).translate(_WIDE_TO_ASCII)


def decimal_mark(small_numbers: Iterable[str]) -> str | None:
    """The decimal mark of a file, from numbers too small to have a thousands separator."""
    marks = {mark for number in small_numbers for mark in ".," if mark in number}
    return marks.pop() if len(marks) == 1 else None


def parse_number(text: str, mark: str | None) -> float:
    """A number whose decimal mark is `mark`. Raises ValueError rather than guess."""
    text = re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))", "", text)
    separator = "." if mark == "," else ","
    if re.fullmatch(rf"[1-9]\d{{0,2}}(\{separator}\d{{3}})+(\{mark or '.'}\d*)?", text):
        if mark is None and "." not in text:
            raise ValueError(text)
        text = text.replace(separator, "")
    return float(text.replace(",", "."))


def _decode(path: PathLike) -> str:
    data = read_input(path)
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark))
    try:
        text = data.decode(next(marked, "utf-8-sig"))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line} is not UTF-8 text; save it as CSV UTF-8") from error
    if "\0" in text:
        raise InputError(f"{path} is not UTF-8 text; save it as CSV UTF-8")
    return text.rstrip("\x1a")


def _lines(path: PathLike, text: str, separator: str) -> list[tuple[int, list[str]]]:
    """The number and cells of each line that is neither empty nor a comment."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    try:
        lines = [(reader.line_num, [_clean(cell) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from error
    return [
        (number, cells)
        for number, cells in lines
        if any(cells) and not (cells[0].startswith("#") and not re.match(r"#\w", cells[0]))
    ]


def _clean(cell: str) -> str:
    cell = " ".join(plain_form(cell).strip("\ufeff\u200b").split())
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell


def _row(place: str, columns: list[str], cells: list[str]) -> Row:
    if any(cells[len(columns) :]):
        raise InputError(f"{place} has more cells than the header; quote any that hold a comma")
    return Row(place, dict(zip_longest(columns, cells[: len(columns)], fillvalue="")))
