"""The bytes of a stream must not depend on how its threads happen to be scheduled."""

import itertools
import random
import sys
import threading
import weakref
from traceback import walk_stack

import numpy as np
import pytest

import videocodec
from imagecodec._base import concurrency, each_in_turn, threads
from videocodec._media.synthetic import demo_clip

TURN_TAKING_FILES = ("subband_search.py", "sweep.py", "decomposition.py")


def backwards(function, items):
    return [function(item) for item in list(items)[::-1]][::-1]


def in_rounds(executor):
    """An `each_in_turn` that gives all the items that are ready to an executor at once."""

    def run(function, items, needs):
        waiting, results = concurrency.depth_first(items, needs), {}

        def take_turn(item):
            return function(item, [results[other] for other in waiting[item]])

        while ready := [n for n in waiting if n not in results and results.keys() >= {*waiting[n]}]:
            results.update(zip(ready, executor(take_turn, ready), strict=True))

    return run


def is_in_a_sweep():
    return any(frame.f_code.co_name.startswith("_sweep") for frame, _ in walk_stack(None))


class Interleaved:
    """Runs each item on a thread of its own, but only one thread at a time.

    At every call of a function of the sweep, a seeded draw picks the thread that goes on. So each
    seed is one exact interleaving, with all the searches of a group half done at once.
    """

    def __init__(self, seed):
        self.random, self.switches = random.Random(seed), 0

    def __call__(self, function, items):
        items = list(items)
        if len(items) < 2 or not is_in_a_sweep():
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
        stand_ins = {"each": executor, "each_in_turn": in_rounds(executor)} if executor else {}
        for module, name in itertools.product(list(sys.modules.values()), stand_ins):
            if vars(module).get(name) is getattr(concurrency, name) and module is not concurrency:
                patch.setattr(module, name, stand_ins[name])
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


@pytest.mark.parametrize("count", [1, 3])
def test_items_in_turn_get_the_results_that_they_need(count):
    found = {}

    def fibonacci(n, earlier):
        found[n] = sum(earlier) if earlier else n
        return found[n]

    with threads(count):
        each_in_turn(fibonacci, [30], lambda n: [n - 1, n - 2] if n > 1 else [])
    assert (len(found), found[30]) == (31, 832040)


def test_results_in_turn_are_dropped_once_nothing_waits_for_them():
    alive, counts = weakref.WeakSet(), []

    def make(t, parents):
        alive.add(picture := threading.Event())
        counts.append(len(alive))
        return picture

    each_in_turn(make, range(257), lambda t: [t - (t & -t), t + (t & -t)] if t % 256 else [])
    assert (len(counts), max(counts)) == (257, 10)


@pytest.mark.parametrize("failing", [0, 5])
def test_an_error_in_one_turn_ends_those_that_wait_for_it(failing):
    done = []

    def work(n, _):
        done.append(1 // (n - failing))

    with threads(3), pytest.raises(ZeroDivisionError):
        each_in_turn(work, range(9), lambda n: [n - 1] if n else [])
    assert len(done) == failing
