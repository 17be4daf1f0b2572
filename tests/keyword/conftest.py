import pytest

from mediator import Mediator
from tests.keyword import library
from tests.keyword.support import write_federation


@pytest.fixture(scope="session")
def library_config(tmp_path_factory):
    return write_federation(tmp_path_factory.mktemp("library"), library.DATASETS, library.SCHEMA)


@pytest.fixture
async def books(library_config):
    async with Mediator.open(library_config) as mediator:
        yield mediator
