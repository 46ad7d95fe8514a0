"""Makes the numbers and pictures of docs/tour.md again, from a real encode of a generated clip.

python -m tools.tour

The numbers stand between the lines `<!-- tour: NAME -->` and `<!-- end -->`.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import videocodec
from imagecodec._decoder.drawing import add_atoms
from imagecodec._decoder.planes import SUM_BITS, empty_sums
from imagecodec._decoder.shapes import sampled_shapes
from imagecodec._kernels.padding import inside
from imagecodec._stream.quantiser import COEFFICIENT_BITS
from videocodec._decoder.layout import GopLayout
from videocodec._media.synthetic import demo_clip
from videocodec._stream.container import VideoStream

_DOCS = Path(__file__).parents[1] / "docs"
_BLOCK = re.compile(r"(<!-- tour: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_SIZE, _FRAMES, _BITRATE = (128, 96), 9, "100k"
_CUTS = (1, 1 / 2, 1 / 4, 1 / 8)
"""Shares of the rate."""
_SHOWN_FRAME = 4
"""The frame whose motion, and whose strongest atom, are looked at closely."""


class Tour:
    """One encoded GOP, with a method for each block of numbers and one for the pictures."""

    def __init__(self) -> None:
        self.clip = demo_clip(*_SIZE, _FRAMES)
        self.data = videocodec.encode(self.clip, bitrate=_BITRATE, jobs=1).data or b""
        self.stream = VideoStream(self.data)
        self.packets = self.stream.packets(self.stream.gops[0])
        self.gop = self.stream.header.parse(self.packets)
        self.facts = videocodec.info(self.data, bits=True)
        self.table = table = videocodec.atoms(self.data)
        candidates = (table["frame"] == _SHOWN_FRAME) & (table["channel"] == 0)
        candidates &= table["family"] != "cosine"
        self.chosen = int(np.argmax(abs(table["coefficient"]) * candidates))

    def size(self) -> str:
        raw, means = _FRAMES * self.clip.format.frame_bytes, self.gop.header.colours.means
        return (
            f"The frames take {raw:,} bytes, and their stream {len(self.data):,}. "
            f"The means of Y, U and V are {means[0]}, {means[1]} and {means[2]}.\n"
        )

    def tree(self) -> str:
        rows = [
            (
                node.frame,
                " and ".join(map(str, dict.fromkeys(node.parents))) or "none",
                node.temporal_layer,
                np.count_nonzero(self.table["frame"] == node.frame),
            )
            for node in GopLayout(self.gop.header).tree
        ]
        return _table(("frame", "parents", "temporal layer", "atoms in its subbands"), rows)

    def atoms(self) -> str:
        strongest = self.table[np.argsort(-abs(self.table["coefficient"]), kind="stable")[:4]]
        names = ("frame", "channel", "x", "y", "family", "across", "along", "angle", "coefficient")
        rows = np.append(strongest, self.table[self.chosen])[list(names)].tolist()
        return _table(names, rows)

    def packet_table(self) -> str:
        uses = ("motion", "position", "shape", "coefficient", "framing")
        rows = [
            (n, s["lowest_level"], s["atoms"], s["bytes"], *(s["bits"][use] for use in uses))
            for n, s in enumerate(self.facts["gops"][0]["subsets"])
        ]
        return _table(("packet", "lowest level", "atoms", "bytes", *uses), rows)

    def first_bytes(self) -> str:
        header, packet = self.stream.header.to_bytes(), self.packets[0]
        whole, coded = packet.to_bytes(), b"".join(packet.segments)
        head_end = whole.index(packet.head) + len(packet.head)
        parts = {
            "The letters MTPV, and the version": header[:5],
            "The header's length; the frames' size, format, rate and number": header[5:-4],
            "The header's CRC": header[-4:],
            "The sync bytes of packet 0": whole[:2],
            "Its length, GOP, index, lowest level and slope; the head's length": (
                whole[2 : head_end - len(packet.head)]
            ),
            "The GOP's head: flags, number of frames, means and chroma's turn": packet.head,
            "The lengths of its segments but the last": whole[head_end : -4 - len(coded)],
            f"The start of {len(coded)} bytes of arithmetic code": coded[:6],
            "The packet's CRC": whole[-4:],
        }
        rows = [(f"`{data.hex(' ')}`", meaning) for meaning, data in parts.items() if data]
        return _table(("bytes", "what they are"), rows)

    def one_atom(self) -> str:
        atom = self.gop.atoms[[self.chosen]]
        level, shape, y, x, coefficient = atom[["level", "shape", "y", "x", "coefficient"]].item()
        sums = self._sums(atom)
        row, column = np.unravel_index(abs(sums).argmax(), sums.shape)
        norm = sampled_shapes(self.gop.header.version.dictionary).norms[shape]
        whole, peak = round(coefficient * 2**COEFFICIENT_BITS), int(sums[row, column])
        return (
            f"The atom that we followed, at x = {x} and y = {y}, arrives with "
            f"the level {level}. At its subband's step that is the integer {whole:,}, which stands "
            f"for {coefficient:.1f}. The samples of its shape have a norm of {norm:,}. Its largest "
            f"effect is at x = {column} and y = {row}, where it adds {peak:,} to the frame's sums: "
            f"that is {peak / 2**SUM_BITS:.1f} levels of luma.\n"
        )

    def cuts(self) -> str:
        rows = []
        for name, cut in self._cuts().items():
            error = np.mean((videocodec.decode(cut, jobs=1).y - self.clip.y.astype(float)) ** 2)
            rows.append((name, len(cut), len(videocodec.atoms(cut)), 10 * np.log10(255**2 / error)))
        return _table(("cut", "bytes", "atoms", "PSNR-Y in dB"), rows)

    def draw_pictures(self, folder: Path) -> None:
        atoms, frames = self.gop.atoms, range(_FRAMES)
        subbands = [self._sums(atoms[atoms["subband"] == t]) / 2**SUM_BITS for t in frames]
        alone, nothing = (
            videocodec.synthesise(self.data, self.table[rows]).y for rows in ([self.chosen], [])
        )
        spread = alone - nothing.astype(float)
        differences = {
            "subbands": 128 + np.array(subbands),
            "one atom": 128 + 127 * spread / abs(spread).max(),
        }
        _draw_rows(folder / "tour_frames.png", {"frames": self.clip.y, **differences})
        decoded = {name: videocodec.decode(cut, jobs=1).y for name, cut in self._cuts().items()}
        _draw_rows(folder / "tour_cuts.png", decoded, step=2)
        videocodec.draw(self.data, folder / "tour_motion.png", frame=_SHOWN_FRAME, force=True)

    def _sums(self, atoms: np.ndarray) -> np.ndarray:
        size = self.clip.format.plane_shapes[0]
        add_atoms(sums := empty_sums(size), size, self.gop.header.version.dictionary, atoms)
        return inside(sums, size[1])

    def _cuts(self) -> dict[str, bytes]:
        rate, floor = self.facts["bitrate"], self.facts["floor"]
        rates = [max(share * rate, floor) + 1 for share in _CUTS]
        return {f"{r / 1000:.0f} kbit/s": videocodec.extract(self.data, bitrate=r) for r in rates}


def _table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = [[f"{v:.1f}" if isinstance(v, float) else str(v) for v in row] for row in rows]
    return "".join(f"| {' | '.join(row)} |\n" for row in [titles, ["---"] * len(titles), *cells])


def _draw_rows(path: Path, rows: Mapping[str, np.ndarray], step: int = 1) -> None:
    """A row of grey pictures for each name, with every `step`-th frame."""
    frames = range(0, _FRAMES, step)
    figure = Figure(figsize=(12, 9.6 * len(rows) / len(frames) + 0.2), layout="constrained")
    grid = figure.subplots(len(rows), len(frames))
    for panels, (name, pictures) in zip(grid, rows.items(), strict=True):
        panels[0].set_ylabel(name)
        for panel, t in zip(panels, frames, strict=True):
            panel.imshow(pictures[t], cmap="gray", vmin=0, vmax=255)
            panel.set(xticks=[], yticks=[])
    for panel, t in zip(grid[0], frames, strict=True):
        panel.set_title(f"frame {t}", fontsize="medium")
    figure.savefig(path, dpi=80)


def main(docs: Path = _DOCS) -> None:
    tour, page = Tour(), docs / "tour.md"
    text = _BLOCK.sub(lambda m: m[1] + getattr(tour, m[2])() + m[3], page.read_text("utf-8"))
    tour.draw_pictures(docs / "data")
    page.write_text(text, "utf-8")


if __name__ == "__main__":
    main()
