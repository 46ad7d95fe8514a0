"""Synthetic recordings of a screen: a page of text and boxes that is scrolled and marked."""

import string

import numpy as np
from matplotlib import font_manager
from PIL import Image, ImageDraw, ImageFont

_FONTS = ("DejaVu Serif", "DejaVu Sans", "DejaVu Sans Mono", "STIXGeneral")
_LETTERS = list("eeeetttaaaoooiiinnnsssrrhhlld" + string.ascii_lowercase + "ATS.,(1")
_BAR, _PAGES = 22, 3
"""The height of a bar that stays in place, and of the page in screens."""
_TINTS = ((170, 200, 250), (250, 230, 120), (180, 180, 180))


def _words(random: np.random.Generator, count: int) -> str:
    return " ".join("".join(random.choice(_LETTERS, random.integers(1, 10))) for _ in range(count))


def _page(random: np.random.Generator, width: int, height: int, is_dark: bool) -> Image.Image:
    paper, ink = ((30, 32, 38), (220, 220, 210)) if is_dark else ((255, 255, 255), (0, 0, 0))
    page, top = Image.new("RGB", (width, height), paper), 0
    pen, margin = ImageDraw.Draw(page), int(random.integers(8, width // 5))
    while top < height:
        size, colour = int(random.integers(11, 20)), (*random.integers(40, 230, 3).tolist(),)
        if random.random() < 0.25:
            for left in range(margin, width, 4 * size):
                box = left, top + int(random.integers(3 * size)), left + 3 * size, top + 3 * size
                pen.rectangle(box, colour, ink)
            top += 4 * size
        font = ImageFont.truetype(font_manager.findfont(str(random.choice(_FONTS))), size)
        for _ in range(random.integers(1, 8)):
            words = _words(random, int(random.integers(4, 14)))
            pen.text((margin, top), words, colour if random.random() < 0.15 else ink, font)
            top += size * 4 // 3
        top += size
    return page


def screen(seed: int, width: int, count: int) -> np.ndarray:
    """[frame, y, x, RGB]. The seed also says how the page moves: steadily, in jumps, or hardly."""
    random, height = np.random.default_rng(seed), width * 3 // 16 * 4
    page = np.array(_page(random, width, _PAGES * height, is_dark=seed % 4 == 3))
    bar = np.array(_page(random, width, _BAR, is_dark=seed % 4 != 3))
    steps = (
        np.full(count, random.integers(2, 9)),
        (random.random(count) < 0.12) * random.integers(20, 70, count),
        (random.random(count) < 0.04) * random.integers(20, 70, count),
    )[seed % 3]
    marked, tint = np.sort(random.integers(count, size=2)), np.array(_TINTS[seed % 3]) / 255
    frames = np.empty((count, height, width, 3), np.uint8)
    for t, top in enumerate(np.minimum(np.cumsum(steps), len(page) - height)):
        frames[t] = page[top : top + height]
        if seed % 3 and marked[0] <= t <= marked[1]:
            rows = slice(height // 3, height // 3 + 18 * (1 + (t - marked[0]) // 2))
            frames[t, rows, 12:] = frames[t, rows, 12:] * tint
        frames[t, :_BAR, : width // 3 + 4 * t] = bar[:, : width // 3 + 4 * t]
        frames[t, :_BAR, width // 3 + 4 * t :] = bar[0, 0]
    return frames
