"""A second reading of frames that come only once, by way of a temporary file."""

import pickle
import tempfile
from contextlib import ExitStack, closing

from imagecodec._base import OutputError
from videocodec._media.format import Frame
from videocodec._media.source import Frames, Source


def spooled(source: Source, resources: ExitStack) -> Source:
    """`source` made repeatable. Frames are taken from it only as a reading first needs them."""
    # Unbuffered, so that a full disk is met here and not on closing.
    file = resources.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
    fresh = resources.enter_context(closing(source.frames()))
    end = 0

    def keep(frame: Frame) -> int:
        data = memoryview(pickle.dumps(frame))
        try:
            while data:
                data = data[file.write(data) :]
        except OSError as error:
            raise OutputError(
                f"cannot keep a copy of the input in {tempfile.gettempdir()}: {error.strerror}; "
                "set TMPDIR to a folder with more room"
            ) from error
        return file.tell()

    def frames() -> Frames:
        nonlocal end
        position = 0
        while True:
            file.seek(position)
            if position < end:
                frame = pickle.load(file)
                position = file.tell()
            elif frame := next(fresh, None):
                position = end = keep(frame)
            else:
                return
            yield frame

    return source._replace(frames=frames, repeatable=True)
