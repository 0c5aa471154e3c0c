import os
from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real data. CI must have it; elsewhere its tests are skipped."""
    folder = Path(os.environ.get("EXACTMT_TEST_DATA", SHARED_DATA))
    if not folder.is_dir():
        report = pytest.fail if os.environ.get("CI") else pytest.skip
        report("the real test data is not at ../shared/data or $EXACTMT_TEST_DATA")
    return folder


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keeps compiled models and stored results out of the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EXACTMT_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
