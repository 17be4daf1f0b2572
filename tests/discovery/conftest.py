import pytest

from tests.discovery.support import Federation


@pytest.fixture
def federation(tmp_path, monkeypatch):
    """With WordNet off, so that the tests say the same on every machine."""
    monkeypatch.setenv("WNSEARCHDIR", "")
    return Federation(tmp_path)
