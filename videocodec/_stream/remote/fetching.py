"""Requests for ranges of one file, which carry on where a dropped connection left off."""

import math
import re
import time
from collections.abc import Iterator
from contextlib import ExitStack
from http import HTTPStatus

import requests

from imagecodec._base import InputError

TIMEOUT = 15.0
"""The seconds to wait for a connection, or for its next byte."""
PAUSES = (0.2, 0.5, 1.5)
"""The seconds before each new attempt. They start again whenever new bytes have come."""
_CHUNK = 1 << 12
"""A dropped connection loses the bytes since the last whole chunk."""
_PASSING_FAULTS = (408, 429, 500, 502, 503, 504)


class _Interrupted(Exception):
    """A request has failed in a way that the next one may not."""


class Fetcher:
    """It is open until `resources` is closed. A fault is an `InputError` that names the address."""

    def __init__(self, address: str, resources: ExitStack) -> None:
        self._name = self._address = address
        self._session = resources.enter_context(requests.Session())
        self._identity: tuple[int | None, str] | None = None
        """The file's size and its ETag or date, as the first answer gave them."""
        self.size: int | None = None
        self.takes_ranges = True
        """If the first answer is the whole file, this is False, and all of that answer is used."""

    def chunks(self, start: int, end: float) -> Iterator[bytes]:
        """The bytes from `start` up to `end`, or up to the end of the file."""
        pauses = iter(PAUSES)
        while start < self._within_file(end):
            before = start
            try:
                for chunk in self._request(start, end):
                    start += len(chunk)
                    yield chunk
                if self.size is None:
                    return
                if start == before < self.size:
                    raise _Interrupted("the server sends nothing")
            except _Interrupted as fault:
                pauses = iter(PAUSES) if start > before else pauses
                if (pause := next(pauses, None)) is None:
                    raise self._error(f"{fault}, after {len(PAUSES) + 1} attempts") from fault
                time.sleep(pause * (start == before))

    def _within_file(self, end: float) -> float:
        end = end if self.takes_ranges else math.inf
        return end if self.size is None else min(end, self.size)

    def _request(self, start: int, end: float) -> Iterator[bytes]:
        headers = {"Range": f"bytes={start}-{int(end) - 1}", "Accept-Encoding": "identity"}
        if not self.takes_ranges:
            del headers["Range"]
        try:
            with self._session.get(
                self._address, headers=headers, stream=True, timeout=TIMEOUT
            ) as answer:
                position, end = self._accept(answer, start), self._within_file(end)
                for chunk in answer.iter_content(_CHUNK) if start < end else ():
                    if position >= end:
                        return
                    stop = int(min(end - position, len(chunk)))
                    if wanted := chunk[max(start - position, 0) : stop]:
                        yield wanted
                    position += len(chunk)
        except requests.exceptions.SSLError as error:
            raise self._error(f"no secure connection can be made ({_cause(error)})") from error
        except requests.Timeout as error:
            raise _Interrupted(f"the server is silent for {TIMEOUT:g} s") from error
        except (requests.ConnectionError, requests.exceptions.ChunkedEncodingError) as error:
            raise _Interrupted(f"the connection fails ({_cause(error)})") from error
        except requests.TooManyRedirects as error:
            raise self._error("its redirections never end") from error
        except (requests.RequestException, UnicodeError, ValueError) as error:
            raise (error if isinstance(error, InputError) else self._error(str(error))) from None

    def _accept(self, answer: requests.Response, start: int) -> int:
        """Check an answer, and return the place in the file at which its body begins."""
        status, headers = answer.status_code, answer.headers
        if status in _PASSING_FAULTS:
            raise _Interrupted(f"the server answers {status} {answer.reason}")
        if status == HTTPStatus.OK:
            length, position = headers.get("Content-Length", ""), 0
            is_plain = length.isdecimal() and "Content-Encoding" not in headers
            size = int(length) if is_plain else self.size
            self.takes_ranges &= self._identity is not None
        elif status == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            size = position = 0  # The file is empty, or else it has become shorter.
        elif status == HTTPStatus.PARTIAL_CONTENT:
            stated = re.fullmatch(r"bytes (\d+)-\d+/(\d{1,15})", headers.get("Content-Range", ""))
            if not stated or int(stated[1]) > start:
                raise self._error("the server does not send the range that was asked for")
            position, size = map(int, stated.groups())
        else:
            raise self._error(f"the server answers {status} {answer.reason}")
        version = headers.get("ETag", "").removeprefix("W/") or headers.get("Last-Modified", "")
        if self._identity not in (None, (size, version)):
            raise self._error("it has changed on the server while it was being read; try again")
        # Later requests go straight to where any redirections have led.
        self._identity, self.size, self._address = (size, version), size, answer.url
        return position

    def _error(self, reason: str) -> InputError:
        return InputError(f"cannot read {self._name}: {reason}")


def _cause(error: BaseException) -> str:
    """The innermost reason, such as "Connection refused", without the library's wrappings."""
    while inner := error.__cause__ or error.__context__:
        error = inner
    if getattr(error, "verify_message", None):
        return str(error.verify_message)  # type: ignore[attr-defined]
    is_cut_short = type(error).__name__ == "IncompleteRead"
    return "it was dropped" if is_cut_short else getattr(error, "strerror", None) or str(error)
