"""The bytes of a stream must not depend on how its threads happen to be scheduled."""

import random
import sys
import threading

import numpy as np
import pytest

import videocodec
from imagecodec._base import concurrency
from videocodec._media.synthetic import demo_clip

TURN_TAKING_FILES = ("subband_search.py", "sweep.py", "decomposition.py")


def backwards(function, items):
    return [function(item) for item in list(items)[::-1]][::-1]


class Interleaved:
    """Runs each item on a thread of its own, but only one thread at a time.

    At every call of a function of the sweep, a seeded draw picks the thread that goes on. So each
    seed is one exact interleaving, with all the searches of a group half done at once.
    """

    def __init__(self, seed):
        self.random, self.switches = random.Random(seed), 0

    def __call__(self, function, items):
        items = list(items)
        if len(items) < 2 or not function.__qualname__.startswith("_sweep"):
            return backwards(function, items)
        turns = {n: threading.Semaphore(0) for n in range(len(items))}
        outcomes, finished = {}, threading.Semaphore(0)

        def hand_over():
            (turns[self.random.choice(sorted(turns))] if turns else finished).release()

        def work(n):
            def take_turns(frame, event, _):
                if frame.f_code.co_filename.endswith(TURN_TAKING_FILES):
                    self.switches += 1
                    hand_over()
                    turns[n].acquire()

            turns[n].acquire()
            sys.settrace(take_turns)
            try:
                outcomes[n] = function(items[n])
            except Exception as error:
                outcomes[n] = error
            sys.settrace(None)
            del turns[n]
            hand_over()

        for n in range(len(items)):
            threading.Thread(target=work, args=(n,), daemon=True).start()
        hand_over()
        finished.acquire()
        for outcome in outcomes.values():
            if isinstance(outcome, Exception):
                raise outcome
        return [outcomes[n] for n in range(len(items))]


def encoded(monkeypatch, executor, **options):
    """A noisy clip, so that cosines come into use while the threshold falls."""
    frames = demo_clip(64, 48, 9).y + np.random.default_rng(0).normal(0, 5, (9, 48, 64))
    with monkeypatch.context() as patch:
        for module in list(sys.modules.values()):
            if (
                executor
                and vars(module).get("each") is concurrency.each
                and module is not concurrency
            ):
                patch.setattr(module, "each", executor)
        frames = frames.clip(0, 255).astype(np.uint8)
        return videocodec.encode(frames, fps=30, preset="medium", jobs=1, **options).data


@pytest.mark.parametrize(
    "options",
    [{"quality": 75}, {"bitrate": "200k", "layers": "60k"}, {"quality": 70, "spline": "cubic"}],
    ids=["one layer", "two layers", "cubic"],
)
def test_every_order_and_interleaving_gives_the_same_bytes(monkeypatch, options):
    in_order = encoded(monkeypatch, None, **options)
    assert "cosine" in videocodec.atoms(in_order)["family"]
    assert encoded(monkeypatch, backwards, **options) == in_order
    for seed in range(2):
        assert encoded(monkeypatch, executor := Interleaved(seed), **options) == in_order
        assert executor.switches > 500
