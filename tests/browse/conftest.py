import pytest_asyncio

from mediator import Mediator
from tests.browse.films import write_films


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def films(tmp_path_factory):
    async with Mediator.open(write_films(tmp_path_factory.mktemp("films"))) as mediator:
        yield mediator
