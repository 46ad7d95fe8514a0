"""Runs the measurements that the store lacks, on whatever workers it is given."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from imagecodec._base import InputError, notify
from imagecodec._measure.report.results import Point, Units
from imagecodec._measure.report.store import Store, Trial, digest

T = TypeVar("T")
Progress = Callable[[str], None]
Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Like the built-in `map`, perhaps on other processes."""


class Task(NamedTuple):
    """One measurement. `key` holds all that determines its result, and `run` can be pickled."""

    title: str
    key: Any
    run: Callable[[], Trial]
    stand_in: Point | None = None
    """The result of an earlier run, to take in place of this one."""


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """The result of `work`, and the CPU seconds that this process spent on it."""
    start = time.process_time()
    result = work()
    return result, time.process_time() - start


class Bench:
    """Runs tasks, each at most once, and gathers the notes for the report."""

    def __init__(self, store: Store, units: Units, spread: Map, progress: Progress | None) -> None:
        self.notes: list[str] = []
        self.stood_in = 0
        """How many tasks were answered by their stand-ins."""
        self._store, self._units, self._spread, self._progress = store, units, spread, progress
        self._outcomes: dict[str, Trial | InputError] = {}

    def note(self, text: str) -> None:
        """Tell the user now, and again in the report."""
        if text not in self.notes:
            self.notes.append(text)
            notify(text)

    def run(self, tasks: Sequence[Task], *, quietly: bool = False) -> list[Trial | None]:
        """A trial for each task; None where the codec refuses, with a note unless `quietly`."""
        keys = [digest(task.key) for task in tasks]
        missing = {}
        for key, task in zip(keys, tasks, strict=True):
            if key in self._outcomes or key in missing:
                continue
            if trial := self._recall(task):
                self._outcomes[key] = trial
                self._announce(task, trial, " (stored)")
            else:
                missing[key] = task
        attempts = self._spread(_attempt, [task.run for task in missing.values()])
        for (key, task), outcome in zip(missing.items(), attempts, strict=True):
            self._outcomes[key] = outcome
            if isinstance(outcome, Trial):
                self._store.save(task.key, outcome)
                self._announce(task, outcome, "")
        outcomes = [self._outcomes[key] for key in keys]
        for task, outcome in zip(tasks, outcomes, strict=True):
            if isinstance(outcome, InputError) and not quietly:
                self.note(f"{task.title} is left out: {outcome}")
        return [outcome if isinstance(outcome, Trial) else None for outcome in outcomes]

    def _recall(self, task: Task) -> Trial | None:
        trial = self._store.load(task.key)
        # Where both have the same point, the store's is better, for it has the stream.
        if task.stand_in is None or (trial and trial.point.bytes == task.stand_in.bytes):
            return trial
        self.stood_in += 1
        return Trial(b"", task.stand_in)

    def _announce(self, task: Task, trial: Trial, suffix: str) -> None:
        if self._progress:
            self._progress(f"{task.title}: {self._units.show(trial.point)}{suffix}")


def _attempt(run: Callable[[], Trial]) -> Trial | InputError:
    try:
        return run()
    except InputError as refusal:
        return refusal
