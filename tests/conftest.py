import os

# Before NumPy loads: tests run side by side, and BLAS threads would only compete.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pytest
from hypothesis import settings
from support.paths import SHARED

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the real recordings in ../shared, which cannot be redistributed")
    return SHARED
