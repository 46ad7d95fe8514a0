"""What a picture file says of itself that FFmpeg's decoders do not pass on."""

import re
from pathlib import Path

from imagecodec._still import PictureFacts, describe_picture, png_chunks
from videocodec._media.source import Notices

HEIF = re.compile(rb"....ftyp(avi[fs]|hei[cx]|hevc|mif1|msf1)", re.DOTALL)
"""AVIF and HEIC."""
ONLY_THE_FIRST = "only the first picture in a file is used"

_PNG, _JPEG, _EXR = b"\x89PNG", b"\xff\xd8\xff", b"v/1\x01"
_OTHERS = re.compile(rb"RIFF....WEBP|BM|....jP  |8BPS|GIF8|....ftypavi[fs]", re.DOTALL)
_HEIF_ALPHA = re.compile(rb"auxiliary:alpha|hevc:2015:auxid:1")
_EXR_MULTIPART = 0x10  # in the second byte of the version field
_READ_BYTES = 64 << 20
"""Enough for a whole picture, and a bound on the reading of a long stream of them."""


def is_one_picture_in_tracks(head: bytes) -> bool:
    """Whether further tracks are only an AVIF's or HEIC's alpha, an animation's cover, or a JPEG's
    other pictures, of which `picture_facts` tells.
    """
    heif = HEIF.match(head)
    return head.startswith(_JPEG) or bool(heif and (heif[1] == b"avis" or _HEIF_ALPHA.search(head)))


def picture_facts(head: bytes, path: Path | None, notify: Notices) -> PictureFacts:
    """The facts of a file that begins with `head`, or of a pipe; none if it is not a picture."""
    if HEIF.match(head) and _HEIF_ALPHA.search(head):
        notify("transparency is dropped")
    if head.startswith(_EXR):
        return PictureFacts(has_more=any(flags & _EXR_MULTIPART for flags in head[5:6]))
    if not (head.startswith((_PNG, _JPEG)) or _OTHERS.match(head)):
        return PictureFacts()
    data = head
    if path:
        with path.open("rb") as file:
            data = file.read(_READ_BYTES)
    if head.startswith(_PNG) and dict(png_chunks(data)).get(b"cICP", b"").endswith(b"\0"):
        notify("its narrow-range RGB is taken as full range, so black and white look grey")
    return describe_picture(data)
