"""A file's sound as AAC in an MP4, which every browser plays, in step with a stream's frames.

The sound is encoded again. That cuts it to the sample, and keeps it small enough for a slow line.
"""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer

from imagecodec._base import InputError, notify
from videocodec._media.ffmpeg.soundtrack import check_length, first_frame_time, sound_source
from videocodec._media.inlet import file_url
from videocodec._media.source import Sound

_SAMPLE_RATE, _RATE_A_CHANNEL = 48_000, 48_000
"""Samples and bits a second. With fewer bits music sounds rough; more would starve the picture."""
_MOST_DRIFT = _SAMPLE_RATE // 50
"""Sound is moved if it is so many samples from its stated time. Less would follow the rounding of
timestamps, and be heard as clicks."""


def write_sound(path: Path, sound: Sound, duration: Fraction) -> None:
    """Write the main track, from the stream's first frame on and for its `duration`."""
    options = {"movflags": "faststart", "fflags": "bitexact"}
    with sound_source(sound.path) as source, av.open(file_url(path), "w", "mp4", options) as output:
        track = source.streams.best("audio")
        if not isinstance(track, av.AudioStream) or not track.codec_context:
            raise InputError(f"cannot read the sound of {sound.path}: it is of an unknown kind")
        if len(source.streams.audio) > 1:
            notify(f"{sound.path} has {len(source.streams.audio)} tracks of sound; one is taken")
        layout = "mono" if track.codec_context.channels == 1 else "stereo"
        encoder = output.add_stream("aac", _SAMPLE_RATE, layout=layout)
        encoder.codec_context.bit_rate = _RATE_A_CHANNEL * encoder.codec_context.channels
        start, written = first_frame_time(source) + sound.start, 0
        for samples in _placed(_decoded(source, track, layout), start, duration):
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples), "fltp", layout)
            frame.sample_rate, frame.pts = _SAMPLE_RATE, written
            written += frame.samples
            output.mux(encoder.encode(frame))
        if not written:
            raise InputError(f"{sound.path} has no sound at the time of these pictures")
        output.mux(encoder.encode(None))
    check_length(sound, duration - Fraction(written, _SAMPLE_RATE), notify)


def _decoded(source: InputContainer, track: av.AudioStream, layout: str) -> Iterator[av.AudioFrame]:
    """A damaged packet leaves a gap, and a damaged file ends early."""
    resampler, form = av.AudioResampler("fltp", layout, _SAMPLE_RATE), None
    with suppress(av.FFmpegError):
        for packet in source.demux(track):
            with suppress(av.FFmpegError):
                for frame in track.decode(packet):
                    # A broadcast may change its channels from one programme to the next.
                    if form != (form := (frame.format.name, frame.layout.name, frame.rate)):
                        resampler = av.AudioResampler("fltp", layout, _SAMPLE_RATE)
                    yield from resampler.resample(frame)


def _placed(
    frames: Iterator[av.AudioFrame], start: Fraction, duration: Fraction
) -> Iterator[np.ndarray]:
    """[channel, sample] from the time `start` on, with silence where the frames leave a gap."""
    reached, end = 0, round(duration * _SAMPLE_RATE)
    for frame in frames:
        samples = frame.to_ndarray()
        due = reached if frame.time is None else round((frame.time - start) * _SAMPLE_RATE)
        if reached and abs(due - reached) < _MOST_DRIFT:
            due = reached
        if due >= end:
            return
        for gap in range(reached, due, _SAMPLE_RATE):
            yield np.zeros((len(samples), min(due - gap, _SAMPLE_RATE)), np.float32)
        if (kept := samples[:, max(reached - due, 0) : end - due]).size:
            yield kept
            reached = max(reached, due) + kept.shape[1]
