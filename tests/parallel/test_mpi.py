"""Real ranks on this machine."""

import os
import shutil
import signal
import sys
from contextlib import ExitStack
from pathlib import Path
from subprocess import PIPE, Popen

import pytest
from parallel.chores import is_gone, run, running, until, visitors

from imagecodec._base.mpi import launched_ranks
from videocodec._parallel.resources import usable_cores

MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent)
needs_mpi = pytest.mark.skipif(MPIEXEC is None, reason="the mpich wheel is not installed")

PROGRAM = """
import os, signal, sys, time
from parallel.chores import *
from imagecodec._base.errors import CodecError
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

pytestmark = pytest.mark.slow


def program(*body):
    return sys.executable, "-c", PROGRAM.format(body="\n    ".join(body))


# As Slurm 22.05, Open MPI 4.1 and MPICH 5.0 set them. The last two were not run.
ALLOCATION = {"SLURM_NTASKS": "4"}
STEP = ALLOCATION | {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"}
PTY = {"SLURM_PTY_PORT": "40649"}
PMI2 = {"PMI_FD": "11", "PMI_RANK": "0", "PMI_SIZE": "4"}
PMIX = {"PMIX_RANK": "0"}
HYDRA = {"MPI_LOCALNRANKS": "3", "PMI_RANK": "0", "PMI_SIZE": "3"}
OPEN_MPI = PMIX | {"OMPI_COMM_WORLD_SIZE": "3"}
MVAPICH = {"MV2_COMM_WORLD_SIZE": "3"}
PALS = {"PALS_RANKID": "0"}

LAUNCHES = {
    "no launcher": ({}, None, 1),
    "salloc": (ALLOCATION, None, 1),
    "salloc's interactive step": (STEP | PTY | {"SLURM_STEP_NUM_TASKS": "1"}, "shell", 1),
    "sbatch": (ALLOCATION | {"SLURM_PROCID": "0"}, "slurm_script", 1),
    "srun --pty bash": (STEP | PTY, "shell", 1),
    "srun --mpi=pmi2 --pty bash": (STEP | PTY | PMI2, "shell", 1),
    "srun --mpi=pmix --pty bash": (STEP | PTY | PMIX, "shell", 1),
    "a container in that shell": (STEP | PTY | PMI2, None, 1),
    "sbatch in that shell": (STEP | PTY | PMI2, "slurm_script", 1),
    "srun in that shell": (STEP | PTY | PMI2, "wrapper", 4),
    "Hydra in that shell": (STEP | PTY | PMI2 | HYDRA, "shell", 3),
    "Open MPI in that shell": (STEP | PTY | PMI2 | OPEN_MPI, "shell", 3),
    "srun": (STEP, "self", 4),
    "srun of a script": (STEP, "wrapper", 4),
    "srun --mpi=pmi2": (STEP | PMI2, "self", 4),
    "srun --mpi=pmix": (STEP | PMIX, "self", 4),
    "srun --mpi=pmix of a container": (STEP | PMIX, None, 4),
    "srun --pty, task 0": (STEP | PTY | PMI2, "self", 4),
    "srun --pty, task 1": (STEP | PTY | PMI2 | {"SLURM_PROCID": "1"}, None, 4),
    "Hydra": (HYDRA, None, 3),
    "Hydra -pmi-port": ({"MPI_LOCALNRANKS": "3", "PMI_ID": "0"}, None, None),
    "Open MPI": (OPEN_MPI, None, 3),
    "MVAPICH": (MVAPICH, None, 3),
    "PMIx": (PMIX, None, None),
    "PALS": (PALS, None, None),
    "turned off": (HYDRA | {"VIDEOCODEC_MPI": "0"}, None, 1),
    "insisted on": (STEP | PTY | PMI2 | {"VIDEOCODEC_MPI": "1"}, "shell", 4),
}


@pytest.fixture(scope="module")
def tasks():
    """The IDs of processes like those that Slurm starts. Only the shell has a terminal."""
    script = "import os, sys; {}; print(flush=True); sys.stdin.read()"
    with ExitStack() as stack:
        pids = {"self": os.getpid()}
        for name in ("shell", "wrapper", "slurm_script"):
            start = "os.open(os.ttyname(os.openpty()[1]), os.O_RDWR)" if name == "shell" else "0"
            command = sys.executable, "-c", script.format(start), f"/spool/{name}"
            process = Popen(command, stdin=PIPE, stdout=PIPE, start_new_session=True)
            stack.enter_context(process).stdout.readline()
            pids[name] = process.pid
        yield pids


@pytest.mark.parametrize("launch", LAUNCHES)
def test_launchers_are_told_from_shells_that_inherit_their_variables(tasks, launch):
    environment, task, ranks = LAUNCHES[launch]
    started = {"SLURM_TASK_PID": str(tasks[task])} if task else {}
    assert launched_ranks(environment | started) == ranks


def test_a_command_in_a_slurm_shell_runs_on_its_own(tasks):
    body = program("print('mpi4py' in sys.modules)")
    done = run(*body, **STEP, **PTY, SLURM_TASK_PID=str(tasks["shell"]))
    assert (done.returncode, done.stdout, done.stderr) == (0, "False\n", "")


def test_a_missing_library_gets_the_install_command(tmp_path):
    missing = str(tmp_path / "libmpi.so")
    done = run(*program("print('ran')"), PMI_SIZE="2", MPI4PY_LIBMPI=missing)
    assert (done.returncode, done.stdout) == (1, "")
    assert 'pip install ".[mpi]"' in done.stderr
    assert "Traceback" not in done.stderr


@needs_mpi
def test_a_launcher_that_the_library_does_not_know_is_refused(tasks):
    done = run(*program("print('ran')"), **STEP, SLURM_TASK_PID=str(tasks["wrapper"]))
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
def test_ranks_that_would_be_idle_are_told_a_shorter_gop(tmp_path):
    (tmp_path / "clip.y4m").write_bytes(
        b"YUV4MPEG2 W16 H16 F30:1 Cmono\n" + 40 * (b"FRAME\n" + bytes(256))
    )
    command = "-m", "videocodec", "encode", tmp_path / "clip.y4m", "--preset", "fastest", "-o"
    launch = MPIEXEC, "-n", "2", sys.executable, *map(str, command)
    assert "--gop 16 would use them all" in run(*launch, str(tmp_path / "a.mtpv")).stderr
    done = run(*launch, str(tmp_path / "b.mtpv"), "--gop", "16")
    assert done.returncode == 0
    assert "idle" not in done.stderr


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
