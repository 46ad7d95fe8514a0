"""Add the cases that have no file yet: `PYTHONPATH=tests python -m conformance.add`.

Files that exist are never touched, and each new one gets its line in `SHA256SUMS`. All content is
generated. A stream comes with the hashes of its frames, unless it holds a published method. The
samples of those are defined only to within a level, so they are stored whole, with the atoms.
"""

import hashlib
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from pathlib import Path
from random import Random
from unittest.mock import patch

import numpy as np

import imagecodec
import videocodec
from conformance.observe import frame_hashes, observe
from imagecodec._pursuit import UNFILTERED, write_layer
from imagecodec._still.methods import METHODS
from imagecodec._stream.metadata import Metadata
from imagecodec._stream.versions import LATEST
from tools.fuzzing.player import cut_in, ending_in_noise
from tools.training.screens import screen
from videocodec import Frame, Video, VideoFormat
from videocodec._decoder.motion.field import BOTH, OWN
from videocodec._gop import PRESETS
from videocodec._media.synthetic import demo_clip
from videocodec._motion.estimation import MotionEstimator
from videocodec._stream import VideoStream, closed

HERE = Path(__file__).parent


def encode(clip, **options):
    return videocodec.encode(clip, jobs=1, **options).data


def video(width, height, frames, **options):
    return encode(demo_clip(width, height, frames), **options)


def in_format(chroma, depth, quality=50):
    format = VideoFormat(21, 15, chroma, depth)
    rows, columns = format.subsampling
    frames = []
    for t, rgb in enumerate(demo_clip(21, 15, 3).rgb() / 255 * format.peak):
        planes = rgb[..., 1], rgb[::rows, ::columns, 2], rgb[::rows, ::columns, 0]
        kept = planes[: len(format.plane_shapes)]
        frames.append(Frame(tuple(plane.astype(format.dtype) for plane in kept), t / format.fps))
    return encode(Video(format, frames), quality=quality)


def deep(rgb, **options):
    """Grey with 12 bits, which takes wide planes."""
    format = VideoFormat(rgb.shape[2], rgb.shape[1], "grey", 12)
    planes = rgb[..., 1].astype(np.uint16) << 4
    frames = [Frame((plane,), t / format.fps) for t, plane in enumerate(planes)]
    return encode(Video(format, frames), **options)


def tagged(quality=None, size=(20, 14)):
    clip = demo_clip(*size, 6)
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
    return encode(Video(format, frames), gop=4, quality=quality)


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


def indexed():
    """Enough GOPs, and large enough, for an index of two levels."""
    return video(43, 29, 20, quality=88, layers="auto", gop=2)


def joined():
    return videocodec.join([cut(start=5, frames=6), cut(start=1, frames=1), layered()])


def cut_in_segment(data, place, temporal_layer, share):
    """Every GOP ends inside one segment of the packet at `place` among those that have it."""
    stream = VideoStream(data)
    data = stream.header.to_bytes()
    for packets in map(stream.packets, stream.gops):
        last = [p for p in packets if b"".join(p.segments[temporal_layer:][:1])][place]
        *earlier, segment = last.segments[: temporal_layer + 1]
        segments = (*earlier, segment[: max(int(share * len(segment)), 1)])
        data += closed([*packets[: last.index], replace(last, segments=segments, cut=True)])
    return data


@cache
def sketched():
    """Two tiles, whose parts move apart, so that a field can be cut between them."""
    scene, frames = demo_clip(176, 144, 1).y[0], []
    for t in range(3):
        frame = scene[4 * t :, 3 * t :][:96, :40].copy()
        frame[30:80, 8:30] = scene[60 - 5 * t :, 90 + 2 * t :][:50, :22]
        frames.append(frame)
    return encode(np.array(frames), quality=62)


def grainy(pictures, amount=14):
    noise = np.random.default_rng(0).normal(0, amount, pictures.shape)
    return np.clip(pictures + noise, 0, 255).astype(np.uint8)


@cache
def dense(layers="", spline="linear"):
    """Cosines in every colour, and in frames of all kinds."""
    clip = demo_clip(36, 27, 5)
    format = replace(clip.format, chroma="444")
    planes = grainy(np.moveaxis(clip.rgb(), 3, 1))
    frames = [Frame(tuple(own), t / format.fps) for t, own in enumerate(planes)]
    return encode(Video(format, frames), quality=52, layers=layers, spline=spline)


@cache
def banded():
    """Three bands, and subsets that are large enough to be spread over them."""
    return encode(grainy(demo_clip(40, 150, 5).rgb()), quality=66, layers="auto")


def lit(spline="linear"):
    """A fade, a patch that brightens by itself, and one that nothing predicts."""
    rgb = demo_clip(72, 40, 6).rgb() * np.linspace(1, 0.2, 6)[:, None, None, None]
    rgb[:, 8:32, 8:40] += 14 * np.arange(6)[:, None, None, None] % 45
    rgb[3, 16:, 48:] = 200, 40, 90
    return encode(np.clip(rgb, 0, 255).astype(np.uint8), quality=50, spline=spline)


def flash():
    """The usual root is blank, so another frame takes its place."""
    rgb = demo_clip(40, 28, 20).rgb().copy()
    rgb[8] = 255
    return encode(rgb, quality=50)


@cache
def stamped():
    """A page that scrolls, so that frames other than the root get stamps too."""
    return encode(screen(3, 160, 12)[:, 24:], quality=42)


def many_stamps():
    """So many that their counted numbers have their counts halved."""
    letters = screen(3, 160, 1)[0, 24:72, 32:128, 1]
    return encode(np.tile(letters, (1, 8, 8)), quality=30)


def unfiltered():
    medium = PRESETS["medium"]
    effort = replace(medium.effort, tuning=UNFILTERED)
    with patch.dict(PRESETS, medium=replace(medium, effort=effort)):
        return video(40, 70, 9, layers="none", quality=50)


def wild_motion():
    """What no search would find: vectors far outside the frame, and offsets off their spacing."""
    search = MotionEstimator._search

    def search_wildly(self, node, context, *others):
        search(self, node, context, *others)
        cells = context.current
        own = (cells["source"] == OWN) & (cells["blend"] == BOTH)
        cells["offset"][own] = 37 * cells["x0"][own] % 511 - 255
        for part in ("y0", "x0", "y1", "x1"):
            cells[part][own] = np.clip(cells[part][own].astype(int) ** 3, -8191, 8191)

    with patch.object(MotionEstimator, "_search", search_wildly):
        return video(72, 40, 5, layers="none", quality=40)


def wrapping_sums(make):
    """The steps are sent 2048 times too large, so that sums wrap round and planes are clipped."""

    def write_louder(coder, layer, *others, **options):
        louder = layer._replace(step_codes=np.minimum(layer.step_codes.astype(int) + 88, 255))
        return write_layer(coder, louder, *others, **options)

    with patch("videocodec._gop.results.write_layer", write_louder):
        return make()


def needless_change():
    """The fuzzer found these bytes. A block claims to differ from its predictor, and does not."""
    stream = VideoStream((HERE / "v3" / "auto_layers.mtpv").read_bytes())
    packets = stream.packets(stream.gops[0])
    segments = [*packets[2].segments[:2], bytes.fromhex("4db439da1b2a8182ce3b57c8")]
    return stream.header.to_bytes() + cut_in(packets, 2, segments)


def own_shapes():
    """Two lopsided ones, a box, and a smooth one that is a product of two profiles."""
    lopsided = np.array([[0, 1, 2], [1, -3, 0]])
    return [lopsided, lopsided.T**2, np.ones((1, 1)), lambda u, v: u * np.exp(-u * u - v * v)]


def with_items():
    clip = demo_clip(16, 12, 2)
    metadata = Metadata(light_level=(1000, 400), stereo=(1,), unknown=((30, b"even"),))
    return encode(Video(replace(clip.format, metadata=metadata), list(clip)))


def picture(channels=3, depth=8):
    rgb = demo_clip(45, 38, 1).rgb()[0]
    ramp = (np.indices(rgb.shape[:2]).sum(axis=0) * 3).astype(np.uint8)
    planes = [rgb[..., 1], np.dstack([rgb[..., 1], ramp]), rgb, np.dstack([rgb, ramp])]
    return planes[channels - 1] if depth == 8 else planes[channels - 1] * np.uint16(257)


@cache
def still(channels=3, depth=8, bpp=2.5, **options):
    return imagecodec.encode(picture(channels, depth), bpp=bpp, **options).data


def exact_cases():
    """For each name, a function that makes the stream."""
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
        "cut_rate": partial(cut, bitrate="41k"),
        "cut_floor": lambda: cut(bitrate=videocodec.info(layered())["floor"] + 1),
        "cut_rate_and_fps": partial(cut, bitrate="33k", fps_divisor=2),
        "cut_twice": lambda: videocodec.extract(cut(bitrate="60k", fps_divisor=2), fps_divisor=2),
        "cut_cubic": partial(cut, "cubic", bitrate="42k", fps_divisor=2),
        "sketched": sketched,
        "no_layers": partial(video, 40, 70, 9, layers="none", quality=50),
        "unfiltered": unfiltered,
        "auto_layers": partial(video, 40, 28, 9, layers="auto", quality=60),
        "coarse_steps": partial(video, 176, 144, 3, quality=1),
        "wide_motion": lambda: deep(demo_clip(43, 29, 5).rgb(), quality=55),
        "wide_stamped": lambda: deep(screen(3, 160, 4)[:, 24:], quality=42),
        "many_stamps": many_stamps,
        "wild_motion": wild_motion,
        "wrapping_sums": partial(wrapping_sums, dense.__wrapped__),
        "wrapping_wide_sums": lambda: wrapping_sums(streams["wide_motion"]),
        "needless_change": needless_change,
        "cut_in_noise": lambda: ending_in_noise(layered(), Random(0)),
        "dense": dense,
        "dense_layers": partial(dense, "auto"),
        "banded": banded,
        "cut_in_a_band": lambda: cut_in_segment(banded(), -2, 2, 0.7),
        "dense_cubic": partial(dense, spline="cubic"),
        "screen": lambda: encode(screen(1, 96, 4)[:, :48, :, 1], quality=45),
        "stamped": stamped,
        "cut_stamped": lambda: videocodec.extract(stamped(), bitrate="60k", fps_divisor=2),
        "bars": lambda: encode(
            np.pad(demo_clip(40, 20, 4).rgb(), [(0, 0), (7, 6), (0, 5), (0, 0)])
        ),
        "lit": lit,
        "flash": flash,
        "lit_cubic": partial(lit, "cubic"),
        "dictionary": lambda: video(40, 28, 5, dictionary=own_shapes()),
        "items": with_items,
        "cut_dense_fps": lambda: videocodec.extract(dense("auto"), fps_divisor=2),
        "cut_dictionary": lambda: videocodec.extract(streams["dictionary"](), bitrate="28k"),
        "cut_for_channel": partial(cut, bitrate="45k", buffer="300ms"),
        "cut_in_contents": lambda: cut_in_segment(layered(), -1, 3, 0),
        "cut_in_first_motion": lambda: cut_in_segment(sketched(), 0, 2, 0.21),
        "cut_in_a_later_tile": lambda: cut_in_segment(sketched(), 0, 2, 0.27),
        "cut_in_atoms": lambda: cut_in_segment(layered(), -1, 0, 0.5),
        "cut_in_large_cosines": lambda: cut_in_segment(dense(), -2, 0, 0.8),
        "cut_in_last_cosines": lambda: cut_in_segment(dense(), -1, 3, 0.6),
        "indexed": indexed,
        "indexed_uneven": lambda: videocodec.join([tagged(quality=95, size=(44, 30))] * 5),
        "open_ended": lambda: b"".join(videocodec.iter_encode(demo_clip(20, 14, 6), gop=4, jobs=1)),
        "trimmed": partial(cut, start=3, frames=7),
        "trimmed_and_cut": partial(cut, start=3, frames=7, bitrate="60k", fps_divisor=4),
        "trimmed_to_one_frame": partial(cut, start=5, frames=1),
        "trimmed_stamped": lambda: videocodec.extract(stamped(), start=5),
        "trimmed_lit": lambda: videocodec.extract(lit(), start=1, frames=4),
        "trimmed_uneven": lambda: videocodec.extract(tagged(), start=1, frames=4),
        "trimmed_cubic": partial(cut, "cubic", start=3, frames=7),
        "trimmed_indexed": lambda: videocodec.extract(indexed(), start=1, frames=18),
        "joined_profiles": lambda: videocodec.join([layered(), layered("cubic")]),
        "joined_and_cut": lambda: videocodec.extract(joined(), bitrate="55k"),
        "joined": joined,
        "joined_fps_2": lambda: videocodec.extract(joined(), fps_divisor=2),
        "still_dense": lambda: imagecodec.encode(grainy(picture()), bpp=7).data,
        "still_dense_prefix": lambda: streams["still_dense"]()[:1100],
        "still_sharp": lambda: imagecodec.encode(screen(2, 96, 1)[0, :48], bpp=3).data,
        "still_dictionary": lambda: imagecodec.encode(picture(1), dictionary=own_shapes()).data,
        "still_large_atoms": lambda: imagecodec.encode(demo_clip(frames=1).y[0], atoms=120).data,
        "still_mtp": still,
        "still_mtp_cut": lambda: imagecodec.extract(still(), bpp=1.3),
        "wide_10_bits": partial(in_format, "420", 10, quality=100),
        "still_prefix": lambda: still()[:300],
        "still_header_only": lambda: still()[:24],
    }
    for divisor in (2, 4, 8):
        streams[f"cut_fps_{divisor}"] = partial(cut, fps_divisor=divisor)
    for chroma in ("grey", "420", "422", "444"):
        for depth in range(8, 13):
            streams[f"format_{chroma}_{depth}"] = partial(in_format, chroma, depth)
    for channels in range(1, 5):
        for depth in (8, 16):
            streams[f"still_format_{channels}_{depth}"] = partial(still, channels, depth)
    return streams


def inexact_cases():
    """The same for the published methods, alone and as the stills of a GOP."""
    omp = partial(still, 1, method="omp", dimensions=1)
    streams = {
        "intra_mp": partial(video, 32, 24, 3, intra="mp", bitrate="70k"),
        "intra_split": partial(video, 32, 24, 3, intra="split", bitrate="70k"),
        "still_omp_snake": omp,
        "still_omp_zigzag": partial(omp, scan="zigzag", bases="haar"),
        "still_omp_columns": partial(omp, scan="columns", bases="dct"),
        "still_mp_gabor": partial(still, 1, method="mp", dictionary="both", steps=2, angles=8),
    }
    for name in (method.name for method in METHODS if method.name != "mtp"):
        streams[f"still_{name}"] = whole = partial(still, method=name)
        streams[f"still_{name}_cut"] = lambda whole=whole: imagecodec.extract(whole(), bpp=1.3)
    return streams


def write_hashes(path, data):
    path.with_suffix(".sha256").write_text("".join(f"{h}\n" for h in frame_hashes(data)))


def write_samples(path, data):
    np.savez_compressed(path.with_suffix(".npz"), scale=1.0, **observe(data, 1.0))


def main():
    folder = HERE / f"v{LATEST.number}"
    folder.mkdir(exist_ok=True)
    for cases, write_expected in ((exact_cases, write_hashes), (inexact_cases, write_samples)):
        for name, make in cases().items():
            if any(folder.glob(f"{name}.*")):
                continue
            data = make()
            write_expected(folder / name, data)
            (folder / f"{name}.{data[:4].decode().lower()}").write_bytes(data)
            with (folder / "SHA256SUMS").open("a") as sums:
                for path in sorted(folder.glob(f"{name}.*")):
                    sums.write(f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n")
            print(f"{name}: {len(data)} bytes")


if __name__ == "__main__":
    main()
