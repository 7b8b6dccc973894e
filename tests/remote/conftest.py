import pytest

from loopback.guard import only_loopback
from loopback.plain import serving


@pytest.fixture(autouse=True)
def _quick_and_fresh(monkeypatch, tmp_path):
    monkeypatch.setenv("BURNFRAME_HTTP_PAUSE", "0")
    monkeypatch.setenv("BURNFRAME_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")
    with only_loopback():
        yield


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site").mkdir()
    with serving(tmp_path / "site") as server:
        yield server
