"""A picture's further frames and channels are never dropped in silence."""

import warnings

import numpy as np
import pytest
from PIL import Image
from still.files import PIXELS, saved, tiff

from imagecodec._still.pictures.files import read_picture


@pytest.fixture
def notices(tmp_path):
    def of(data):
        (tmp_path / "picture").write_bytes(data)
        with warnings.catch_warnings(record=True, action="always") as caught:
            first = read_picture(tmp_path / "picture")
        assert abs(first.mean() - 90) < 2
        return [str(notice.message).partition("picture: ")[2] for notice in caught]

    return of


ONLY_THE_FIRST = ["only the first of its pictures is used"]


@pytest.mark.parametrize("format", ["GIF", "PNG", "WEBP", "TIFF", "AVIF", "MPO"])
def test_an_animation_gets_a_notice(notices, format):
    more = [Image.fromarray(2 * PIXELS)]
    assert notices(saved(format, save_all=True, append_images=more)) == ONLY_THE_FIRST


@pytest.mark.parametrize("format", ["JPEG", "PNG", "PPM", "JPEG2000"])
def test_a_stream_of_pictures_gets_a_notice(notices, format):
    assert notices(saved(format)) == []
    stream = b"".join(saved(format, pixels, no_jp2=True) for pixels in (PIXELS, 2 * PIXELS))
    assert notices(stream) == ONLY_THE_FIRST


def test_the_parts_of_a_tiff_that_are_not_read_get_a_notice(notices):
    stack = np.stack([PIXELS, 2 * PIXELS]).astype(np.uint16)
    assert notices(tiff(stack, photometric="rgb")) == ONLY_THE_FIRST
    assert "only a preview" in notices(tiff(PIXELS, subfiletype=1))[0]
    infrared = tiff(PIXELS[..., [0, 1, 2, 2]], photometric="rgb", extrasamples=["unspecified"])
    assert notices(infrared) == ["only 3 of its channels are used"]
