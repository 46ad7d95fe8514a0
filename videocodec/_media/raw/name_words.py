"""The words by which the standard test sets and YUView describe raw video in a file's name."""

import re
from typing import Any, NamedTuple

from videocodec._media.options import NAMED_SIZES

FOURCCS = {
    **{"iyuv": "yuv420p", "yu12": "yuv420p", "y42b": "yuv422p", "y800": "gray"},
    **{"yv12": "yvu420p", "yv16": "yvu422p", "yv24": "yvu444p"},
    **{"i010": "yuv420p10", "i210": "yuv422p10", "i410": "yuv444p10", "y410": "xv30"},
    **{"yuy2": "yuyv422", "yuyv": "yuyv422", "yvyu": "yvyu422", "uyvy": "uyvy422"},
    **{"2vuy": "uyvy422", "rgb888": "rgb24", "bgr888": "bgr24"},
}
"""Other names of pixel formats, with the one that FFmpeg uses."""

TAGS: dict[str, dict[str, Any]] = {
    r"(bt|rec)?709": {"matrix": 1, "primaries": 1},
    # After BT.709, since JVET's `709_ct2020` is that gamut in a BT.2020 container.
    r"(bt|rec|ct)(2020|2100)(ncl?)?|hdr10": {"matrix": 9, "primaries": 9},
    r"pq|hdr10": {"transfer": 16},
    r"hlg": {"transfer": 18},
    r"fullrange": {"colour_range": "full"},
    r"limitedrange": {"colour_range": "limited"},
    r"tff": {"field_order": "top"},
    r"bff": {"field_order": "bottom"},
}
"""Words that set fields of `VideoFormat`."""

_CHROMA = r"(?P<chroma>400|410|411|420|422|440|444)"
_DEPTH = r"(?P<depth>0?[89]|1[0246])"
_ENDIAN = r"(?P<endian>[lb]e)?"
_RATE = r"(?P<rate>\d{1,5}(\.\d{1,6})?)"
_SCAN = rf"(?P<scan>[pi])?((?!4[0-4][0-4]$){_RATE}(fps|hz)?)?"
_LINES = r"240|270|288|360|480|486|540|576|720|1080|1440|2160|4320"
# Semi-planar, packed and RGB layouts. The few that FFmpeg lacks are here so as to be refused.
_LAYOUTS = (
    r"nv(12|16|20|21|24|42|61)|p[024]1[026]|y[24]1[026]|v[24]1[06]|v[34]08|r210|xv(30|36|48)"
    r"|(yuyv|yvyu|uyvy|vyuy)422\d*|vyuy|uyyvyy411|ayuv\d*|vuy[ax]|uyva|vyu444"
    r"|(rgb|bgr)(24|32|48|555|565|0|a|a64)|[a0](rgb|bgr)|x2(rgb|bgr)10|gbra?pf?\d*|grayf\d\d"
)

# A word is read by the first pattern that matches all of it. Each named group is one fact.
_TELLING = (
    rf"(?P<width>\d{{1,9}})x(?P<height>\d{{1,9}}){_SCAN}",
    rf"(?P<lines>{_LINES})(?=[pi]){_SCAN}",
    rf"(?P<named>{'|'.join(NAMED_SIZES)}){_SCAN}",
    rf"{_RATE}(fps|hz)",
    rf"fps{_RATE}",
    rf"{_DEPTH}(b|bits?|bpc){_ENDIAN}",
    rf"(?P<layout>{_LAYOUTS}|{'|'.join(FOURCCS)}){_ENDIAN}",
    r"(?P<vague>[a-z]*4\d\d(sp|p\w*(uvi|interlaced))\w*|(rgb|bgr|gbr)p?\d+\w*|semiplanar|uvi)",
    r"(?P<chroma>420|422|444)",
    rf"(?=.*[a-z])(?P<planes>yuv[ja]?|yvua?|ycbcr|i|p)?{_CHROMA}(?P<planar>p)?({_DEPTH}(b|bits?)?)?{_ENDIAN}",
    rf"(?P<planes>yuv|yvu)p{_DEPTH}?{_ENDIAN}",
    rf"(?P<grey>gr[ae]y|mono|y(?=8|1[026])){_DEPTH}{_ENDIAN}",
)
# These can as well be part of a title, as in `grey_wolf` or `take_25_outdoors`.
_PLAIN = (
    r"(?P<number>[1-9]\d{0,4}(\.\d{1,6})?)",
    r"(?P<rate>24|25|30|50|60|\d\d\.\d+)(?P<scan>[pi])",
    r"(?P<grey>gr[ae]y(scale)?|mono(chrome)?|luma)",
    r"(?P<planes>yvu)",
    r"(?P<vague>rgb|bgr|gbr|packed|interleaved|bayer)",
    r"(?P<endian>be|le|bigendian)",
)

_RESPELLINGS = {
    # VQEG's first phase, as in src5_ref__625.yuv, is BT.601 video stored as UYVY.
    r"__625(?=\.)": "_720x576i25_uyvy",
    r"__525(?=\.)": "_720x486i2997_uyvy",
    r"(?<![a-z])w(\d+)[ _-]?h(\d+)": r"\1x\2",
    r"(\d\d+|(?<![a-z])\d)[x×](\d+)": r"_\1x\2",
    r"(\dx\d+)(?=[^\dpi]|[pi]4[0-4][0-4])x?": r"\1_",
    # Dots part words, so a decimal point is spelt as a comma until they have done so.
    r",": "_",
    r"(?<![\dx])(?:(23)[._p](976|98)|(29)[._p](97)|(59|119)[._p](94|88))(?!\d)": r"\1\3\5,\2\4\6",
    r"(?<![\dx])(\d\d?)\.(\d+)(?=[ _-]?(fps|hz))": r"\1,\2",
    r"(?<![\dx])(7|12)\.5(?!\d)": r"\1,5",
    r"(?<!\d)24000[_-]1001": "23,976",
    r"(?<!\d)30000[_-]1001": "29,97",
    r"(?<!\d)60000[_-]1001": "59,94",
    r"(\d)[ _-](fps|hz|bits?|frames|kbps)(?![a-z0-9])": r"\1\2",
    r"(?<![a-z0-9])(fps|qp|crf|bt|rec)[ ._-](?=\d)": r"\1",
    r"(?<=\d)(fps|hz|bits?)(?=\d)": r"\1_",
    r"(full|limited|semi|big)[ _-](range|planar|endian)": r"\1\2",
}


class Word(NamedTuple):
    """One word of a name, and the facts that it states, by the names of the groups above."""

    text: str
    facts: dict[str, str]
    plain: bool


def words_in(name: str) -> list[Word]:
    name = name.lower()
    for pattern, spelling in _RESPELLINGS.items():
        name = re.sub(pattern, spelling, name)
    return [_word(text.replace(",", ".")) for text in re.findall(r"(?:[^\W_]|,)+", name)]


def _word(text: str) -> Word:
    for pattern in _TELLING + _PLAIN:
        if match := re.fullmatch(pattern, text, re.ASCII):
            facts = {fact: value for fact, value in match.groupdict().items() if value}
            return Word(text, facts, pattern in _PLAIN)
    return Word(text, {}, True)
