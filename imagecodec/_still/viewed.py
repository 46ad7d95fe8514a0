"""A still as the viewer's `Subject`: one frame, in one GOP, with no motion."""

from collections.abc import Iterable, Mapping

import numpy as np

from imagecodec._base import DEFAULT_MAX_MEMORY, InputError
from imagecodec._measure import CutChoice, GopSpan, Outline, Planes, ShownAtoms, SubbandPlace
from imagecodec._still import drawing
from imagecodec._still.api import canvas_of, checked_canvas, open_still
from imagecodec._still.container import ImageStream
from imagecodec._still.pictures.files import read_picture
from imagecodec._stream import Canvas

_CHANNELS = {
    1: ("grey",),
    2: ("grey", "alpha"),
    3: ("luma", "chroma 1", "chroma 2"),
    4: ("luma", "chroma 1", "chroma 2", "alpha"),
}


def _layout(width: int, height: int, channels: int, depth: int) -> str:
    return f"{width}x{height}, {channels} x {depth} bits"


class ViewedStill:
    def __init__(
        self, path: str, source: str | None, max_memory: str | float = DEFAULT_MAX_MEMORY
    ) -> None:
        self._stream = stream = open_still(path)
        self._canvas = checked_canvas(stream, 1.0, max_memory)
        layout = _layout(stream.width, stream.height, stream.channels, stream.colours.depth)
        self.outline = Outline(
            stream.width,
            stream.height,
            f"{layout}, method {stream.method.name}",
            frames=1,
            gops=[GopSpan(0, 1, whole=not stream.damaged)],
            rate_per_byte=8 / (stream.width * stream.height),
            peak=(1 << stream.colours.depth) - 1,
        )
        self.has_source = source is not None
        if source is not None:
            picture = np.atleast_3d(read_picture(source))
            height, width, channels = picture.shape
            if (found := _layout(width, height, channels, 8 * picture.itemsize)) != layout:
                raise InputError(
                    f"{source} is {found}, but the stream is {layout}; give what was encoded"
                )
            self._source = tuple(np.moveaxis(picture, 2, 0))

    def _cut(self, cut: CutChoice) -> ImageStream:
        return self._stream if cut.rate is None else self._stream.cut(cut.rate)

    def floor(self, divisor: int) -> float:
        return len(self._stream.header) * self.outline.rate_per_byte

    def chunks(self, cut: CutChoice) -> Iterable[bytes]:
        return [self._cut(cut).to_bytes()]

    def extract_command(self, cut: CutChoice, stream: str, output: str) -> list[str]:
        above_all = int(len(self._stream.to_bytes()) * self.outline.rate_per_byte) + 1
        return ["imagecodec", "extract", stream, "-o", output, "--bpp", str(cut.rate or above_all)]

    def parse(self, cut: CutChoice, gop: GopSpan) -> "_ParsedStill":
        return _ParsedStill(self._cut(cut), self._canvas)

    def source(self, gop: GopSpan) -> Mapping[int, Planes]:
        return {0: self._source}

    def measured(self, planes: Planes) -> np.ndarray:
        return np.array(planes)

    def rgb(self, planes: Planes) -> np.ndarray:
        picture = np.dstack(planes if len(planes) >= 3 else (planes[0], planes[0], *planes))
        return np.rint(picture * np.float32(255 / self.outline.peak)).astype(np.uint8)


class _ParsedStill:
    def __init__(self, stream: ImageStream, canvas: Canvas) -> None:
        self._stream = stream
        self.size = len(stream.to_bytes())
        self.atoms: ShownAtoms | None = None
        if stream.method.name == "mtp":
            self._parsed = drawing.parse(stream, canvas)
            places = [SubbandPlace(0, *each) for each in enumerate(_CHANNELS[stream.channels])]
            self.atoms = ShownAtoms(
                stream.version.dictionary, self._parsed.atoms, places, {0: np.ones(len(places))}
            )

    def decode(self, scale: float) -> Mapping[int, Planes]:
        stream = self._stream
        if self.atoms:
            return {0: self.build(0, np.arange(len(self._parsed.atoms)), scale)}
        return {0: drawing.decode(stream, canvas_of(stream, scale))}

    def build(self, frame: int, rows: np.ndarray, scale: float) -> Planes:
        some = self._parsed._replace(atoms=self._parsed.atoms[np.sort(rows)])
        return drawing.draw(self._stream, some, canvas_of(self._stream, scale))

    def motion(self, frame: int) -> None:
        return None

    def trajectory(self, row: int) -> list[dict[str, float]]:
        return []
