"""A generated clip with what makes real footage hard: texture, a pan, sub-pixel motion, occlusion.

The scene is laid out in units of the frame's height, so every size shows the same one.
"""

from fractions import Fraction
from typing import NamedTuple

import cv2
import numpy as np

from videocodec._media.colour import BT601, from_rgb
from videocodec._media.format import Frame, VideoFormat
from videocodec._media.video import Video

_PAN = 0.0043
"""The camera's speed, in frame heights a frame, at the depth of the landscape."""
_GROUND = 0.66
_LIGHT = np.array([-0.45, -0.6, 0.66], np.float32)
_BALL_COLOURS = ((0.88, 0.2, 0.16), (0.96, 0.74, 0.16), (0.18, 0.4, 0.86))


class _Ball(NamedTuple):
    colour: tuple[float, float, float]
    radius: float
    floor: float
    sway: float
    bounce: float
    phase: float


def demo_clip(width: int = 176, height: int = 144, frames: int = 32, seed: int = 0) -> Video:
    """Striped balls bounce past each other and behind posts, as the camera pans over hills."""
    format = VideoFormat(width, height, colour_range="limited", matrix=BT601)
    full = VideoFormat(width, height, "444", colour_range="limited", matrix=BT601)
    random = np.random.default_rng(seed)
    lattice = random.standard_normal((64, 64)).astype(np.float32)
    balls = [
        _Ball(
            colour,
            radius=0.085 + 0.025 * depth,
            floor=0.76 + 0.08 * depth,
            sway=random.uniform(0.02, 0.035) * (-1) ** depth,
            bounce=random.uniform(0.07, 0.12),
            phase=2.1 * depth + random.uniform(-0.9, -0.3),
        )
        for depth, colour in enumerate(_BALL_COLOURS)
    ]
    y, x = (np.mgrid[:height, :width].astype(np.float32) + 0.5) / height
    clip = []
    for time in range(frames):
        picture = _landscape(lattice, x + _PAN * time, y, 1 / height)
        for ball in balls:
            _draw_ball(picture, ball, time, x - width / height / 2, y, 1 / height)
        _draw_posts(picture, lattice, x + 2.3 * _PAN * time, y, 1 / height)
        luma, *chroma = from_rgb(picture, 1, full)
        size = format.plane_shapes[1][::-1]
        chroma = [cv2.resize(plane, size, interpolation=cv2.INTER_AREA) for plane in chroma]
        clip.append(Frame((luma, *chroma), Fraction(time) / format.fps))
    return Video(format, clip)


def _landscape(lattice: np.ndarray, x: np.ndarray, y: np.ndarray, pixel: float) -> np.ndarray:
    picture = _colour((0.33, 0.54, 0.86), 1 + 0.75 * y)
    clouds = np.clip(0.55 * _noise(lattice, 2.5 * x, 7 * y + 9, 4), 0, 0.9)
    _paint(picture, _colour((0.97, 0.97, 0.99), np.ones_like(y)), clouds)

    ridge = 0.4 + 0.06 * _noise(lattice, 3 * x, np.full_like(x, 20), 4)
    rock = _colour((0.42, 0.42, 0.5), 1 + 0.13 * _noise(lattice, 11 * x + 6 * y, 8 * y + 30, 3))
    _paint(picture, rock, _inside(y - ridge, pixel))

    hills = _GROUND - 0.07 + 0.03 * _noise(lattice, 2 * x, np.full_like(x, 40), 2)
    grass = _colour((0.34, 0.52, 0.2), 1 + 0.16 * _noise(lattice, 7 * x, 14 * y + 45, 3, 0.75))
    _paint(picture, grass, _inside(y - hills, pixel))
    return picture


def _draw_ball(
    picture: np.ndarray, ball: _Ball, time: int, x: np.ndarray, y: np.ndarray, pixel: float
) -> None:
    centre = 0.42 * float(np.sin(ball.sway * time + ball.phase))
    lift = 0.3 * abs(float(np.sin(ball.bounce * time + ball.phase)))
    across = (x - centre) / ball.radius
    shadow = np.exp(-(across**2) - (4 * (y - ball.floor) / ball.radius) ** 2)
    picture *= (1 - (0.6 - lift) * shadow)[..., None]

    down = (y - (ball.floor - ball.radius - lift)) / ball.radius
    distance = np.hypot(across, down)
    normal = np.stack([across, down, np.sqrt(np.clip(1 - distance**2, 0, 1))], axis=-1)
    lit = np.clip(normal @ _LIGHT, 0, 1)
    roll = 0.5 * centre / ball.radius
    stripes = np.sin(6 * (across * float(np.cos(roll)) + down * float(np.sin(roll))))
    skin = _colour(ball.colour, np.ones_like(y))
    _paint(skin, np.float32(0.95), np.clip(3 * stripes - 1.2, 0, 1))
    shaded = skin * (0.35 + 0.65 * lit)[..., None] + 0.4 * (lit**30)[..., None]
    _paint(picture, shaded, _inside((1 - distance) * ball.radius, pixel))


def _draw_posts(
    picture: np.ndarray, lattice: np.ndarray, x: np.ndarray, y: np.ndarray, pixel: float
) -> None:
    across = x % 0.75 - 0.3
    grain = 1 - 9 * across + 0.12 * _noise(lattice, 45 * x, 5 * y, 2)
    cover = _inside(0.028 - np.abs(across), pixel) * _inside(y - 0.5 - np.abs(across), pixel)
    _paint(picture, _colour((0.46, 0.31, 0.18), grain), cover)


def _noise(
    lattice: np.ndarray, x: np.ndarray, y: np.ndarray, octaves: int, decay: float = 0.5
) -> np.ndarray:
    """Smooth random texture that can be read at any real position: octaves of value noise."""
    total = np.zeros_like(x)
    for octave in range(octaves):
        u, v = (np.mod(axis * 2.1**octave + 7 * octave, len(lattice)) for axis in (x, y))
        layer = cv2.remap(lattice, u, v, cv2.INTER_CUBIC, borderMode=cv2.BORDER_WRAP)
        total += decay**octave * layer
    return total


def _colour(rgb: tuple[float, float, float], brightness: np.ndarray) -> np.ndarray:
    return brightness[..., None] * np.array(rgb, np.float32)


def _inside(depth: np.ndarray, pixel: float) -> np.ndarray:
    """How much of each pixel a shape covers, given how deep inside it the pixel's centre is."""
    return np.clip(depth / (1.5 * pixel) + 0.5, 0, 1)


def _paint(picture: np.ndarray, paint: np.ndarray | np.float32, cover: np.ndarray) -> None:
    picture += cover[..., None] * (paint - picture)
