import pytest

from tests.index.contract import IndexContract


@pytest.mark.full
class TestOpenSearch(IndexContract):
    pass
