"""What the decoder makes of a stream, as named arrays."""

import hashlib
import math

import numpy as np

import imagecodec
import videocodec
from imagecodec._published.omp import blocks
from imagecodec._published.omp import syntax as omp
from imagecodec._published.parametric import syntax as parametric
from imagecodec._published.parametric.shapes import DictionaryDesign, Sheet
from imagecodec._published.thesis.split.regions import Regions
from imagecodec._published.wavelet import merge
from imagecodec._still.container import ImageStream
from videocodec._stream.container import VideoStream


def observe(data, scale):
    """Names that start with "pixels" may differ by a level; other integers may not differ."""
    return (_video if data.startswith(b"MTPV") else _still)(data, scale)


def frame_hashes(data):
    """Version 3's test of conformance (docs/format/README.md#conformance)."""
    if data.startswith(b"MTPV"):
        frames = [frame.planes for frame in videocodec.decode(data, jobs=1)]
    else:
        frames = [np.moveaxis(np.atleast_3d(imagecodec.decode(data)), 2, 0)]
    samples = (b"".join(plane.astype("<u2").tobytes() for plane in planes) for planes in frames)
    return [hashlib.sha256(own).hexdigest() for own in samples]


def _columns(prefix, table):
    return {f"{prefix}_{name}": table[name] for name in table.dtype.names}


def _video(data, scale):
    video, stream = videocodec.decode(data, scale=scale, jobs=1), VideoStream(data)
    gops = [stream.header.parse(stream.packets(gop)) for gop in stream.gops]
    fields = [field.ravel() for gop in gops for _, field in sorted(gop.fields.items())]
    tags = [f"{name}={value}" for name, value in vars(video.format).items() if name != "metadata"]
    found = {
        "format": np.array(tags),
        "times": np.array([frame.time.as_integer_ratio() for frame in video]),
        "atoms_level": np.concatenate([gop.atoms["level"] for gop in gops]),
    }
    for colour in range(len(video.format.plane_shapes)):
        found[f"pixels_{colour}"] = np.array([frame.planes[colour] for frame in video])
    found |= _columns("atoms", videocodec.atoms(data))
    return found | (_columns("motion", np.concatenate(fields)) if fields else {})


def _still(data, scale):
    atoms = _still_atoms(ImageStream.read(data))
    return {"pixels": imagecodec.decode(data, scale=scale)} | _columns("atoms", atoms)


def _still_atoms(stream):
    size, channels, packets = (stream.height, stream.width), stream.channels, stream.packets
    if stream.method.name == "mtp":
        return imagecodec.atoms(stream.to_bytes())
    if stream.method.name == "wavelet":
        return merge.read(packets[0], (channels, *size), 64)[1]
    if stream.method.name == "omp":
        rounds = omp.read(packets[0], channels * math.prod(blocks.grid_of(size)), 128)
        return np.rec.fromarrays(np.hstack(list(rounds)), names="block,atom,level")
    head = parametric.read_head(packets)[2]
    if stream.method.name == "split":
        return parametric.read_atoms(packets, Regions.read(head, size).sheets(channels))
    return parametric.read_atoms(packets, [Sheet(*size, DictionaryDesign.read(head))] * channels)
