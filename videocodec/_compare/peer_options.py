"""Each peer's FFmpeg options for its best PSNR, and where they put its key frames.

A clip of one GOP gets one key frame. A longer clip gets a key frame at the start of each GOP, and
its GOPs are *open* if the encoder allows it: the frames just before a key frame may be predicted
from it, as in JVET's random-access conditions.
"""

from typing import NamedTuple

Options = dict[str, str]

_QP_TO_LAMBDA = 118  # FFmpeg's FF_QP2LAMBDA

_VVENC_HIERARCHY = 32
"""The most frames in one of VVenC's pyramids of B frames. Its first key frame ends the first."""


class PeerJob(NamedTuple):
    """What a peer is asked for."""

    setting: str
    """The CRF or quantiser."""
    preset: str
    frames: int
    gop: int
    constant_qp: bool = False
    """Whether the setting is a fixed quantiser, which the encoder may not adapt to the content."""

    @property
    def several_gops(self) -> bool:
        return self.frames > self.gop


def x264(job: PeerJob) -> Options:
    open_gops = {"x264-params": "open-gop=1"} if job.several_gops else {}
    return x264_with_own_gop(job) | open_gops | {"g": str(job.gop)}


def x264_with_own_gop(job: PeerJob) -> Options:
    """x264 as most people run it, with closed GOPs of up to 250 frames."""
    return {"preset": job.preset, "tune": "psnr", **_crf_or_qp(job)}


def h264_of_2004(job: PeerJob) -> Options:
    """Main profile, run as reference software is: IBBP at fixed quantisers, RD decisions."""
    as_then = "cabac=1:ref=5:bframes=2:b-adapt=0:me=esa:merange=16:subme=7:partitions=all"
    fixed = "ipratio=1:pbratio=1.26:scenecut=0"  # B frames are two steps coarser.
    left_out = "8x8dct=0:b-pyramid=none:trellis=0:mbtree=0:weightp=0:weightb=0"
    params = f"{as_then}:{fixed}:{left_out}{':open-gop=1' if job.several_gops else ''}"
    return {"tune": "psnr", "qp": job.setting, "x264-params": params, "g": str(job.gop)}


def x265(job: PeerJob) -> Options:
    """x265's GOPs are open by default."""
    quiet_on_one_thread = "pools=none:frame-threads=1:info=0:log-level=none"
    return x264_with_own_gop(job) | {"x265-params": quiet_on_one_thread, "g": str(job.gop)}


def mpeg4(job: PeerJob) -> Options:
    """The caller marks the key frames, so `g` is only set out of the way.

    Given `g=32`, this encoder moves each key frame to suit its B frames, to 0, 33, 63 and 93.
    It takes a `g` above 600 only when `strict` is relaxed.
    """
    # PyAV cannot set a frame's quality, which is how `ffmpeg -q` fixes the quantiser. Pinning
    # the rate control does the same. Its λ must be pinned too, or trellis spends twice the bits.
    q, pinned_lambda = job.setting, f"{job.setting}*{_QP_TO_LAMBDA}"
    return {
        **{"bf": "2", "mbd": "rd", "trellis": "1", "flags": "+mv4+aic", "cmp": "2", "subcmp": "2"},
        **{"qmin": q, "qmax": q, "lmin": pinned_lambda, "lmax": pinned_lambda},
        **{"i_qfactor": "1", "b_qfactor": "1", "b_qoffset": "0"},
        **{"g": str(2 * job.gop + 2), "strict": "experimental"},
    }


def svt_av1(job: PeerJob) -> Options:
    # Tune 1 is PSNR, and refresh type 1 is an open GOP.
    params = f"tune=1:lp=1{':irefresh-type=1' if job.several_gops else ''}"
    return {"preset": job.preset, **_crf_or_qp(job), "svtav1-params": params, "g": str(job.gop)}


def libaom(job: PeerJob) -> Options:
    """FFmpeg has no option for libaom's forward key frames, so its GOPs stay closed."""
    # With no target rate, CRF is a constant quality. The look-ahead covers a GOP of 32.
    quality = {"crf": job.setting, "b:v": "0", "tune": "psnr"}
    if job.constant_qp:  # libaom's CRF is a quantiser, from which these tools would depart.
        quality |= {"aom-params": "deltaq-mode=0:enable-tpl-model=0"}
    return {"cpu-used": job.preset, **quality, "lag-in-frames": "35", "g": str(job.gop)}


def vvenc(job: PeerJob) -> Options:
    """FFmpeg does not pass `g` on to VVenC, so its own `intraperiod` is set."""
    params = f"threads=0:decodingrefreshtype=cra:{_vvenc_key_frames(job)}"
    # QPA is VVenC's perceptual tuning.
    return {"preset": job.preset, "qp": job.setting, "qpa": "0", "vvenc-params": params}


def _crf_or_qp(job: PeerJob) -> Options:
    return {"qp" if job.constant_qp else "crf": job.setting}


def _vvenc_key_frames(job: PeerJob) -> str:
    """In one GOP, put the key frame as near the middle as VVenC can, since ours is there.

    Unless `poc0idr` is set, a period of P up to 32 puts key frames at P - 1, 2P - 1 and so on.
    For 32 frames, a period of 17 thus gives frame 16 and no other. From 64 frames up, the best
    that VVenC can do with a single key frame is frame 31.
    """
    if job.several_gops:
        return f"intraperiod={job.gop}:poc0idr=1"
    centred = job.frames // 2 + 1
    beyond_the_end = -(-job.frames // _VVENC_HIERARCHY) * _VVENC_HIERARCHY + _VVENC_HIERARCHY
    return f"intraperiod={centred if centred <= _VVENC_HIERARCHY else beyond_the_end}"
