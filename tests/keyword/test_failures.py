"""An answer is complete, or it says that it is not."""

import pytest

from tests.keyword import drugs
from tests.keyword.support import HEADER, best, federation, heads
from tests.support.faults import FaultyEndpoint, hang, status


@pytest.fixture
async def flaky(tmp_path):
    """The drug federation, indexed while all was well, and its drugbank endpoint."""
    with FaultyEndpoint(HEADER + drugs.DATASETS["drugbank"]) as drugbank:
        datasets = drugs.DATASETS | {"drugbank": drugbank.url}
        async with federation(tmp_path, datasets, drugs.SCHEMA + "limits: {timeout: 2}") as mediator:
            await mediator.prepare()
            yield mediator, drugbank


@pytest.mark.parametrize("query", ["Dolorex target", "Synthase trade name", "Thinnex formula"])
async def test_with_one_side_of_a_join_down_the_other_is_no_answer(flaky, query):
    mediator, drugbank = flaky
    drugbank.fault = status(500)
    result = await mediator.search(query)
    assert (result.table.rows, result.complete, result.unmatched) == ([], False, [])
    assert "drugbank" in result.warnings[0]


@pytest.mark.parametrize("fault", [status(500), hang], ids=["down", "hanging"])
async def test_with_one_branch_down_the_rest_come_back_marked(flaky, fault):
    mediator, drugbank = flaky
    drugbank.fault = fault
    result = await mediator.search("interaction")
    assert (heads(result), result.complete) == (["k_inhibition"], False)
    assert "drugbank" in result.warnings[0]


async def test_an_endpoint_that_is_not_needed_may_be_down(flaky):
    mediator, drugbank = flaky
    drugbank.fault = status(500)
    result = await mediator.search("C13H18O2 metabolism")
    assert (heads(result), result.complete, best(result).endpoints) == (["k_oxidation"], True, ["kegg"])


async def test_an_endpoint_that_was_never_indexed_may_hold_the_unmatched_keyword(tmp_path):
    with FaultyEndpoint(fault=status(500)) as drugbank:
        async with federation(tmp_path, drugs.DATASETS | {"drugbank": drugbank.url}, drugs.SCHEMA) as mediator:
            joined, alone = await mediator.search("compound backache"), await mediator.search("compound")
    assert (joined.table.rows, joined.complete) == ([], False)
    assert (heads(alone), alone.complete) == (["k_ibuprofen", "k_warfarin"], False)
