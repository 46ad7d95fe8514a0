import os
import signal
import sys
import threading
import weakref
from functools import partial
from itertools import count, islice

import numpy as np
import pytest
from parallel.chores import is_gone, perform, run, running, until, visitors, whoami

from imagecodec._base.errors import CodecWarning, InputError, StreamError, WorkerError
from videocodec._parallel.pool import LOOK_AHEAD, open_pool


@pytest.fixture(scope="module")
def pool():
    with open_pool(2) as pool:
        yield pool


def test_large_results_come_in_order(pool):
    tasks = (np.full(1 << 20, n, np.uint8) for n in range(12))
    results = pool.map(partial(np.multiply, 2), tasks)
    assert [int(result.mean()) for result in results] == list(range(0, 24, 2))


def test_two_workers_run_at_once_and_stay_warm(pool, tmp_path):
    first = set(pool.map(perform, [("meet", tmp_path, 2)] * 2))
    assert len(first) == pool.workers == 2
    assert os.getpid() not in first
    assert set(pool.map(whoami, range(8))) <= first


def test_later_tasks_overtake_a_slow_one(pool, tmp_path):
    flag = tmp_path / "flag"
    tasks = [("await_file", flag), *[("echo", n) for n in range(5)], ("touch", flag)]
    assert list(pool.map(perform, tasks)) == [None, 0, 1, 2, 3, 4, None]


def test_look_ahead_is_bounded_and_an_abandoned_map_does_no_harm(pool):
    drawn = count()
    results = pool.map(abs, drawn)
    assert list(islice(results, 30)) == list(range(30))
    assert next(drawn) <= 30 + LOOK_AHEAD * pool.workers
    results.close()
    assert list(pool.map(abs, [-1, -2, -3])) == [1, 2, 3]


def test_finished_tasks_are_let_go(pool):
    alive = []

    def tasks():
        for _ in range(10):
            task = np.zeros(3)
            alive.append(weakref.ref(task))
            yield task

    for _ in pool.map(len, tasks()):
        assert sum(task() is not None for task in alive) <= 2


def test_one_map_can_feed_another(pool):
    assert list(pool.map(str, pool.map(abs, range(0, -20, -1)))) == [str(n) for n in range(20)]


def test_one_job_or_one_task_stays_in_process(pool):
    assert list(pool.map(whoami, [0])) == [os.getpid()]
    assert list(pool.map(whoami, [])) == []
    with open_pool(1) as alone:
        assert set(alone.map(whoami, range(3))) == {os.getpid()}


def test_tasks_use_one_thread_wherever_they_run(pool):
    import cv2

    before = cv2.getNumThreads()
    assert list(pool.map(perform, [("load_opencv",)] * 2)) == [{1}, {1}]
    assert list(pool.map(perform, [("threads",)])) == [{1}]
    assert cv2.getNumThreads() == before


def test_a_notice_reaches_the_caller_once_and_prints_do_no_harm(pool):
    with pytest.warns(CodecWarning, match="dropped") as notices:
        assert list(pool.map(perform, [("chatter",)] * 4)) == [None] * 4
    assert len(notices) == 1


@pytest.mark.parametrize(
    ("verb", "error", "reason"),
    [
        ("refuse", StreamError, "^the GOP is damaged$"),
        ("divide", WorkerError, "ZeroDivisionError: division by zero"),
        ("die", WorkerError, "killed by signal 9"),
    ],
)
def test_a_failure_ends_the_map_ahead_of_a_slow_task(tmp_path, verb, error, reason):
    def tasks():
        yield from [("linger", tmp_path), ("echo", 0)]
        until(lambda: visitors(tmp_path))
        yield (verb,)

    with pytest.raises(error, match=reason), open_pool(2) as pool:
        list(pool.map(perform, tasks()))
    assert [is_gone(pid) for pid in visitors(tmp_path)] == [True]


def test_unusable_requests_are_explained(pool):
    with pytest.raises(WorkerError, match="cannot be sent"):
        list(pool.map(abs, [threading.Lock(), 2]))
    with pytest.raises(InputError, match="jobs is 0"), open_pool(0):
        pass


def test_a_script_needs_no_main_guard_and_no_mpi(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import sys\n"
        "from videocodec._parallel.mpi import run_on_ranks\n"
        "from videocodec._parallel.pool import open_pool\n"
        "print('started')\n"
        "with open_pool(2) as pool:\n"
        "    print(run_on_ranks(lambda: list(pool.map(abs, [-1, -2]))), 'mpi4py' in sys.modules)\n"
    )
    done = run(sys.executable, script)
    assert (done.stdout, done.stderr) == ("started\n[1, 2] False\n", "")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_stopping_the_parent_leaves_no_worker_and_no_traceback(tmp_path, stop):
    script = (
        "import signal, sys\n"
        "from parallel.chores import linger\n"
        "from videocodec._parallel.pool import open_pool\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "try:\n"
        "    with open_pool(2) as pool:\n"
        "        list(pool.map(linger, [sys.argv[1]] * 5))\n"
        "except KeyboardInterrupt:\n"
        "    pass\n"
    )
    with running(sys.executable, "-c", script, tmp_path) as parent:
        until(lambda: len(visitors(tmp_path)) == 2)
        os.killpg(parent.pid, stop)
        assert parent.communicate(timeout=60) == ("", "")
    until(lambda: all(map(is_gone, visitors(tmp_path))))
