"""`info`: a stream as plain data."""

from collections import Counter
from itertools import accumulate
from typing import Any

from imagecodec._base import DEFAULT_MAX_MEMORY, checks_arguments
from imagecodec._stream import Packet, dictionary_facts
from videocodec._media import UNSPECIFIED, VideoFormat
from videocodec._stream import Cut, StreamSource, VideoStream, check_gops, open_stream


@checks_arguments
def info(
    stream: StreamSource, *, bits: bool = False, max_memory: str | float = DEFAULT_MAX_MEMORY
) -> dict[str, Any]:
    """The format, rates (bit/s), GOPs and subsets of a stream, fit for JSON.

    With `bits` the atoms are parsed too, to count them and to say what the bits pay for. That is
    refused if a GOP would need over `max_memory`.
    """
    with open_stream(stream) as opened:
        check_gops(opened, opened.gops if bits else (), None, max_memory)
        opened.report_losses()
        header = opened.header
        format = header.format.slowed(header.fps_divisor)
        gops = [_gop(opened, opened.packets(gop), bits) for gop in opened.gops]
        subsets = [subset for gop in gops for subset in gop["subsets"]]
        layer_sizes: Counter[int] = Counter({0: len(header.to_bytes())})
        for subset in subsets:
            layer_sizes[subset["layer"]] += subset["bytes"]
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
            "frames": len(header.shown),
            "seconds": float(header.duration),
            "bytes": len(opened.data),
            "bitrate": header.bitrate(len(opened.data)),
            "floor": Cut.of(opened, None, 1).floor,
            "layers": [header.bitrate(size) for size in accumulate(layer_sizes.values())],
            "losses": opened.losses(),
        }
        return facts | (_totals(subsets, len(opened.data)) if bits else {}) | {"gops": gops}


def _colour_tags(format: VideoFormat) -> dict[str, Any]:
    tags = {name: getattr(format, name) for name in ("matrix", "primaries", "transfer")}
    return {name: code for name, code in tags.items() if code != UNSPECIFIED}


def _gop(stream: VideoStream, packets: list[Packet], bits: bool) -> dict[str, Any]:
    header = stream.header.gop_header(packets[0])
    shown = stream.header.shown_within(header.first, header.first + header.count)
    layers = accumulate(packet.opens_layer for packet in packets)
    subsets: list[dict[str, Any]] = [
        {"layer": max(layer - 1, 0), "lowest_level": p.lowest, "bytes": p.size, "cut": p.cut}
        for p, layer in zip(packets, layers, strict=True)
    ]
    size = sum(packet.size for packet in packets)
    spline = header.temporal_model.name
    facts = {"first": shown.start // shown.step, "frames": len(shown), "spline": spline}
    if bits:
        for subset, spent in zip(
            subsets, header.version.gops.account(header, packets), strict=True
        ):
            subset |= spent
        facts |= _totals(subsets, size)
    return facts | {"bytes": size, "subsets": subsets}


def _totals(subsets: list[dict[str, Any]], size: int) -> dict[str, Any]:
    bits = {name: sum(subset["bits"][name] for subset in subsets) for name in subsets[0]["bits"]}
    bits["framing"] += 8 * size - sum(bits.values())
    return {"atoms": sum(subset["atoms"] for subset in subsets), "bits": bits}
