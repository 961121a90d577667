import signal

import pytest
from helpers import DATA
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# A shell starts a background job with Ctrl-C ignored, and the processes that the tests start would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    """No test writes into the checkout or reads the user's cache."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MTZBENCH_DATA", str(DATA or tmp_path / "data"))
    monkeypatch.setenv("COLUMNS", "120")


@pytest.fixture
def no_pictures(monkeypatch):
    """For the tests of a report's numbers. Drawing takes most of its time."""
    monkeypatch.setattr("mtzbench.report.page.rendered", lambda draw: (bytes(24), b""))
