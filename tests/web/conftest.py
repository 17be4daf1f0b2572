import httpx
import pytest

from tests.support.library import write_library
from tests.support.served import server


@pytest.fixture(scope="session")
def library(tmp_path_factory):
    """A running server with every default, which no test may change."""
    with server(write_library(tmp_path_factory.mktemp("library"))) as running:
        yield running


@pytest.fixture(scope="session")
def http(library):
    with httpx.Client(base_url=library.url, timeout=60) as client:
        yield client
