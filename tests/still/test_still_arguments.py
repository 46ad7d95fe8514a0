"""An argument of the wrong type is refused by name."""

import numpy as np
import pytest

import imagecodec

PICTURE = np.add.outer(np.arange(16), 9 * np.arange(16)).astype(np.uint8)


@pytest.fixture(scope="module")
def stream():
    return imagecodec.encode(PICTURE, bpp=4).data


@pytest.mark.parametrize("wrong", [object(), [1], 1j, np.ones((2, 2))])
@pytest.mark.parametrize(
    ("function", "names"),
    [
        ("encode", "output bpp psnr atoms method"),
        ("decode", "stream output bpp scale max_memory"),
        ("extract", "stream output bpp"),
        ("info", "stream"),
        ("atoms", "stream max_memory"),
    ],
)
def test_an_argument_of_the_wrong_type_is_refused(stream, function, names, wrong):
    given = {"source": PICTURE} if function == "encode" else {"stream": stream}
    given |= {"bpp": 2} if function == "extract" else {}
    for name in names.split():
        with pytest.raises(imagecodec.InputError, match=f"^{name} is"):
            getattr(imagecodec, function)(**given | {name: wrong})


def test_a_stream_may_be_any_kind_of_bytes(stream):
    assert imagecodec.info(memoryview(stream)) == imagecodec.info(stream)
