import os
from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="Fail if any test is skipped.")


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("no_skips") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\n--no-skips: a test was skipped, so this run fails.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real data. Without it, its tests are skipped."""
    folder = Path(os.environ.get("EXACTMT_TEST_DATA", SHARED_DATA))
    if not folder.is_dir():
        pytest.skip("the real test data is not at ../shared/data or $EXACTMT_TEST_DATA")
    return folder


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keeps compiled models and stored results out of the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EXACTMT_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
