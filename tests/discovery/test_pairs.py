"""The pairs that declared joins yield."""

import pytest

from federated_schema.model import InstanceMatch, Link, Side
from mediator.endpoints.embedded import EmbeddedEndpoint
from mediator.errors import LimitError
from mediator.index.catalog import THING
from mediator.linking.pairs import compute_links
from mediator.sparql.terms import local_name
from tests.discovery.support import PREFIXES, names, table

A, B = "http://a.example/", "http://b.example/"


async def linked(left, right, *, cls=A + "X", key=("k",), **settings):
    sides = Side("a", cls, tuple(A + name for name in key)), Side("b", B + "Y", tuple(B + name for name in key))
    endpoints = EmbeddedEndpoint.from_text("a", PREFIXES + left), EmbeddedEndpoint.from_text("b", PREFIXES + right)
    links = await compute_links(InstanceMatch(*sides, **settings), *endpoints)
    return {(local_name(link.source), local_name(link.target)): round(link.confidence, 2) for link in links}


async def test_normalized_ignores_case_accents_spacing_language_and_datatype():
    left = 'a:X0 a a:X ; a:k "São  Paulo"@pt . a:X1 a a:X ; a:k 1995 .'
    found = await linked(left, table("b:Y", k=["SAOPAULO", "1995", "Sao Paula"]), compare="normalized")
    assert found == {("X0", "Y0"): 1, ("X1", "Y1"): 1}


@pytest.mark.parametrize("compare", ["normalized", "fuzzy"])
async def test_an_empty_or_missing_part_of_a_key_joins_nothing(compare):
    columns = {"k": ["", " ", None, "Oslo", "Rome"], "l": ["x", "x", "x", None, "x"]}
    found = await linked(table("a:X", **columns), table("b:Y", **columns), key=("k", "l"), compare=compare)
    assert found == {("X4", "Y4"): 1}


async def test_thing_stands_for_the_subjects_without_a_type():
    left = 'a:X0 a:k "Oslo" . a:X1 a a:X ; a:k "Oslo" . a:X2 a owl:NamedIndividual ; a:k "Oslo" .'
    found = await linked(left, table("b:Y", k=["oslo"]), cls=THING, compare="normalized")
    assert found.keys() == {("X0", "Y0"), ("X2", "Y0")}


async def test_fuzzy_keeps_the_nearest_key_above_the_threshold():
    left = table("a:X", k=["Austria", "Jon Smith", "Apollo 11", "Niger"])
    right = table("b:Y", k=["Austria", "Australia", "Smith, John", "Apollo 12", "Nigeria"])
    assert await linked(left, right, compare="fuzzy") == {("X0", "Y0"): 1, ("X1", "Y2"): 0.95}
    assert ("X3", "Y4") in await linked(left, right, compare="fuzzy", threshold=0.8)


async def test_a_fuzzy_reference_may_lead_many_instances_to_one():
    left, right = table("a:X", k=["Portugal", "Portugall"]), table("b:Y", k=["Portugal"])
    assert len(await linked(left, right, compare="fuzzy")) == 1
    assert len(await linked(left, right, compare="fuzzy", relation=A + "in")) == 2


async def test_blocking_finds_a_typo_anywhere_in_a_word():
    words = sorted(set(names(1500, words=1)))
    misspelt = [word[: number % 8] + "x" + word[number % 8 :] for number, word in enumerate(words)]
    found = await linked(table("a:X", k=words), table("b:Y", k=misspelt), compare="fuzzy")
    assert found.keys() == {(f"X{number}", f"Y{number}") for number in range(len(words))}


async def test_listed_pairs_amend_a_key_and_must_fit_its_classes():
    links = (Link(A + "X0", B + "Y0", 0), Link(B + "Y2", A + "X2", 0.9), Link(A + "other", B + "Y1"))
    found = await linked(table("a:X", k="pqr"), table("b:Y", k="pqs"), compare="normalized", links=links)
    assert found == {("X1", "Y1"): 1, ("X2", "Y2"): 0.9}


async def test_a_key_that_joins_everything_is_refused():
    with pytest.raises(LimitError, match="10,240,000 pairs"):
        await linked(table("a:X", k="x" * 3200), table("b:Y", k="x" * 3200), compare="normalized")
