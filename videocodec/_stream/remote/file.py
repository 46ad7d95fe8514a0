"""A file on a web server, whose bytes are fetched as they are sliced."""

from collections.abc import Iterable
from contextlib import ExitStack
from itertools import chain

from imagecodec._base import mapped_copy, notify
from imagecodec._stream import Buffer

_FIRST_RANGE = 96
"""These bytes hold an ordinary header and the summary of the index."""
_KEPT_BYTES, _KEPT_RANGES = 8 << 20, 256
"""The latest ranges are kept, so that a GOP's head or a node of the index is fetched only once."""


def is_address(source: object) -> bool:
    return isinstance(source, str) and source.lower().startswith(("http://", "https://"))


class RemoteFile:
    """It is open until `resources` is closed."""

    def __init__(self, address: str, resources: ExitStack) -> None:
        from videocodec._stream.remote.fetching import Fetcher  # requests is slow to import

        self._name, self._resources = address, resources
        self._fetcher = Fetcher(address, resources)
        self._kept: dict[int, bytes] = {}
        """Fetched ranges by their start, the oldest first."""
        self.copy: Buffer | None = None
        """All of the file, once that has had to be fetched."""
        chunks = self._fetcher.chunks(0, _FIRST_RANGE)
        start = next(chunks, b"")
        if self._fetcher.takes_ranges:
            self._kept[0] = start + b"".join(chunks)
        else:
            self._store(chain([start], chunks), "its server ignores ranges")

    def __len__(self) -> int:
        return self._fetcher.size or 0

    def __getitem__(self, span: slice) -> bytes:
        start, end, _ = span.indices(len(self))
        parts = []
        while start < end:
            held = next((at for at, own in self._kept.items() if 0 <= start - at < len(own)), None)
            if held is None:
                part = self._fetch(start, min([end, *(at for at in self._kept if at > start)]))
            else:
                part = self._kept[held][start - held : end - held]
            parts.append(part)
            start += len(part)
        return b"".join(parts)

    def whole(self, reason: str | None = None) -> Buffer:
        """The file as a local copy. The `reason` for fetching all of it is given as a notice."""
        if self.copy is not None:
            return self.copy
        start = self._kept.get(0, b"")
        return self._store(chain([start], self._fetcher.chunks(len(start), len(self))), reason)

    def _fetch(self, start: int, end: int) -> bytes:
        self._kept[start] = data = b"".join(self._fetcher.chunks(start, end))
        while len(self._kept) > _KEPT_RANGES or sum(map(len, self._kept.values())) > _KEPT_BYTES:
            del self._kept[next(iter(self._kept))]
        return data

    def _store(self, chunks: Iterable[bytes], reason: str | None) -> Buffer:
        if reason:
            message = f"all of {self._name} is fetched, because {reason}"
            notify(message)
        self.copy = mapped_copy(chunks, self._resources)
        return self.copy
