"""The gold suites, judged on both indexes."""

import pytest
import yaml

from tests.support.judge import judge, shared_config

pytestmark = pytest.mark.full


@pytest.mark.parametrize(
    ("suite", "federation"),
    [("coffman", "mondial"), ("coffman", "mondial-split"), ("geo", "geo"), ("scholarly", "scholarly")],
)
def test_the_cluster_scores_within_one_query_of_the_embedded_index(suite, federation, nodes, index_settings, tmp_path):
    config, state, document = tmp_path / "endpoints.yaml", tmp_path / "state", shared_config(federation)
    index = {"opensearch": [node.url for node in nodes], "name": index_settings.name}
    config.write_text(yaml.safe_dump(document | {"index": index}, sort_keys=False))
    in_cluster = judge(suite, config, state).right_first
    assert not (state / "index").exists()

    config.write_text(yaml.safe_dump(document, sort_keys=False))
    embedded = judge(suite, config, state).right_first
    assert embedded > 0
    assert abs(in_cluster - embedded) <= 1
