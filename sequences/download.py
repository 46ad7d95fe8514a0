"""Fetches a sequence. The file appears only when all of it has come and it is Y4M."""

from collections.abc import Iterator
from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

from tqdm import tqdm

from imagecodec._base import InputError, OutputError, PathLike, atomic_output
from sequences.catalogue import Sequence

_TIMEOUT_SECONDS = 60
_CHUNK_BYTES = 1 << 18


def download(
    sequence: Sequence, folder: PathLike, *, base_url: str | None = None, force: bool = False
) -> Path:
    """Save a sequence into `folder`, from its public address or from the mirror at `base_url`."""
    url = sequence.url(base_url)
    if not url.lower().startswith(("http://", "https://")):
        raise InputError(f"{base_url!r} is not a web address; it must start with http(s)://")
    path = Path(folder) / sequence.file
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"cannot make the folder {folder}: {error.strerror}") from error
    with atomic_output(path, force=force) as scratch, scratch.open("wb") as file:
        try:
            file.writelines(_fetch(url, sequence.name))
        except InputError as error:
            raise InputError(f"cannot download {url}: {error}") from error
    return path


def _fetch(url: str, name: str) -> Iterator[bytes]:
    """The body in chunks. Network errors are renamed here, or they would pass for the disk's."""
    try:
        with urlopen(url, timeout=_TIMEOUT_SECONDS) as response:
            expected = response.length
            chunk = response.read(_CHUNK_BYTES)
            if not chunk.startswith(b"YUV4MPEG2 "):
                raise InputError("the server sent something other than Y4M video")
            received = 0
            with tqdm(desc=name, total=expected, unit="B", unit_scale=True, disable=None) as bar:
                while chunk:
                    yield chunk
                    received += len(chunk)
                    bar.update(len(chunk))
                    chunk = response.read(_CHUNK_BYTES)
    except (OSError, HTTPException, ValueError) as error:
        cause = error if hasattr(error, "code") else getattr(error, "reason", error)
        raise InputError(str(cause)) from error
    if expected is not None and received < expected:
        raise InputError(f"the connection closed after {received} of {expected} bytes")
