"""Clips for the tests of comparing."""

import numpy as np
from scipy.ndimage import gaussian_filter

from videocodec._media.format import Frame, VideoFormat
from videocodec._media.video import Video
from videocodec._media.writer import write_video


def sliding_texture(width=64, height=48, chroma="420", depth=8, frames=6, noise=0.0, seed=0):
    format = VideoFormat(width, height, chroma, depth)
    random = np.random.default_rng(seed)
    textures = [
        0.5 + gaussian_filter(random.normal(size=shape), 2, mode="wrap")
        for shape in format.plane_shapes
    ]

    def plane(texture, index):
        levels = np.roll(texture, index, 1) + random.normal(0, noise, texture.shape)
        return (levels.clip(0, 1) * format.peak).astype(format.dtype)

    pictures = [tuple(plane(t, index) for t in textures) for index in range(frames)]
    return Video(format, [Frame(p, i / format.fps) for i, p in enumerate(pictures)])


def write_clip(path, video):
    write_video(path, video.format, video, force=True)
    return str(path)
