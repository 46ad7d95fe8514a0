"""Runs the measurements that the store lacks, in this process or in several."""

import multiprocessing
import signal
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from typing import Any, NamedTuple, Self, TypeVar

from imagecodec._errors import CodecWarning, InputError, WorkerError
from imagecodec._report.results import Units
from imagecodec._report.store import Store, Trial

T = TypeVar("T")
Progress = Callable[[str], None]


class Task(NamedTuple):
    """One measurement. `key` holds all that determines its result, and `run` can be pickled."""

    title: str
    key: Any
    run: Callable[[], Trial]


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """The result of `work`, and the CPU seconds that this process spent on it."""
    start = time.process_time()
    result = work()
    return result, time.process_time() - start


class Bench:
    """A context in which tasks run, and which gathers the notes for the report."""

    def __init__(self, store: Store, units: Units, jobs: int, progress: Progress | None) -> None:
        self.notes: list[str] = []
        self._store, self._units, self._progress = store, units, progress
        self._announced: set[str] = set()
        self._strangers = set(multiprocessing.active_children())
        self._pool = None
        if jobs > 1:
            # Spawned, since numba's threads do not survive a fork. The parent handles Ctrl-C.
            spawn = multiprocessing.get_context("spawn")
            ignore_interrupt = (signal.SIGINT, signal.SIG_IGN)
            self._pool = ProcessPoolExecutor(jobs, spawn, signal.signal, ignore_interrupt)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if self._pool is None:
            return
        if failure:
            for worker in set(multiprocessing.active_children()) - self._strangers:
                worker.terminate()
        self._pool.shutdown(cancel_futures=True)

    def note(self, text: str) -> None:
        """Tell the user now, and again in the report."""
        if text not in self.notes:
            self.notes.append(text)
            warnings.warn(text, CodecWarning, stacklevel=2)

    def run(self, tasks: Sequence[Task]) -> list[Trial | None]:
        """A trial for each task; None, with a note, where the codec refuses the request."""
        trials = [self._store.load(task.key) for task in tasks]
        for task, trial in zip(tasks, trials, strict=True):
            if trial:
                self._announce(task, trial, " (stored)")
        missing = {index: tasks[index] for index, trial in enumerate(trials) if trial is None}
        for index, outcome in self._attempt_all(missing):
            if isinstance(outcome, InputError):
                self.note(f"{tasks[index].title} is left out: {outcome}")
            else:
                self._store.save(tasks[index].key, outcome)
                self._announce(tasks[index], outcome, "")
                trials[index] = outcome
        return trials

    def _attempt_all(self, tasks: dict[int, Task]) -> Iterator[tuple[int, Trial | InputError]]:
        if self._pool is None:
            yield from ((index, _attempt(task)) for index, task in tasks.items())
            return
        try:
            futures = {self._pool.submit(_attempt, task): index for index, task in tasks.items()}
            yield from ((futures[future], future.result()) for future in as_completed(futures))
        except BrokenProcessPool as error:
            raise WorkerError("a worker process died; run the command again to resume") from error

    def _announce(self, task: Task, trial: Trial, suffix: str) -> None:
        if self._progress and task.title not in self._announced:
            self._announced.add(task.title)
            rate = self._units.show_rate(trial.point.rate)
            metric = self._units.headline
            quality = f"{self._units.metrics[metric]} {trial.point.quality[metric]:.2f} dB"
            self._progress(f"{task.title}: {rate}, {quality}{suffix}")


def _attempt(task: Task) -> Trial | InputError:
    try:
        return task.run()
    except InputError as refusal:
        return refusal
