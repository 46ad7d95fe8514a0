"""Kernels still run when a release of numba changes the private parts that they rely on."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from kernels.breakages import BREAKAGES

NOTICE = "will be slower"
QUICK = {
    "JITCodeLibrary_moved",  # This one fails at import,
    "cache_attribute_renamed",  # this one when a kernel is set up,
    "attributes_are_resolved_with_another_argument",  # and this one after a kernel has run.
}
PRELUDE = """
import numpy as np
from kernels import breakages
{breakage}
from kernels.small_kernels import *
"""


@pytest.fixture
def run(tmp_path):
    """Run a script in a process whose cache starts empty, and give what it wrote to stderr."""

    def run(script, breakage="", *, fails=False, **variables):
        environment = {name: value for name, value in os.environ.items() if name != "MTP_KERNELS"}
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        environment["NUMBA_CACHE_DIR"] = str(tmp_path)
        done = subprocess.run(
            [sys.executable, "-c", PRELUDE.format(breakage=breakage) + script],
            env=environment | variables,
            capture_output=True,
            text=True,
        )
        assert done.returncode == int(fails), done.stderr
        return done.stderr

    return run


def broken(name):
    return f"breakages.BREAKAGES[{name!r}]()"


NOTHING_IS_COMPILED = """
from numba.core import event
with event.install_recorder("numba:compile") as compilations:
    check()
assert compilations.buffer == []
"""


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=() if n in QUICK else pytest.mark.slow) for n in BREAKAGES]
)
def test_kernels_give_the_same_results_with_one_notice(run, name):
    (line,) = run("check()", broken(name)).splitlines()
    assert NOTICE in line


def test_the_installed_numba_needs_no_fallback_and_a_second_run_compiles_nothing(run):
    assert run("check()") == ""
    assert run(NOTHING_IS_COMPILED + "import sys; assert 'scipy.linalg' not in sys.modules") == ""


def test_faults_of_a_kernel_or_its_caller_cause_no_fallback(run):
    script = """
import numba, pytest
counter = np.zeros(1, np.int64)
with pytest.raises(ValueError, match="raised by the kernel"):
    count_and_raise(counter)
assert counter[0] == 1
with pytest.raises(numba.TypingError):
    count(1.5)
assert str(numba.typeof(Line(1.0, counter))) == "reference(Line)"
"""
    assert run(script) == ""


@pytest.mark.slow
def test_plain_kernels_are_cached_too(run):
    run("check()", broken("FunctionCache_moved"))
    assert run(NOTHING_IS_COMPILED, broken("FunctionCache_moved")).count(NOTICE) == 1


@pytest.mark.slow
def test_threads_that_fail_together_give_one_notice(run):
    script = """
from concurrent.futures import ThreadPoolExecutor
for job in [ThreadPoolExecutor(1).submit(check) for _ in range(4)]:
    job.result()
"""
    assert run(script, broken("library_needs_its_codegen")).count(NOTICE) == 1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["events_moved", "events_carry_other_data"])
def test_kernels_do_not_need_the_announcement(run, name):
    assert run("check()", f"breakages.{name}()") == ""


@pytest.mark.slow
def test_the_environment_can_allow_only_one_way(run):
    assert run("check()", broken("rtsys_moved"), MTP_KERNELS="plain") == ""
    assert "ImportError" in run("check()", broken("rtsys_moved"), fails=True, MTP_KERNELS="fast")


@pytest.mark.slow
def test_a_conformance_stream_decodes_the_plain_way(run):
    stream = Path(__file__).parents[1] / "conformance" / "v2" / "format_420_8.mtpv"
    script = f"""
from pathlib import Path
from conformance.test_streams import test_a_stream_gives_its_atoms_and_pixels as conforms
conforms(Path({str(stream)!r}))
"""
    assert run(script, broken("library_needs_its_codegen")).count(NOTICE) == 1
