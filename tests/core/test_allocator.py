import platform
import subprocess
import sys

import pytest

SCRIPT = """
import numpy as np
from imagecodec._base import reusing_memory

def resident():
    return int(open("/proc/self/statm").read().split()[1]) * 4096 / 2**20

before = resident()
with reusing_memory():
    np.ones(150 << 20, np.uint8)
    print(resident() - before)
print(resident() - before)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc is steered")
def test_freed_memory_is_kept_within_the_block_and_given_back_after_it():
    kept, left = map(float, subprocess.check_output([sys.executable, "-c", SCRIPT]).split())
    assert kept > 140
    assert left < 10
