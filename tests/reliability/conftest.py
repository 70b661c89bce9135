import pytest

from tests.reliability.support import shrink


@pytest.fixture
def path(tmp_path):
    return tmp_path / "store"


@pytest.fixture
def small(monkeypatch):
    shrink(monkeypatch.setattr)
