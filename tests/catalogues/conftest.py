import pytest


@pytest.fixture(autouse=True)
def _quick_and_fresh(monkeypatch, tmp_path):
    monkeypatch.setenv("BURNFRAME_HTTP_PAUSE", "0")
    monkeypatch.setenv("BURNFRAME_CACHE", str(tmp_path / "cache"))
