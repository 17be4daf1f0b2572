"""The query shapes of the paper's Table 1, and the choice of external joins."""

import pytest

from mediator.sparql.algebra import Service, Union
from mediator.sparql.parser import parse_query
from mediator.sparql.tree import walk
from tests.keyword import drugs
from tests.keyword.support import best, column, federation, heads


@pytest.fixture
async def mediator(tmp_path):
    async with federation(tmp_path, drugs.DATASETS, drugs.SCHEMA) as opened:
        yield opened


def shape(interpretation):
    """For each UNION branch, the endpoints of its SERVICE blocks."""
    body = parse_query(interpretation.sparql).body
    branches = next((part.parts for part in walk(body) if isinstance(part, Union)), (body,))
    return sorted(
        sorted(part.endpoint.split("/")[-2] for part in walk(branch) if isinstance(part, Service))
        for branch in branches
    )


async def test_one_service(mediator):
    result = await mediator.search("indication backache")
    assert shape(best(result)) == [["drugbank"]]
    assert column(result, "drug_name") == ["Ibuprofen"]


async def test_same_as_join(mediator):
    result = await mediator.search("Dolorex target")
    assert shape(best(result)) == [["drugbank", "encyclopedia"]]
    assert heads(result) == ["cox1", "cox2"]


async def test_union(mediator):
    result = await mediator.search("interaction")
    assert shape(best(result)) == [["drugbank"], ["kegg"]]
    assert heads(result) == ["bleeding", "k_inhibition", "ulcer"]
    assert column(result, "sources") == ["drugbank", "kegg", "drugbank"]


async def test_join_inside_a_union(mediator):
    result = await mediator.search("interaction enzyme")
    assert shape(best(result)) == [["drugbank", "encyclopedia"], ["kegg"]]
    pairs = zip(column(result, "interaction"), column(result, "enzyme"), strict=True)
    assert sorted(pairs) == [("bleeding", "e_cyp"), ("k_inhibition", "k_oxidation")]


async def test_an_endpoint_that_matches_no_keyword_is_a_bridge(mediator):
    result = await mediator.search("Thinnex formula")
    assert shape(best(result)) == [["drugbank", "encyclopedia", "kegg"]]
    assert column(result, "compound_formula") == ["C19H16O4"]


async def test_the_same_entity_is_shown_once_with_both_sources(mediator):
    result = await mediator.search("ibuprofen")
    assert [set(sources.split(", ")) for sources in column(result, "sources")] == [{"drugbank", "encyclopedia"}]
    everything = await mediator.search("ibuprofen", columns="all")
    assert {*column(everything, "drug"), *column(everything, "drug_same_1")} == {"ibuprofen", "e_ibuprofen"}


async def test_the_literal_plan_of_the_paper_is_a_lower_interpretation(mediator):
    result = await mediator.search("ibuprofen")
    assert shape(best(result)) == [["drugbank"], ["encyclopedia"]]
    assert [["drugbank", "encyclopedia"]] in map(shape, result.interpretations[1:])


async def test_no_service_is_silent(mediator):
    assert "SILENT" not in best(await mediator.search("interaction enzyme")).sparql


CYCLE = {
    "a": ':a1 a :Drug ; :name "Alpha" ; :ab "1" ; :ac "1" .',
    "b": ':b1 a :Trial ; :name "Beta" ; :ab "1" ; :bc "1" .',
    "c": ':c1 a :Patent ; :name "Gamma" ; :ac "1" ; :bc "1" .',
}
CYCLE_JOINS = "instance_matches:\n" + "".join(
    f"""
  - from: {{endpoint: {one}, class: "ex:{first}", properties: ["ex:{one}{other}"]}}
    to: {{endpoint: {other}, class: "ex:{second}", properties: ["ex:{one}{other}"]}}
    relation: ex:{one}{other}Link"""
    for one, first, other, second in [
        ("a", "Drug", "b", "Trial"),
        ("a", "Drug", "c", "Patent"),
        ("b", "Trial", "c", "Patent"),
    ]
)


@pytest.mark.parametrize(
    ("query", "kept"),
    [
        ("drug Beta Gamma", {"ab link", "ac link"}),
        ("Alpha trial Gamma", {"ab link", "bc link"}),
        ("Alpha Beta patent", {"ac link", "bc link"}),
    ],
)
async def test_the_forest_drops_the_lightest_join_of_a_cycle(tmp_path, query, kept):
    # A class match outscores a value match, so the lightest join is the one between the two values.
    async with federation(tmp_path, CYCLE, CYCLE_JOINS) as mediator:
        result = await mediator.search(query)
    assert {edge["label"] for edge in best(result).graph["edges"]} == kept
    assert len(result.table.rows) == 1
