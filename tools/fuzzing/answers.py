"""What a web server says of a stream. No socket is opened: the answers are made in memory."""

import io
import re
from pathlib import Path
from random import Random
from typing import Any
from unittest.mock import patch

import requests

import videocodec
from tools.fuzzing.parser import Parser, reworded
from tools.fuzzing.streams import CONFORMANCE

_HEADS = [
    b'206\nContent-Range: bytes <0>-<1>/<2>\nContent-Length: <3>\nETag: W/"1"\n',
    b"206\nContent-Range: bytes <0>-<1>/<2>\nLast-Modified: 1 Jan 2020\n",
    b"200\nContent-Length: <2>\n",
    b"200\nContent-Encoding: identity\n",
]
"""A status and its fields. The numbers in brackets are filled in by `_answer`."""


def _answer(head: bytes, stream: bytes, request: requests.PreparedRequest) -> requests.Response:
    asked = re.findall(r"\d+", str(request.headers.get("Range", f"0-{len(stream)}")))
    first, last = int(asked[0]), min(int(asked[1]), len(stream) - 1)
    for number, value in enumerate((first, last, len(stream), last + 1 - first)):
        head = head.replace(b"<%d>" % number, b"%d" % value)
    status, *fields = head.decode("latin-1").split("\n")
    answer = requests.Response()
    answer.status_code = int(status) if re.fullmatch("[1-9][0-9]{2}", status) else 206
    answer.headers.update({name: text for name, _, text in (f.partition(": ") for f in fields)})
    answer.raw = io.BytesIO(stream if answer.status_code == 200 else stream[first : last + 1])
    answer.url = request.url or ""
    return answer


def _fetch_a_cut(head: bytes, chance: Random, folder: Path) -> None:
    """The mutant heads some or all of the answers, and a sound one the others."""
    stream = (CONFORMANCE / "v3" / chance.choice(["indexed.mtpv", "dense.mtpv"])).read_bytes()
    share = chance.choice([0.3, 1])

    def send(_: object, request: requests.PreparedRequest, **__: Any) -> requests.Response:
        return _answer(head if chance.random() < share else _HEADS[0], stream, request)

    with patch.object(requests.Session, "send", send), patch("time.sleep"):
        videocodec.extract("http://localhost/clip.mtpv", bitrate="200k", start=chance.randrange(3))


PARSER = Parser(_HEADS.copy, reworded, _fetch_a_cut)
