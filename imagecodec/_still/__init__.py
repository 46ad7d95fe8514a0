"""The still-image codec: its functions, its stream and its default method.

`pictures` reads and writes image files, and `compare` sets the methods beside other codecs.
"""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from imagecodec._still.api import EncodeResult, atoms, decode, encode, extract, info
    from imagecodec._still.compare import run
    from imagecodec._still.container import ImageStream
    from imagecodec._still.methods import METHODS, Decoder, Encoded, Goal, Signal, method_named
    from imagecodec._still.pictures.colour_description import (
        BT709_PRIMARIES,
        SRGB_TRANSFER,
        ColourDescription,
        describe_colours,
        luma_weights,
        worth_keeping,
    )
    from imagecodec._still.pictures.decoding import (
        PictureFacts,
        decode_picture,
        describe_picture,
        tiff_metadata,
    )
    from imagecodec._still.pictures.files import picture_file, read_picture
    from imagecodec._still.pictures.png import png_chunks, with_png_metadata
    from imagecodec._still.pictures.profiles import profile_for
    from imagecodec._still.viewed import ViewedStill
