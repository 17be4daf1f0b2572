"""Ranked readings, and the rows of the one that is chosen."""

import random

import pytest

from mediator.errors import InputError
from mediator.keyword import answer
from tests.keyword.support import best, column, federation, heads


async def test_one_class_twice_in_either_order(books):
    for query in ("Austria Switzerland", "Switzerland Austria"):
        result = await books.search(query)
        assert (column(result, "border"), column(result, "border_length")) == (["frontier"], ["180"])


async def test_an_empty_reading_gives_way_to_one_with_answers(books):
    assert column(await books.search("Austria China"), "union_name") == ["United Nations"]


async def test_a_part_is_answered_and_said_to_be_a_part(books):
    result = await books.search("Shelley Basel")
    assert len(result.table.rows) == 1
    assert result.unmatched in (["Shelley"], ["Basel"])


async def test_the_likeliest_reading_stays_listed_when_it_is_empty(books):
    result = await books.search("Guinea capital")
    assert result.unmatched
    assert "only part of the query has answers" in result.warnings[0]
    last = await books.search("Guinea capital", interpretation=len(result.interpretations) - 1)
    assert (last.table.rows, last.unmatched) == ([], [])


async def test_a_named_role_differs_from_the_class(books):
    assert heads(await books.search("capital of Switzerland")) == ["bern"]
    assert heads(await books.search("Switzerland cities")) == ["basel", "bern", "a_zurich"]


async def test_a_relation_of_a_class_to_itself_keeps_its_direction(books):
    assert heads(await books.search("parent of Lovelace")) == ["byron"]


async def test_a_normalized_match_joins_through_the_computed_links(books):
    result = await books.search("Spyri birth place population")
    assert column(result, "city_population") == ["420000"]
    assert "/endpoints/_links/sparql" in best(result).sparql


async def test_interpretations_are_described_ranked_and_chosen(books):
    result = await books.search("Switzerland cities")
    assert best(result).description == "cities of the country named “Switzerland”"
    scores = [interpretation.score for interpretation in result.interpretations]
    assert scores == sorted(scores, reverse=True)
    assert len({interpretation.sparql for interpretation in result.interpretations}) == len(scores) > 1
    assert heads(await books.search("Switzerland cities", interpretation=1)) == ["bern"]


async def test_a_second_label_never_doubles_a_row(books):
    assert column(await books.search("country"), "country_name") == [
        "Austria",
        "China",
        "Equatorial Guinea",
        "Guinea",
        "Switzerland",
    ]


async def test_all_columns_add_the_nodes_on_the_path(books):
    assert "seat" not in (await books.search("China union")).table.variables
    assert column(await books.search("China union", columns="all"), "seat") == ["m3"]


async def pages(mediator, query, size):
    found = []
    while True:
        page = await mediator.search(query, limit=size, offset=len(found))
        found += heads(page)
        if not page.more:
            return found


async def test_pages_are_stable(books, monkeypatch):
    whole = heads(await books.search("book"))
    assert await pages(books, "book", 2) == whole
    monkeypatch.setattr(answer, "ORDERED_ROWS", 3)
    assert await pages(books, "book", 2) == sorted(whole)


async def test_the_emitted_query_gives_the_rows_that_are_shown(books):
    for query in ("books by Ada Lovelace", "Austria China", "Spyri birth place population", "country"):
        result = await books.search(query)
        assert sorted((await books.query(best(result).sparql)).table.rows, key=str) == sorted(
            result.table.rows, key=str
        )


async def test_completions_extend_what_was_typed(books):
    assert [entry["text"] for entry in await books.suggest("cities of switz")] == ["cities of Switzerland"]
    assert ("population", "property") in [(entry["label"], entry["kind"]) for entry in await books.suggest("popu")]
    assert (await books.suggest("author:shel"))[0]["text"] == "author:Mary Shelley"


async def test_every_example_has_answers(books):
    examples = (await books.schema())["examples"]
    assert len(examples) >= 3
    for query in examples:
        assert (await books.search(query)).table.rows


async def test_a_superclass_without_instances_finds_those_of_its_subclasses(tmp_path):
    data = """:Cat rdfs:subClassOf :Animal . :Dog rdfs:subClassOf :Animal .
        :tom a :Cat ; :name "Tom" . :rex a :Dog ; :name "Rex" . :oak a :Tree ; :name "Oak" ."""
    async with federation(tmp_path, {"zoo": data}) as mediator:
        assert heads(await mediator.search("animals")) == ["rex", "tom"]


async def test_any_text_gets_an_answer_or_a_clear_refusal(books):
    pieces = [
        "book",
        "author",
        "year",
        ":",
        ":",
        "?",
        ",",
        '"',
        "<",
        ">=",
        "=",
        "between",
        "and",
        "of",
        "Ada",
        "Lovelace",
        "Austria",
        "city",
        "1843",
        "1,000",
        "-1",
        "1e9",
        "2001-13",
        "'",
        "\\",
        "北",
        "é",
        "-",
    ]
    chance = random.Random(7)
    answered = 0
    for _ in range(150):
        query = chance.choice(["", " "]).join(chance.choices(pieces, k=chance.randint(1, 6)))
        try:
            answered += (await books.search(query)).complete
        except InputError as error:
            assert "column" in str(error)
    assert answered > 100


@pytest.mark.parametrize(
    "schema",
    [
        'linksets: [{from: {endpoint: a, class: "ex:Poet"}, to: {endpoint: b, class: "ex:Sailor"}, shared_iris: true}]',
        """instance_matches: [{from: {endpoint: a, class: "ex:Writer", properties: ["ex:name"]},
            to: {endpoint: b, class: "ex:Sailor", properties: ["ex:name"]}}]""",
    ],
    ids=["shared IRIs", "exact match on a superclass"],
)
async def test_a_join_that_browsing_cannot_follow_has_no_tree(tmp_path, schema):
    data = {
        "a": ':Poet rdfs:subClassOf :Writer . :x a :Poet ; :name "Ada" .',
        "b": ':x a :Sailor ; :name "Ada" ; :ship "Beagle" .',
    }
    async with federation(tmp_path, data, schema) as mediator:
        result = await mediator.search("poet Beagle")
    assert (heads(result), result.interpretations[0].browse) == (["x"], None)
