import os
from pathlib import Path

import pytest
from hypothesis import settings

# A kernel that only compiles the plain way would be slow, and must not pass unnoticed.
os.environ.setdefault("MTP_KERNELS", "fast")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def media():
    """The folder of real footage named by MTP_MEDIA; tests that need it skip without it."""
    folder = os.environ.get("MTP_MEDIA")
    if not folder:
        pytest.skip("MTP_MEDIA is not set")
    return Path(folder)
