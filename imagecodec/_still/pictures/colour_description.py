"""What a picture says that its samples mean, as the code points of ITU-T H.273.

An ICC profile is judged by what it does, never by its name: Little CMS takes a ramp of greys and
the corners of the RGB cube through it to CIELAB, and the results are compared with those of each
transfer curve and each set of primaries. That serves matrix, table and grey profiles alike.
"""

import io
import struct
import zlib
from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

UNSPECIFIED = 2
BT709_PRIMARIES = 1
SRGB_TRANSFER = 13

_D65, _ILLUMINANT_C = (0.3127, 0.3290), (0.310, 0.316)
_P3 = (0.680, 0.320), (0.265, 0.690), (0.150, 0.060)
# H.273 table 2: the name, and the CIE xy of red, green, blue and white. Code 7 repeats code 6.
_PRIMARIES = {
    1: ("BT.709", [(0.640, 0.330), (0.300, 0.600), (0.150, 0.060), _D65]),
    4: ("BT.470 M", [(0.67, 0.33), (0.21, 0.71), (0.14, 0.08), _ILLUMINANT_C]),
    5: ("BT.601 625-line", [(0.64, 0.33), (0.29, 0.60), (0.15, 0.06), _D65]),
    6: ("BT.601 525-line", [(0.630, 0.340), (0.310, 0.595), (0.155, 0.070), _D65]),
    8: ("film", [(0.681, 0.319), (0.243, 0.692), (0.145, 0.049), _ILLUMINANT_C]),
    9: ("BT.2020", [(0.708, 0.292), (0.170, 0.797), (0.131, 0.046), _D65]),
    11: ("DCI-P3", [*_P3, (0.314, 0.351)]),
    12: ("Display P3", [*_P3, _D65]),
    22: ("EBU 3213", [(0.630, 0.340), (0.295, 0.605), (0.155, 0.077), _D65]),
}
# H.273 table 3, inverted: the name, and the light for a signal from 0 to 1.
_CURVES: dict[int, tuple[str, Callable[[np.ndarray], np.ndarray]]] = {
    1: ("BT.709", lambda v: np.where(v < 0.081, v / 4.5, ((v + 0.099) / 1.099) ** (1 / 0.45))),
    4: ("gamma 2.2", lambda v: v**2.2),
    5: ("gamma 2.8", lambda v: v**2.8),
    8: ("linear", lambda v: v),
    13: ("sRGB", lambda v: np.where(v < 0.04045, v / 12.92, ((v + 0.055) / 1.055) ** 2.4)),
}
_TRANSFER_NAMES = {code: name for code, (name, _) in _CURVES.items()} | {16: "PQ", 18: "HLG"}

# ICC.1, annex E: a profile's colours are adapted to the white D50 in Bradford's cone space.
_D50 = np.array([0.9642, 1.0, 0.8249])
_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
_GREYS = np.arange(0, 256, 5, dtype=np.uint8)
_CORNERS = np.array(list(product((0, 1), repeat=3)), np.uint8)

_LAB_TOLERANCE = 1.5
"""In L*, a* or b*. Pillow rounds by up to 0.5; the two closest sets of primaries are 3.8 apart."""
_XY_TOLERANCE = 0.002
"""Writers round chromaticities to three places, and disagree on D65 in the fourth."""
_GAMMA_TOLERANCE = 0.02
"""Relative: 1 / 2.2 is written as anything from 0.45 to 0.45455."""
_LARGEST_PROFILE = 1 << 24
"""Bytes. Printers' profiles, the largest in use, have a few million."""


class ColourDescription(NamedTuple):
    """Each code is `UNSPECIFIED` if the file does not say, and None if it matches no code point."""

    primaries: int | None = UNSPECIFIED
    transfer: int | None = UNSPECIFIED

    @property
    def is_srgb(self) -> bool:
        """Whether the picture looks the same without it, since viewers then assume sRGB."""
        usual_primaries = self.primaries in (BT709_PRIMARIES, UNSPECIFIED)
        return usual_primaries and self.transfer in (SRGB_TRANSFER, UNSPECIFIED)

    def __str__(self) -> str:
        """For a notice, such as "Display P3 primaries, sRGB transfer"."""
        primaries = {code: name for code, (name, _) in _PRIMARIES.items()}
        parts = (
            (self.primaries, primaries, "primaries"),
            (self.transfer, _TRANSFER_NAMES, "transfer"),
        )
        return ", ".join(
            f"custom {what}" if code is None else f"{names.get(code, f'H.273 code {code}')} {what}"
            for code, names, what in parts
            if code != UNSPECIFIED
        )


SRGB = ColourDescription(BT709_PRIMARIES, SRGB_TRANSFER)
CUSTOM = ColourDescription(None, None)


def describe_profile(profile: bytes) -> ColourDescription:
    """What an ICC profile does. One that is damaged, or neither RGB nor grey, is `CUSTOM`."""
    from PIL import ImageCms

    try:
        if stated := _profile_code_points(profile):
            return stated
        if profile[16:20] == b"GRAY":
            return ColourDescription(transfer=_transfer_of(_through(profile, _GREYS)))
        return ColourDescription(
            _primaries_of(_through(profile, 255 * _CORNERS)),
            _transfer_of(_through(profile, _GREYS.repeat(3).reshape(-1, 3))),
        )
    except (ImageCms.PyCMSError, OSError, struct.error):
        return CUSTOM


def describe_png(data: bytes) -> ColourDescription:
    """What a PNG file's chunks say. cICP outranks iCCP, then sRGB, then cHRM and gAMA together."""
    chunks = dict(png_chunks(data))
    try:
        if b"cICP" in chunks:
            return ColourDescription(*struct.unpack_from("2B", chunks[b"cICP"]))
        if b"iCCP" in chunks:
            packed = chunks[b"iCCP"].partition(b"\0")[2][1:]  # after the name and the method
            return describe_profile(zlib.decompressobj().decompress(packed, _LARGEST_PROFILE))
        if b"sRGB" in chunks:
            return SRGB
        found = ColourDescription()
        if b"cHRM" in chunks:
            white_first = np.reshape(struct.unpack(">8I", chunks[b"cHRM"]), (4, 2)) / 100_000
            found = found._replace(primaries=primaries_at(np.roll(white_first, -1, axis=0)))
        if b"gAMA" in chunks:
            exponent = struct.unpack(">I", chunks[b"gAMA"])[0] / 100_000
            found = found._replace(transfer=_transfer_of_gama(exponent))
    except (struct.error, zlib.error):
        return CUSTOM
    return found


def png_chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The type and content of each chunk ahead of a PNG file's pixels."""
    at = len(b"\x89PNG\r\n\x1a\n")
    while at + 8 <= len(data):
        size, kind = struct.unpack_from(">I4s", data, at)
        if kind == b"IDAT":
            return
        yield kind, data[at + 8 : at + 8 + size]
        at += size + 12  # with the size, the type and the checksum


def primaries_at(chromaticities: np.ndarray) -> int | None:
    """The code of the primaries whose red, green, blue and white have these CIE xy."""
    known = {code: np.array(xy) for code, (_, xy) in _PRIMARIES.items()}
    return _closest(chromaticities, known, _XY_TOLERANCE)


def luma_weights(primaries: int) -> tuple[float, float] | None:
    """The shares (Kr, Kb) of red and blue in the luminance of white, if the code is known."""
    if primaries not in _PRIMARIES:
        return None
    x, y = np.transpose(_PRIMARIES[primaries][1])
    xyz = np.array([x, y, 1 - x - y]) / y
    red, _, blue = np.linalg.solve(xyz[:, :3], xyz[:, 3])
    return red, blue


def _transfer_of_gama(exponent: float) -> int | None:
    """The PNG specification has writers state 1 / 2.2 for sRGB, so that is what it is taken for."""
    for code, gamma in ((SRGB_TRANSFER, 2.2), (5, 2.8), (8, 1.0)):
        if abs(exponent * gamma - 1) <= _GAMMA_TOLERANCE:
            return code
    return None if exponent else UNSPECIFIED


def _profile_code_points(profile: bytes) -> ColourDescription | None:
    """The `cicp` tag of ICC 4.4, by which HDR profiles name what their tables only approach."""
    (count,) = struct.unpack_from(">I", profile, 128)
    for name, at, _ in struct.iter_unpack(">4sII", profile[132 : 132 + 12 * count]):
        if name == b"cicp":
            return ColourDescription(*struct.unpack_from("2B", profile, at + 8))
    return None


def _through(profile: bytes, colours: np.ndarray) -> np.ndarray:
    """The L*, a* and b* that the profile gives to each 8-bit grey or RGB colour."""
    from PIL import Image, ImageCms

    probe = Image.fromarray(colours[None])
    transform = ImageCms.buildTransform(
        ImageCms.ImageCmsProfile(io.BytesIO(profile)),
        ImageCms.createProfile("LAB"),
        probe.mode,
        "LAB",
        ImageCms.Intent.RELATIVE_COLORIMETRIC,
        flags=ImageCms.Flags.NOOPTIMIZE,
    )
    lightness, a, b = (np.asarray(band, float)[0] for band in transform.apply(probe).split())
    return np.column_stack([lightness * 100 / 255, a - 128, b - 128])


def _transfer_of(greys: np.ndarray) -> int | None:
    known = {
        code: _lab(np.outer(light(_GREYS / 255), _D50)) for code, (_, light) in _CURVES.items()
    }
    return _closest(greys, known, _LAB_TOLERANCE)


def _primaries_of(corners: np.ndarray) -> int | None:
    known = {code: _lab(_CORNERS @ _rgb_to_xyz(xy).T) for code, (_, xy) in _PRIMARIES.items()}
    return _closest(corners, known, _LAB_TOLERANCE)


def _closest(measured: np.ndarray, known: dict[int, np.ndarray], tolerance: float) -> int | None:
    error, code = min((np.abs(measured - values).max(), code) for code, values in known.items())
    return code if error <= tolerance else None


def _rgb_to_xyz(chromaticities: list[tuple[float, float]]) -> np.ndarray:
    """The matrix from linear RGB to XYZ, with white adapted to D50."""
    x, y = np.transpose(chromaticities)
    xyz = np.array([x, y, 1 - x - y]) / y
    primaries, white = xyz[:, :3], xyz[:, 3]
    gains = (_BRADFORD @ _D50) / (_BRADFORD @ white)
    adaptation = np.linalg.inv(_BRADFORD) @ np.diag(gains) @ _BRADFORD
    return adaptation @ (primaries * np.linalg.solve(primaries, white))


def _lab(xyz: np.ndarray) -> np.ndarray:
    """CIELAB under D50, within the range that 8 bits hold."""
    ratio, knee = xyz / _D50, 6 / 29
    x, y, z = np.where(ratio > knee**3, np.cbrt(ratio), ratio / (3 * knee**2) + 4 / 29).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)]).clip(-128, 127)
