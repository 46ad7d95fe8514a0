"""`info`: a stream as plain data."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby
from typing import Any

from imagecodec._base import DEFAULT_MAX_MEMORY, checks_arguments, spare_memory
from imagecodec._stream import Packet, dictionary_facts, size_of
from videocodec._media import UNSPECIFIED, VideoFormat
from videocodec._stream import (
    Cut,
    CutRequest,
    StreamSource,
    VideoStream,
    check_gops,
    open_stream,
    rate_for,
)

_BRIEF_GOPS = 64
"""Even a brief description reads a local stream of up to this many GOPs, which takes no time."""


@checks_arguments
def info(
    stream: StreamSource,
    *,
    bits: bool = False,
    brief: bool = False,
    max_memory: str | float = DEFAULT_MAX_MEMORY,
) -> dict[str, Any]:
    """The format, rates (bit/s), GOPs and subsets of a stream, fit for JSON.

    With `bits` the atoms are parsed too, to count them and to say what the bits pay for. That is
    refused if a GOP would need over `max_memory`. With `brief`, a long or remote stream is
    described from its index alone: "gops" is then empty, and damage is not looked for.
    """
    with open_stream(stream, whole=bits or not brief) as opened:
        need = check_gops(opened, opened.gops if bits else (), max_memory, shown=lambda _: None)
        floor, numbers = Cut(opened, CutRequest()).floor, opened.frame_numbers()
        header, index = opened.header, opened.index
        format = header.format.slowed(header.fps_divisor)
        gops, losses = [], []
        if index and brief and not bits and (opened.is_remote or index.gop_count > _BRIEF_GOPS):
            layer_sizes = list(index.layer_sizes)
        else:
            spare = spare_memory(need, max_memory)
            gops = [_gop(opened, numbers, own, bits, spare) for _, own in opened.sound_gops()]
            by_layer = Counter[int]()
            for gop in gops:
                by_layer.update({n: sum(s["bytes"] for s in own) for n, own in _by_layer(gop)})
            layer_sizes, losses = list(by_layer.values()), opened.losses()
            opened.report_losses()
        facts = {
            "version": header.version.number,
            "profile": header.profile,
            "width": format.width,
            "height": format.height,
            "chroma": format.chroma,
            "depth": format.depth,
            "dictionary": dictionary_facts(header.version),
            "metadata": _colour_tags(format) | format.metadata.facts(),
            "fps": float(format.fps),
            "fps_divisor": header.fps_divisor,
            "frames": len(numbers),
            "seconds": float(header.duration),
            "bytes": len(opened.data),
            "bitrate": header.bitrate(len(opened.data)),
            "floor": floor,
            "layers": _layer_rates(opened, layer_sizes),
            "index_bytes": opened.index_size,
            "gop_count": opened.gop_count,
            "losses": losses,
        }
        subsets = [subset for gop in gops for subset in gop["subsets"]]
        return facts | (_totals(subsets, len(opened.data)) if bits else {}) | {"gops": gops}


def _by_layer(gop: dict[str, Any]) -> Iterator[tuple[int, Iterator[dict[str, Any]]]]:
    return groupby(gop["subsets"], lambda subset: subset["layer"])


def _layer_rates(stream: VideoStream, sizes: list[int]) -> list[float]:
    """The rates to cut to for the end of each quality layer. A cut leaves room for an index."""
    header, (*lower, top) = stream.header, accumulate(sizes)
    whole = header.bitrate(len(header.to_bytes()) + stream.index_size + top)
    return [*(min(rate_for(header, stream.gop_count, size), whole) for size in lower), whole]


def _colour_tags(format: VideoFormat) -> dict[str, Any]:
    tags = {name: getattr(format, name) for name in ("matrix", "primaries", "transfer")}
    return {name: code for name, code in tags.items() if code != UNSPECIFIED}


def _gop(
    stream: VideoStream, numbers: Sequence[int], packets: list[Packet], bits: bool, spare: float
) -> dict[str, Any]:
    header = stream.header.gop_header(packets[0])
    first, shown = bisect_left(numbers, header.span.start), header.shown(stream.header.fps_divisor)
    layers = accumulate(packet.opens_layer for packet in packets)
    subsets: list[dict[str, Any]] = [
        {"layer": max(layer - 1, 0), "lowest_level": p.lowest, "bytes": p.size, "cut": p.cut}
        for p, layer in zip(packets, layers, strict=True)
    ]
    size = size_of(packets)
    spline = header.temporal_model.name
    facts = {"first": first, "frames": len(shown), "spline": spline}
    if bits:
        accounts = header.version.gops.account(header, packets, spare)
        for subset, spent in zip(subsets, accounts, strict=True):
            subset |= spent
        facts |= _totals(subsets, size)
    return facts | {"bytes": size, "subsets": subsets}


def _totals(subsets: list[dict[str, Any]], size: int) -> dict[str, Any]:
    bits = {name: sum(subset["bits"][name] for subset in subsets) for name in subsets[0]["bits"]}
    bits["framing"] += 8 * size - sum(bits.values())
    return {"atoms": sum(subset["atoms"] for subset in subsets), "bits": bits}
