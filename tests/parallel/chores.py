"""Tasks for the pool's tests, in a module that workers can import, and a way to run scripts."""

import os
import signal
import subprocess
import sys
import time
import warnings
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from imagecodec._base.errors import CodecWarning, StreamError

TESTS = str(Path(__file__).parents[1])


def perform(task):
    """Do what `task`, a tuple of a verb and its arguments, says."""
    verb, *arguments = task
    return globals()[verb](*arguments)


def echo(value):
    return value


def whoami(_=None):
    return os.getpid()


def meet(folder, party):
    """Return this process's ID once `party` processes have come here."""
    Path(folder, str(os.getpid())).touch()
    until(lambda: len(list(Path(folder).iterdir())) >= party)
    return os.getpid()


def touch(path):
    Path(path).touch()


def await_file(path):
    until(Path(path).exists)


def linger(folder):
    """Stay busy for longer than any test waits."""
    Path(folder, str(os.getpid())).touch()
    for _ in range(6000):
        time.sleep(0.1)


def refuse():
    raise StreamError("the GOP is damaged")


def divide():
    return 1 / 0


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def chatter():
    print("noise on standard output")
    warnings.warn("something was dropped", CodecWarning, stacklevel=1)


def standard_input_is_empty():
    return os.path.samestat(os.fstat(0), Path(os.devnull).stat())


def threads():
    import threadpoolctl

    pools = [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]
    return {*pools, sys.modules["cv2"].getNumThreads()}


def load_opencv():
    import cv2  # noqa: F401

    return threads()


def on_rank(rank, folder, party, task):
    """Once all ranks have a task, one of them performs `task` and the others linger."""
    meet(folder, party)
    return perform(task) if os.environ["PMI_RANK"] == str(rank) else linger(folder)


def until(condition, patience=60):
    deadline = time.monotonic() + patience
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def visitors(folder):
    return [int(path.name) for path in Path(folder).iterdir()]


@contextmanager
def running(*command, **environment):
    """A command in a process group of its own, as a shell would start it."""
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONPATH": TESTS} | environment,
        process_group=0,
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                process.terminate()


def run(*command, **environment):
    with running(*command, **environment) as process:
        out, err = process.communicate(timeout=90)
    return subprocess.CompletedProcess(command, process.returncode, out, err)
