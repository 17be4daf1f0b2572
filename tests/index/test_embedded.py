import pytest

from federated_schema.settings import IndexSettings
from tests.index.contract import IndexContract


class TestEmbedded(IndexContract):
    @pytest.fixture
    def index_settings(self):
        return IndexSettings()
