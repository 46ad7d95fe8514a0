"""One GOP of a cut, for the viewer. Only this module of it knows what a parsed GOP holds."""

from bisect import bisect
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from imagecodec._dictionary import draw_rescaled
from imagecodec._kernels import inside, padded_zeros
from imagecodec._measure import Planes, ShownAtoms, SubbandPlace
from imagecodec._pursuit import Operator, keep
from imagecodec._stream import Packet
from videocodec._clip import Scaling
from videocodec._decoder import GopLayout
from videocodec._inspection.blocks import blocks_of
from videocodec._stream import GopContents, StreamHeader, closed, temporal_layers_kept
from videocodec._temporal import operator_for

_CHANNELS = ("luma", "chroma 1", "chroma 2")
_FAINTEST = 0.01
"""An atom has left a frame when less than this share of its amplitude remains."""


class ViewedGop:
    """`header` is the cut's. The viewer counts the frames of the uncut stream, whose numbers in
    the clip are `numbers`. The GOP's `size` includes its share of the cut's `opening_size`."""

    def __init__(
        self,
        header: StreamHeader,
        packets: list[Packet],
        numbers: Sequence[int],
        opening_size: int,
        spare_memory: float,
    ) -> None:
        self._header, self._numbers = header, numbers
        self._gop = header.parse(packets, spare_memory)
        self._layout = layout = GopLayout(self._gop.header)
        self._parsed, self._fields = self._gop.atoms, self._gop.fields
        share = opening_size * len(layout.header.span) / header.frames
        self.size = len(closed(packets)) + round(share)
        places = [
            SubbandPlace(
                self._number(subband.frame),
                colour,
                _CHANNELS[colour],
                header.format.subsampling if colour else (1, 1),
            )
            for colour in layout.colours
            for _, subband in sorted(layout.subbands.items())
        ]
        fades = np.tile(self._operator(0).fades().T, len(layout.colours))
        self._shown = [
            number - layout.header.first for number in layout.header.shown(header.fps_divisor)
        ]
        by_frame = {self._number(time): fades[time] for time in self._shown}
        self.atoms: ShownAtoms | None = ShownAtoms(
            header.version.dictionary, self._parsed, places, by_frame
        )

    def _number(self, time: int) -> int:
        """A hidden frame is counted on from the nearest one that is shown."""
        head = self._layout.header
        number = min(max(head.first + time, head.span[0]), head.span[-1])
        return bisect(self._numbers, number) - 1 + head.first + time - number

    def _time(self, number: int) -> int:
        """Counted from the start of the GOP, as encoded."""
        return self._numbers[number] - self._layout.header.first

    def _operator(self, colour: int) -> Operator:
        kept = temporal_layers_kept(self._header.fps_divisor)
        return operator_for(self._layout, self._fields, colour, temporal_layers=kept)

    def _render(self, gop: GopContents, scale: float) -> dict[int, Planes]:
        scaling = Scaling(self._header.format.scaled(scale))
        frames = gop.frames(scaling.drawn(gop.header), self._header.fps_divisor).items()
        return {self._number(n - gop.header.first): scaling.finished(f).planes for n, f in frames}

    def decode(self, scale: float) -> Mapping[int, Planes]:
        return self._render(self._gop, scale)

    def build(self, frame: int, rows: np.ndarray, scale: float) -> Planes:
        fewer = self._gop._replace(atoms=self._parsed[np.sort(rows)])
        return self._render(fewer, scale)[frame]

    def motion(self, frame: int) -> dict[str, Any] | None:
        node = next(node for node in self._layout.tree if node.frame == self._time(frame))
        if not node.parents:
            return None
        blocks = blocks_of(self._fields[node.frame])
        columns = {name: column.tolist() for name, column in blocks._asdict().items()}
        return columns | {"parents": [self._number(parent) for parent in node.parents]}

    def trajectory(self, row: int) -> list[dict[str, float]]:
        """The atom alone goes through the operator, and each frame gives its centre of energy."""
        atom = self._parsed[[row]]
        atom["coefficient"] = 1
        colour, subband = divmod(int(atom["subband"][0]), self._layout.per_colour)
        operator = self._operator(colour)
        height, width = operator.size
        drawn, dictionary = padded_zeros(height, width), self._header.version.dictionary
        draw_rescaled(drawn, dictionary, atom, operator.size, operator.size, (1, 1))
        norm, points = np.linalg.norm(inside(drawn, width)), []
        frames = operator.synthesise(lambda _, picture: np.copyto(picture, drawn), keep, [subband])
        for time, picture in frames.items():
            energy = np.square(inside(picture, width))
            gain = float(np.sqrt(energy.sum()) / norm) if norm else 0
            if time in self._shown and gain >= _FAINTEST:
                x = float(np.average(np.arange(width), weights=energy.sum(axis=0)))
                y = float(np.average(np.arange(height), weights=energy.sum(axis=1)))
                points.append({"frame": self._number(time), "x": x, "y": y, "gain": gain})
        return sorted(points, key=lambda point: point["frame"])
