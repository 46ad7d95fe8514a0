import av
import numpy as np


def write_beeps(path, seconds, beeps, delay=0.0, rate=44_100, hiss=0):
    """Silence with a beep at each of some times, beside a picture that starts `delay` earlier."""
    times = np.arange(round(seconds * rate)) / rate + delay
    is_loud = np.any([(at <= times) & (times < at + 0.1) for at in beeps], axis=0)
    samples = (12_000 * np.sin(2 * np.pi * 880 * times) * is_loud).astype(np.int16)
    samples += np.random.default_rng(0).integers(-hiss, hiss + 1, len(samples), np.int16)
    with av.open(str(path), "w") as output:
        picture = output.add_stream("ffv1", 30, width=16, height=16)
        track = output.add_stream("pcm_s16le", rate, layout="mono")
        output.mux(picture.encode(av.VideoFrame(16, 16, "yuv420p")) + picture.encode(None))
        for start in range(0, len(samples), 1024):
            frame = av.AudioFrame.from_ndarray(samples[None, start : start + 1024], "s16", "mono")
            frame.sample_rate, frame.pts = rate, start + round(delay * rate)
            output.mux(track.encode(frame))
    return path
