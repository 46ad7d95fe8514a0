"""What a picture says that its samples mean, as the code points of ITU-T H.273.

An ICC profile is judged by what it does, never by its name: Little CMS takes a ramp of greys and
the corners of the RGB cube through it to CIELAB, and the results are compared with those of each
transfer curve and each set of primaries. That serves matrix, table and grey profiles alike.
"""

import io
import struct
from collections.abc import Callable
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from imagecodec._stream import GAMMA_UNIT, XY_UNIT, Metadata

UNSPECIFIED = 2
BT709_PRIMARIES = 1
SRGB_TRANSFER = 13

_D65, _ILLUMINANT_C = (0.3127, 0.3290), (0.310, 0.316)
_P3 = (0.680, 0.320), (0.265, 0.690), (0.150, 0.060)
# H.273 table 2: the name, and the CIE xy of red, green, blue and white. Code 7 repeats code 6.
PRIMARIES = {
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
CURVES: dict[int, tuple[str, Callable[[np.ndarray], np.ndarray]]] = {
    1: ("BT.709", lambda v: np.where(v < 0.081, v / 4.5, ((v + 0.099) / 1.099) ** (1 / 0.45))),
    4: ("gamma 2.2", lambda v: v**2.2),
    5: ("gamma 2.8", lambda v: v**2.8),
    8: ("linear", lambda v: v),
    13: ("sRGB", lambda v: np.where(v < 0.04045, v / 12.92, ((v + 0.055) / 1.055) ** 2.4)),
}
_TRANSFER_NAMES = {code: name for code, (name, _) in CURVES.items()} | {16: "PQ", 18: "HLG"}

# ICC.1, annex E: a profile's colours are adapted to the white D50 in Bradford's cone space.
D50 = np.array([0.9642, 1.0, 0.8249])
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


class ColourDescription(NamedTuple):
    """Each code is `UNSPECIFIED` if the file does not say, and None if it matches no code point."""

    primaries: int | None = UNSPECIFIED
    transfer: int | None = UNSPECIFIED

    @property
    def is_srgb(self) -> bool:
        """Whether the picture looks the same without it, since viewers then assume sRGB."""
        usual_primaries = self.primaries in (BT709_PRIMARIES, UNSPECIFIED)
        return usual_primaries and self.transfer in (SRGB_TRANSFER, UNSPECIFIED)

    @property
    def code_points(self) -> tuple[int, ...]:
        """Both codes, or none if either is custom."""
        return (
            ()
            if self.primaries is None or self.transfer is None
            else (self.primaries, self.transfer)
        )

    def __str__(self) -> str:
        """For a notice, such as "Display P3 primaries, sRGB transfer"."""
        primaries = {code: name for code, (name, _) in PRIMARIES.items()}
        parts = (
            (self.primaries, primaries, "primaries"),
            (self.transfer, _TRANSFER_NAMES, "transfer"),
        )
        return ", ".join(
            f"custom {what}" if code is None else f"{names.get(code, f'H.273 code {code}')} {what}"
            for code, names, what in parts
            if code != UNSPECIFIED
        )


CUSTOM = ColourDescription(None, None)


@lru_cache(1)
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


def describe_colours(metadata: Metadata) -> ColourDescription:
    if metadata.code_points:
        return ColourDescription(*metadata.code_points)
    if metadata.deflated_profile:
        return describe_profile(metadata.profile)
    found = ColourDescription()
    if metadata.chromaticities:
        xy = np.reshape(metadata.chromaticities, (4, 2)) / XY_UNIT
        found = found._replace(primaries=_primaries_at(xy))
    if metadata.gamma:
        found = found._replace(transfer=_transfer_of_gama(metadata.gamma[0] / GAMMA_UNIT))
    return found


def fits_picture(profile: bytes, grey: bool) -> bool:
    """Whether a profile is sound, and is for a picture of this kind."""
    if profile[16:20] != (b"GRAY" if grey else b"RGB "):
        return False
    from PIL import ImageCms

    try:
        _through(profile, _GREYS if grey else _CORNERS)
    except (ImageCms.PyCMSError, OSError):
        return False
    return True


def worth_keeping(metadata: Metadata, grey: bool, notify: Callable[[str], None]) -> Metadata:
    """Without a description of sRGB, which viewers assume, or a profile that they would refuse."""
    colours = describe_colours(metadata)
    if colours.is_srgb:
        return metadata.without_colours()
    if not metadata.deflated_profile or fits_picture(metadata.profile, grey):
        return metadata
    if not colours.code_points:
        notify(
            f"its colour profile is damaged, too large or not for {'grey' if grey else 'RGB'}, "
            "and is dropped, so colours may shift"
        )
    return metadata.without_colours()._replace(code_points=colours.code_points)


def _primaries_at(chromaticities: np.ndarray) -> int | None:
    """The code of the primaries whose red, green, blue and white have these CIE xy."""
    known = {code: np.array(xy) for code, (_, xy) in PRIMARIES.items()}
    return _closest(chromaticities, known, _XY_TOLERANCE)


def luma_weights(primaries: int) -> tuple[float, float] | None:
    """The shares (Kr, Kb) of red and blue in the luminance of white, if the code is known."""
    if primaries not in PRIMARIES:
        return None
    x, y = np.transpose(PRIMARIES[primaries][1])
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
    known = {code: _lab(np.outer(light(_GREYS / 255), D50)) for code, (_, light) in CURVES.items()}
    return _closest(greys, known, _LAB_TOLERANCE)


def _primaries_of(corners: np.ndarray) -> int | None:
    known = {code: _lab(_CORNERS @ rgb_to_xyz(xy).T) for code, (_, xy) in PRIMARIES.items()}
    return _closest(corners, known, _LAB_TOLERANCE)


def _closest(measured: np.ndarray, known: dict[int, np.ndarray], tolerance: float) -> int | None:
    error, code = min((np.abs(measured - values).max(), code) for code, values in known.items())
    return code if error <= tolerance else None


def rgb_to_xyz(chromaticities: np.ndarray | list[tuple[float, float]]) -> np.ndarray:
    """The matrix from linear RGB to XYZ, with white adapted to D50."""
    x, y = np.transpose(chromaticities)
    xyz = np.array([x, y, 1 - x - y]) / y
    primaries, white = xyz[:, :3], xyz[:, 3]
    gains = (_BRADFORD @ D50) / (_BRADFORD @ white)
    adaptation = np.linalg.inv(_BRADFORD) @ np.diag(gains) @ _BRADFORD
    return adaptation @ (primaries * np.linalg.solve(primaries, white))


def _lab(xyz: np.ndarray) -> np.ndarray:
    """CIELAB under D50, within the range that 8 bits hold."""
    ratio, knee = xyz / D50, 6 / 29
    x, y, z = np.where(ratio > knee**3, np.cbrt(ratio), ratio / (3 * knee**2) + 4 / 29).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)]).clip(-128, 127)
