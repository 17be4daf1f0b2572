import secrets

import pytest

from federated_schema.settings import IndexSettings
from tests.support.opensearch import opensearch_cluster


@pytest.fixture(scope="package")
def nodes():
    with opensearch_cluster() as started:
        yield started


@pytest.fixture
def index_settings(nodes):
    return IndexSettings(opensearch=[node.url for node in nodes], name=f"test-{secrets.token_hex(4)}")
