"""The model of time is a value that the encoder is handed."""

from dataclasses import replace

import numpy as np

from videocodec._gop.encoder import encode_gop
from videocodec._gop.planning import LayerGoal
from videocodec._gop.settings import Settings
from videocodec._media.format import VideoFormat
from videocodec._media.gops import Gop
from videocodec._media.synthetic import demo_clip
from videocodec._stream.gop.contents import GopContents
from videocodec._stream.gop.head import GopHeader
from videocodec._stream.gop.models import LINEAR
from videocodec._stream.gop.tree import Node
from videocodec._stream.gop.versions import LATEST

SETTINGS = Settings.of(VideoFormat(96, 48, "grey"), "fast")
LUMA = demo_clip(96, 48, 4).y


def encode(luma, **changes):
    gop = Gop(0, (luma,), tuple(t / SETTINGS.format.fps for t in range(len(luma))))
    return encode_gop(gop, replace(SETTINGS, **changes), [LayerGoal(25.0)])


def error(luma, packets, version=LATEST):
    frames = GopContents.of(GopHeader.read(version, SETTINGS.format, packets[0]), packets).frames()
    return np.mean([(frames[t].planes[0] - own.astype(float)) ** 2 for t, own in enumerate(luma)])


def test_another_model_of_time():
    def chain(first, count, reference):
        return Node(0, (), 0, 0), *(Node(t, (t - 1, t - 1), 0, t) for t in range(1, count))

    model = LINEAR._replace(name="chain", tree=chain)
    version = replace(LATEST, temporal_models=(*LATEST.temporal_models, model))
    packets = encode(LUMA, version=version, temporal_model=model)
    assert not any(packets[0].segments[1:])  # every frame is in temporal layer 0
    assert error(LUMA, packets, version) < 1.5 * error(LUMA, encode(LUMA))
