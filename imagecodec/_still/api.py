"""Encode, decode, cut and inspect stills."""

import inspect
import math
import os
import time
import warnings
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from imagecodec._base import (
    BYTES_PER_STREAM_BYTE,
    DEFAULT_MAX_MEMORY,
    DamageWarning,
    InputError,
    PathLike,
    StreamError,
    check_memory,
    check_output,
    checks_arguments,
    read_input,
    spare_memory,
    write_output,
)
from imagecodec._measure import psnr as psnr_of
from imagecodec._still import drawing
from imagecodec._still.alpha import with_clean_alpha
from imagecodec._still.container import ImageStream, check_size
from imagecodec._still.methods import Encoder, Goal, Method, method_named
from imagecodec._stream import (
    LATEST,
    Canvas,
    Colours,
    FormatVersion,
    dictionary_facts,
    size_of,
    with_dictionary,
)

if TYPE_CHECKING:
    from imagecodec._dictionary import DictionarySource

Stream = PathLike | bytes
_BYTES_PER_SAMPLE = 32
"""What a decoder holds at most: contexts, planes of floats, and the copies that mixing makes."""
DEFAULT_PSNR = 36.0
"""Where the errors in most photographs become hard to see."""


@dataclass(frozen=True)
class EncodeResult:
    """What `encode` made. `psnr` is over all channels, from the decoder's output."""

    data: bytes = field(repr=False)
    bpp: float
    psnr: float
    atoms: int
    seconds: float


@checks_arguments
def encode(
    source: PathLike | np.ndarray,
    output: PathLike | None = None,
    *,
    bpp: float | None = None,
    psnr: float | None = None,
    atoms: int | None = None,
    method: str = "mtp",
    dictionary: "DictionarySource | None" = None,
    force: bool = False,
    **options: Any,
) -> EncodeResult:
    """Encode an image file, or an array of (H, W) or (H, W, 2 to 4) in uint8 or uint16.

    The encoder stops at `psnr` dB or at `atoms` atoms, and the stream never exceeds `bpp` bits a
    pixel; with none of the three it stops at 36 dB. `options` are those of the method. The
    default method's are the pursuit's `gamma`, `coherence` and `projection_steps`.

    `dictionary` replaces the default method's generating shapes, by 2-D arrays, functions of
    (u, v), or a .npy or .npz file (docs/extending.md). To another method it is an option.
    """
    from imagecodec._still.pictures.colour_description import describe_colours
    from imagecodec._still.pictures.files import read_with_metadata

    started = time.perf_counter()
    chosen = method_named(method)
    if dictionary is not None and method != "mtp":
        options, dictionary = options | {"dictionary": dictionary}, None
    _check_options(chosen, options)
    inputs = [given for given in (source, dictionary) if isinstance(given, str | os.PathLike)]
    if output is not None:
        check_output(output, force=force, inputs=inputs)
    picture, metadata = read_with_metadata(source)
    height, width = picture.shape[:2]
    check_size(width, height)
    planes = list(np.moveaxis(np.atleast_3d(picture), 2, 0))
    from imagecodec._dictionary import colours_of, to_signal  # Decoding needs none of that room.

    colours = colours_of(planes, 8 * picture.itemsize, rgb=len(planes) >= 3)
    version, encoder = _encoder(chosen, dictionary)
    stream = ImageStream(width, height, colours, chosen, version=version)
    if bpp is not None:
        size = len(stream.header) + stream.packet_budget(bpp)
        metadata = metadata.within(size, describe_colours(metadata).code_points)
    stream = replace(stream, metadata=metadata)
    budget = None if bpp is None else stream.packet_budget(bpp)

    def encode_planes(goal: Goal, aim: list[np.ndarray]) -> tuple[EncodeResult, np.ndarray]:
        encoded = encoder(to_signal(colours, aim), goal, **options)
        coded = replace(stream, packets=encoded.packets)
        data = (coded if bpp is None else coded.cut(bpp)).to_bytes()
        decoded = _draw(ImageStream.read(data), canvas_of(coded))
        error = np.square(decoded - picture.astype(float)).sum()
        reached = psnr_of(float(error), picture.size, (1 << colours.depth) - 1)
        return EncodeResult(
            data, 8 * len(data) / (width * height), reached, encoded.atoms, 0
        ), decoded

    def attempt(goal: Goal) -> EncodeResult:
        expected = None if goal.error is None else psnr or DEFAULT_PSNR
        result = with_clean_alpha(picture, expected, partial(encode_planes, goal))
        return replace(result, seconds=time.perf_counter() - started)

    result = attempt(_goal(budget, psnr, atoms, colours))
    if budget is not None and (psnr, atoms) != (None, None) and _is_cut(result.data):
        result = attempt(Goal(size=budget, unit=colours.unit))
    if output is not None:
        write_output(output, [result.data], force=force, inputs=inputs)
    return result


def _encoder(
    method: Method, dictionary: "DictionarySource | None"
) -> tuple[FormatVersion, Encoder]:
    if dictionary is None:
        return LATEST, method.encode
    from imagecodec._dictionary import families_from
    from imagecodec._still.pursuit import encode_as

    version = with_dictionary(LATEST, families_from(dictionary))
    return version, partial(encode_as, version)


def _is_cut(data: bytes) -> bool:
    return any(packet.cut for packet in ImageStream.read(data).packets)


def _goal(budget: int | None, psnr: float | None, atoms: int | None, colours: Colours) -> Goal:
    if psnr is not None and atoms is not None:
        raise InputError("give a PSNR or a number of atoms, not both")
    if atoms is not None:
        if atoms < 1:
            raise InputError(f"the number of atoms is {atoms}; it must be 1 or more")
        return Goal(atoms=atoms, unit=colours.unit)
    if budget is not None and psnr is None:
        return Goal(size=budget, unit=colours.unit)
    psnr = DEFAULT_PSNR if psnr is None else psnr
    if not 0 < psnr <= 120:
        raise InputError(f"the PSNR is {psnr} dB; it must be above 0 and at most 120")
    error = ((1 << colours.depth) - 1) ** 2 / 10 ** (psnr / 10)
    # Rounding to whole levels adds 1/12 to the squared error, until it starts to cancel it.
    error = max(error - 1 / 12, error / 2) / colours.unit**2
    return Goal(error=error / 3 if colours.rgb else error, unit=colours.unit)


def _check_options(method: Method, options: dict[str, Any]) -> None:
    known = list(inspect.signature(method.encode).parameters)[2:]
    for name in options.keys() - known:
        offered = f"its options are {', '.join(known)}" if known else "it has none"
        raise InputError(f"the method {method.name} has no option {name!r}; {offered}")


def open_still(stream: Stream, bpp: float | None = None) -> ImageStream:
    if isinstance(stream, bytes):
        parsed = ImageStream.read(stream)
    else:
        try:
            parsed = ImageStream.read(read_input(stream))
        except StreamError as error:
            raise StreamError(f"{stream}: {error}") from error
    if parsed.damaged:
        message = f"the stream is damaged; only its first {len(parsed.packets)} packets are used"
        warnings.warn(message, DamageWarning, stacklevel=3)
    return parsed if bpp is None else parsed.cut(bpp)


def canvas_of(stream: ImageStream, scale: float = 1.0) -> Canvas:
    if not 0 < scale < math.inf:
        raise InputError(f"the scale is {scale}; it must be above 0")
    height, width = (max(1, int(side * scale + 0.5)) for side in (stream.height, stream.width))
    check_size(width, height)
    return Canvas(stream.channels, (stream.height, stream.width), (height, width), stream.version)


def checked_canvas(stream: ImageStream, scale: float, max_memory: str | float) -> Canvas:
    """Its canvas, unless it would take too much memory to draw."""
    canvas = canvas_of(stream, scale)
    samples = canvas.planes * max(math.prod(canvas.coded), math.prod(canvas.shown))
    need = _BYTES_PER_SAMPLE * samples + BYTES_PER_STREAM_BYTE * size_of(stream.packets)
    check_memory(need, max_memory, "the picture")
    return canvas._replace(spare_memory=spare_memory(need, max_memory))


def _draw(stream: ImageStream, canvas: Canvas) -> np.ndarray:
    planes = drawing.decode(stream, canvas)
    return planes[0] if len(planes) == 1 else np.dstack(planes)


def _inputs(stream: Stream) -> list[PathLike]:
    return [] if isinstance(stream, bytes) else [stream]


@checks_arguments
def decode(
    stream: Stream,
    output: PathLike | None = None,
    *,
    bpp: float | None = None,
    scale: float = 1.0,
    max_memory: str | float = DEFAULT_MAX_MEMORY,
    force: bool = False,
) -> np.ndarray:
    """Decode a stream, or its first `bpp` bits a pixel, at `scale` times its size.

    One that would need over `max_memory` is refused at once.
    """
    from imagecodec._still.pictures.files import write_picture

    if output is not None:
        check_output(output, force=force, inputs=_inputs(stream))
    parsed = open_still(stream, bpp)
    picture = _draw(parsed, checked_canvas(parsed, scale, max_memory))
    if output is not None:
        write_picture(output, picture, parsed.metadata, force=force, inputs=_inputs(stream))
    return picture


@checks_arguments
def extract(
    stream: Stream, output: PathLike | None = None, *, bpp: float, force: bool = False
) -> bytes:
    """Cut a stream to at most `bpp` bits a pixel, by dropping bytes."""
    data = open_still(stream, bpp).to_bytes()
    if output is not None:
        write_output(output, [data], force=force, inputs=_inputs(stream))
    return data


@checks_arguments
def info(stream: Stream) -> dict[str, Any]:
    """The header and packets of a stream, as plain data."""
    parsed = open_still(stream)
    size = len(parsed.to_bytes())
    return {
        "version": parsed.version.number,
        "profile": parsed.profile,
        "width": parsed.width,
        "height": parsed.height,
        "channels": parsed.channels,
        "depth": parsed.colours.depth,
        "method": parsed.method.name,
        "dictionary": dictionary_facts(parsed.version),
        "metadata": parsed.metadata.facts(),
        "bytes": size,
        "bpp": 8 * size / (parsed.width * parsed.height),
        "packets": [{"bytes": packet.size, "cut": packet.cut} for packet in parsed.packets],
    }


@checks_arguments
def atoms(stream: Stream, *, max_memory: str | float = DEFAULT_MAX_MEMORY) -> np.ndarray:
    """The atoms of a stream of the default method, as a structured array."""
    from imagecodec._dictionary import describe

    parsed = open_still(stream)
    if parsed.method.name != "mtp":
        raise InputError(f"atoms are listed for the method mtp only, not {parsed.method.name}")
    found = drawing.parse(parsed, checked_canvas(parsed, 1.0, max_memory)).atoms
    return describe(parsed.version.dictionary, found, channel=found["subband"])
