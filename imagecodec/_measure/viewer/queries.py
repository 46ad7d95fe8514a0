"""From a request's name and query string to its answer. Every parameter is bounded here."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any
from urllib.parse import parse_qsl

from imagecodec._base import InputError
from imagecodec._measure.viewer.answers import Answers
from imagecodec._measure.viewer.subject import CutChoice

REQUESTS: dict[str, Callable[..., Any]] = {
    name: method
    for name, method in inspect.getmembers(Answers, inspect.isfunction)
    if not name.startswith("_")
}
_LEAST_RATE, _MOST_RATE = 1e-9, 1e11
"""Wider than any stream's range, in bits a pixel or a second. The cut has its own floor."""
_LARGEST_WHOLE = 1 << 53


class _Query:
    """Each method takes out and checks the parameter of `Answers` that it is named for."""

    def __init__(self, answers: Answers, text: str) -> None:
        self._answers = answers
        pairs = parse_qsl(text, keep_blank_values=True)
        self.unread = dict(pairs)
        if len(self.unread) < len(pairs):
            raise InputError("a parameter is given twice")
        self._divisor = 1

    def cut(self) -> CutChoice:
        rate = self._number("rate", float, _LEAST_RATE, _MOST_RATE)
        return CutChoice(rate, self.divisor())

    def divisor(self) -> int:
        self._divisor = self._choice("divisor", self._answers.outline.divisors)
        return self._divisor

    def scale(self) -> float:
        return self._choice("scale", self._answers.scales)

    def frame(self) -> int:
        frame: int = self._number("frame", int, 0, self._answers.outline.frames - 1) or 0
        if frame % self._divisor:
            raise InputError(f"frame {frame} is dropped at this frame rate")
        return frame

    def built(self) -> int | None:
        return self._number("built", int, 0, _LARGEST_WHOLE)

    def id(self) -> int:
        return self._number("id", int, 0, _LARGEST_WHOLE) or 0

    def _number(self, name: str, kind: type, least: float, most: float) -> Any:
        if name not in self.unread:
            return None
        try:
            if least <= (value := kind(self.unread.pop(name))) <= most:
                return value
        except ValueError:
            pass
        raise InputError(f"{name} must be a {'whole ' * (kind is int)}number, {least} to {most}")

    def _choice(self, name: str, choices: Sequence[float]) -> Any:
        by_text = {f"{choice:g}": choice for choice in choices}
        text = self.unread.pop(name, "1")
        if text not in by_text:
            raise InputError(f"{name} must be one of {', '.join(by_text)}")
        return by_text[text]


def answer(answers: Answers, request: str, query_string: str) -> Any:
    method, query = REQUESTS[request], _Query(answers, query_string)
    names = list(inspect.signature(method).parameters)[1:]
    arguments = [getattr(query, name)() for name in names]
    if query.unread:
        raise InputError(f"{request} has no parameter {next(iter(query.unread))!r}")
    return method(answers, *arguments)
