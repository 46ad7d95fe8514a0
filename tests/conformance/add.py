"""Add the cases that have no file yet: `cd tests && python -m conformance.add`.

Files that exist are never touched. All content is generated.
"""

import hashlib
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from pathlib import Path

import numpy as np

import imagecodec
import videocodec
from conformance.observe import observe
from imagecodec._still.methods import METHODS
from imagecodec._stream import LATEST
from videocodec import Frame, Video, VideoFormat
from videocodec._media.synthetic import demo_clip
from videocodec._stream.container import VideoStream, closed

HERE = Path(__file__).parent


def encode(clip, **options):
    return videocodec.encode(clip, jobs=1, **options).data


def video(width, height, frames, **options):
    return encode(demo_clip(width, height, frames), **options)


def in_format(chroma, depth):
    format = VideoFormat(21, 15, chroma, depth)
    rows, columns = format.subsampling
    frames = []
    for t, rgb in enumerate(demo_clip(21, 15, 3).rgb() / 255 * format.peak):
        planes = rgb[..., 1], rgb[::rows, ::columns, 2], rgb[::rows, ::columns, 0]
        kept = planes[: len(format.plane_shapes)]
        frames.append(Frame(tuple(plane.astype(format.dtype) for plane in kept), t / format.fps))
    return encode(Video(format, frames), quality=50)


def tagged():
    clip = demo_clip(20, 14, 6)
    format = replace(
        clip.format,
        fps=Fraction(30000, 1001),
        pixel_aspect=Fraction(12, 11),
        time_base=Fraction(1, 90),
        siting="left",
        primaries=1,
        transfer=14,
        field_order="bottom",
        rotation=270,
        mirrored=True,
    )
    times = (Fraction(tick, 90) for tick in (0, 3, 6, 7, 14, 16))
    frames = [Frame(frame.planes, time) for frame, time in zip(clip, times, strict=True)]
    return encode(Video(format, frames), gop=4)


def shaken():
    """Fast, uneven motion over more than one tile, and a flash that nothing predicts."""
    scene, corners = demo_clip(176, 144, 5).y, [(50, 10), (41, 33), (52, 48), (30, 80), (8, 70)]
    luma = np.array([f[y : y + 70, x : x + 75] for f, (y, x) in zip(scene, corners, strict=True)])
    luma[3, :24, :24] = 128
    return encode(luma, quality=48)


@cache
def layered(spline="linear"):
    return video(43, 29, 13, bitrate="80k", layers="30k,50k", gop=7, spline=spline)


def cut(spline="linear", **options):
    return videocodec.extract(layered(spline), **options)


def cut_in_packet(layer, temporal_layer, share):
    """Every GOP ends inside one segment of the packet that opens a layer."""
    stream = VideoStream(layered())
    data = stream.header.to_bytes()
    for packets in map(stream.packets, stream.gops):
        last = [packet for packet in packets if packet.opens_layer][layer]
        *earlier, segment = last.segments[: temporal_layer + 1]
        segments = (*earlier, segment[: max(int(share * len(segment)), 1)])
        data += closed([*packets[: last.index], replace(last, segments=segments, cut=True)])
    return data


def picture(channels=3, depth=8):
    rgb = demo_clip(45, 38, 1).rgb()[0]
    ramp = (np.indices(rgb.shape[:2]).sum(axis=0) * 3).astype(np.uint8)
    planes = [rgb[..., 1], np.dstack([rgb[..., 1], ramp]), rgb, np.dstack([rgb, ramp])]
    return planes[channels - 1] if depth == 8 else planes[channels - 1] * np.uint16(257)


@cache
def still(method="mtp", channels=3, depth=8, bpp=2.5, **options):
    return imagecodec.encode(picture(channels, depth), bpp=bpp, method=method, **options).data


def cases():
    """(name, a function that makes the stream, the scale to decode it at)"""
    streams = {
        "linear": layered,
        "cubic": partial(layered, "cubic"),
        "paper": partial(video, 24, 20, 5, preset="paper", quality=45),
        "long_gop": partial(video, 18, 12, 150, gop=256, quality=45),
        "one_frame_gops": partial(video, 19, 17, 2, gop=1),
        "one_pixel": partial(encode, np.uint8([10, 200, 90])[:, None, None], quality=80),
        "fine_steps": partial(video, 16, 12, 3, quality=95),
        "shaken": shaken,
        "tagged": tagged,
        "intra_mp": partial(video, 32, 24, 3, intra="mp", bitrate="70k"),
        "intra_split": partial(video, 32, 24, 3, intra="split", bitrate="70k"),
        "cut_rate": partial(cut, bitrate="41k"),
        "cut_floor": lambda: cut(bitrate=videocodec.info(layered())["floor"] + 1),
        "cut_rate_and_fps": partial(cut, bitrate="33k", fps_divisor=2),
        "cut_twice": lambda: videocodec.extract(cut(bitrate="60k", fps_divisor=2), fps_divisor=2),
        "cut_cubic": partial(cut, "cubic", bitrate="42k", fps_divisor=2),
        "cut_in_first_motion": partial(cut_in_packet, 0, 3, 0.1),
        "cut_in_later_motion": partial(cut_in_packet, 1, 3, 0.03),
        "cut_in_steps": partial(cut_in_packet, 1, 3, 0.1),
        "cut_before_corrections": partial(cut_in_packet, 2, 0, 0.3),
        "cut_in_corrections": partial(cut_in_packet, 2, 0, 0.9),
        "still_large_atoms": lambda: imagecodec.encode(demo_clip(frames=1).y[0], atoms=120).data,
        "still_prefix": lambda: still()[:300],
        "still_header_only": lambda: still()[:24],
        "still_omp_snake": partial(still, "omp", 1, dimensions=1),
        "still_omp_zigzag": partial(still, "omp", 1, dimensions=1, scan="zigzag", bases="haar"),
        "still_omp_columns": partial(still, "omp", 1, dimensions=1, scan="columns", bases="dct"),
        "still_mp_gabor": partial(still, "mp", 1, dictionary="both", steps=2, angles=8),
    }
    for divisor in (2, 4, 8):
        streams[f"cut_fps_{divisor}"] = partial(cut, fps_divisor=divisor)
    for chroma in ("grey", "420", "422", "444"):
        for depth in range(8, 13):
            streams[f"format_{chroma}_{depth}"] = partial(in_format, chroma, depth)
    for channels in range(1, 5):
        for depth in (8, 16):
            streams[f"still_format_{channels}_{depth}"] = partial(still, "mtp", channels, depth)
    for method in (method.name for method in METHODS):
        streams[f"still_{method}"] = whole = partial(still, method)
        streams[f"still_{method}_cut"] = lambda whole=whole: imagecodec.extract(whole(), bpp=1.3)
    yield from ((name, make, 1.0) for name, make in streams.items())
    for name in ("linear", "cubic", "intra_mp", "still_mtp", "still_paper", "still_wavelet"):
        yield f"{name}_smaller", streams[name], 0.6
    for name in ("cut_fps_4", "still_mtp", "still_paper"):
        yield f"{name}_larger", streams[name], 1.5


def main():
    folder = HERE / f"v{LATEST.number}"
    folder.mkdir(exist_ok=True)
    for name, make, scale in cases():
        if any(folder.glob(f"{name}.*")):
            continue
        data = make()
        expected = observe(data, scale)
        paths = folder / f"{name}.{data[:4].decode().lower()}", folder / f"{name}.npz"
        paths[0].write_bytes(data)
        np.savez_compressed(paths[1], scale=scale, **expected)
        with (folder / "SHA256SUMS").open("a") as sums:
            sums.writelines(
                f"{hashlib.sha256(p.read_bytes()).hexdigest()}  {p.name}\n" for p in paths
            )
        print(f"{name}: {len(data)} bytes")


if __name__ == "__main__":
    main()
