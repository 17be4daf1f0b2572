import pytest

from mediator.endpoints import manners


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(manners, "_FIRST_BACKOFF", 0.001)
