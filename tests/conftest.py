import os
from pathlib import Path

import pytest

# The tests already run side by side, where BLAS's own threads only spin against each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared():
    """The folder of large and third-party test files, which is not part of the repository."""
    if not SHARED_DATA.is_dir():
        reason = "needs the test data in ../shared/data, which is not part of the repository"
        if os.environ.get("CI"):
            pytest.fail(f"This test {reason}. With CI set, no test may skip for it.", pytrace=False)
        pytest.skip(reason)
    return SHARED_DATA


@pytest.fixture(scope="module")
def browser():
    from chromium import NoChromiumError, chromium

    try:
        with chromium() as found:
            yield found
    except NoChromiumError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))
