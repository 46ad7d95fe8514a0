"""Real ranks on this machine."""

import shutil
import signal
import sys
from pathlib import Path

import pytest
from parallel.chores import is_gone, run, running, until, visitors

from imagecodec._mpi import launched_ranks
from videocodec._parallel.resources import usable_cores

MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent)
needs_mpi = pytest.mark.skipif(MPIEXEC is None, reason="the mpich wheel is not installed")

PROGRAM = """
import os, signal, sys, time
from parallel.chores import *
from imagecodec._errors import CodecError
from videocodec._parallel.mpi import run_on_ranks
from videocodec._parallel.pool import open_pool

def body():
    {body}

signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    run_on_ranks(body)
except (CodecError, KeyboardInterrupt) as error:
    sys.exit(f"{{type(error).__name__}}: {{error}}")
"""


def program(*body):
    return sys.executable, "-c", PROGRAM.format(body="\n    ".join(body))


@pytest.mark.parametrize(
    ("environment", "ranks"),
    [
        ({}, 1),
        ({"SLURM_NTASKS": "8", "SLURM_PROCID": "0"}, 1),
        ({"SLURM_STEP_NUM_TASKS": "8"}, 8),
        ({"OMPI_COMM_WORLD_SIZE": "3", "PMIX_RANK": "0"}, 3),
        ({"PMIX_RANK": "0"}, None),
        ({"PMI_SIZE": "2", "VIDEOCODEC_MPI": "0"}, 1),
    ],
)
def test_launchers_are_told_by_their_environment(environment, ranks):
    assert launched_ranks(environment) == ranks


def test_a_missing_library_gets_the_install_command(tmp_path):
    missing = str(tmp_path / "libmpi.so")
    done = run(*program("print('ran')"), PMI_SIZE="2", MPI4PY_LIBMPI=missing)
    assert (done.returncode, done.stdout) == (1, "")
    assert 'pip install ".[mpi]"' in done.stderr
    assert "Traceback" not in done.stderr


@needs_mpi
def test_a_launcher_that_the_library_does_not_know_is_refused():
    done = run(*program("print('ran')"), SLURM_STEP_NUM_TASKS="2")
    assert (done.returncode, done.stdout) == (1, "")
    assert "MPI sees each alone" in done.stderr


@needs_mpi
@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_every_rank_computes_and_results_come_in_order(tmp_path, ranks):
    if ranks > max(usable_cores(), 2):
        pytest.skip("ranks spin while MPI starts, and can starve one that has no core")
    body = program(
        "with open_pool(1) as pool:",
        f"    pids = set(pool.map(perform, [('meet', {str(tmp_path)!r}, {ranks})] * {ranks}))",
        "    large = pool.map(echo, (bytes([n]) * 3_000_000 for n in range(9)))",
        "    print(pool.workers, len(pids), os.getpid() in pids, [r[-1] for r in large])",
    )
    done = run(MPIEXEC, "-n", str(ranks), *body)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout == f"{ranks} {ranks} True {list(range(9))}\n"


@needs_mpi
def test_waiting_ranks_leave_their_cores_free(tmp_path):
    body = program(
        "with open_pool() as pool:",
        f"    pids = list(pool.map(perform, [('meet', {str(tmp_path)!r}, 2)] * 2))",
        "    used = lambda: sum(sum(psutil.Process(pid).cpu_times()[:2]) for pid in pids)",
        "    before = used(); time.sleep(1); print(used() - before)",
    )
    assert float(run(MPIEXEC, "-n", "2", *body).stdout) < 0.25


@needs_mpi
def test_rank_0_failing_before_any_pool_releases_the_others():
    done = run(MPIEXEC, "-n", "2", *program("refuse()"))
    assert (done.returncode, done.stderr) == (1, "StreamError: the GOP is damaged\n")


@needs_mpi
@pytest.mark.parametrize(
    ("rank", "verb", "reason"),
    [
        (1, "refuse", "StreamError: the GOP is damaged"),
        (1, "divide", "rank 1 failed: ZeroDivisionError"),
        (0, "divide", "rank 0 failed: ZeroDivisionError"),
        (1, "die", "signal 9"),
    ],
)
def test_a_failing_rank_ends_the_run_while_others_are_busy(tmp_path, rank, verb, reason):
    task = ("on_rank", rank, str(tmp_path), 2, (verb,))
    body = program("with open_pool() as pool:", f"    list(pool.map(perform, [{task}] * 2))")
    done = run(MPIEXEC, "-n", "2", *body)
    assert done.returncode != 0
    assert reason in done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    until(lambda: all(map(is_gone, visitors(tmp_path))))


@needs_mpi
def test_ctrl_c_ends_all_ranks_quietly(tmp_path):
    body = program(
        "with open_pool() as pool:", f"    list(pool.map(linger, [{str(tmp_path)!r}] * 4))"
    )
    with running(MPIEXEC, "-n", "2", *body) as launcher:
        until(lambda: len(visitors(tmp_path)) == 2)
        launcher.send_signal(signal.SIGINT)
        _, err = launcher.communicate(timeout=60)
    assert err == "KeyboardInterrupt: \n"
    until(lambda: all(map(is_gone, visitors(tmp_path))))


@needs_mpi
def test_ranks_with_different_commands_are_refused():
    body = program("print('ran')")
    done = run(MPIEXEC, "-n", "1", *body, "a.y4m", ":", "-n", "1", *body, "b.y4m")
    assert (done.returncode, done.stdout) == (1, "")
    assert "different commands" in done.stderr
