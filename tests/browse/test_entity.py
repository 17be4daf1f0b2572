import pytest

from mediator.browse import entity as entities
from mediator.errors import InputError
from tests.browse.films import EX, short

pytestmark = pytest.mark.asyncio(loop_scope="module")


def facts(reply) -> set[tuple[str, ...]]:
    return {(f["endpoint"], short(f["subject"]), f["label"], short(f["value"]["value"])) for f in reply["facts"]}


@pytest.mark.parametrize("start", ["lee", "p1", "s1"])
async def test_same_as_is_closed_over_matches_and_linksets_in_both_directions(films, start):
    reply = await films.entity(EX + start)
    assert {short(other["iri"]) for other in reply["same_as"]} == {"lee", "p1", "s1"} - {start}
    assert facts(reply) >= {
        ("films", "lee", "biography", "Raised in Hong Kong"),
        ("people", "p1", "born in", "francisco"),
        ("stars", "s1", "name", "Li Xiaolong"),
        ("links", "s1", "same as", "p1"),
    }
    assert {cls["label"] for cls in reply["classes"]} == {"director", "person", "star"}
    assert reply["complete"]


async def test_a_fact_that_two_endpoints_state_has_both_sources(films):
    reply = await films.entity("ex:woo")
    assert reply["endpoints"] == ["films", "people"]
    assert facts(reply) >= {("films", "woo", "name", "John Woo"), ("people", "woo", "name", "John Woo")}


async def test_values_behind_blank_nodes_and_in_lists_are_given_in_their_place(films):
    reply = await films.entity("ex:fist")
    assert facts(reply) >= {("films", "fist", "budget › amount", "100000"), ("films", "fist", "crew", "woo")}
    assert "bnode" not in {fact["value"]["type"] for fact in reply["facts"]}


async def test_a_linked_entity_comes_with_its_name_and_a_match_is_marked_as_one(films):
    [fact] = [fact for fact in (await films.entity("ex:dragon"))["facts"] if fact["matched"]]
    assert (fact["label"], fact["value"]["label"], fact["value"]["described"]) == ("set in", "Hong Kong", True)


@pytest.mark.parametrize("size", [1, 2, 50])
async def test_incoming_links_are_paged_over_all_their_sources(films, size):
    pages = [(await films.entity("ex:hk", limit=size, offset=start))["incoming"] for start in range(0, 4, size)]
    assert {page["total"] for page in pages} == {3}
    assert [(link["subject_label"], link["label"], link["endpoint"]) for page in pages for link in page["links"]] == [
        ("John Woo", "born in", "people"),
        ("Dragon", "set in", "films"),
        ("Martial Fist", "set in", "films"),
    ]


async def test_an_unknown_entity_has_no_facts(films):
    reply = await films.entity("javascript:alert(1)")
    assert (reply["facts"], reply["incoming"]["total"], reply["complete"]) == ([], 0, True)


@pytest.mark.parametrize("iri", ["", "lee", "http://x/> ?p ?o } #"])
async def test_what_is_no_iri_is_refused(films, iri):
    with pytest.raises(InputError, match=r"^iri: "):
        await films.entity(iri)


@pytest.mark.parametrize(("limit", "warning"), [("MAX_SAME", "are the same"), ("MAX_FACTS", "only the first 2 facts")])
async def test_a_description_cut_at_a_limit_says_so(films, monkeypatch, limit, warning):
    monkeypatch.setattr(entities, limit, 2)
    reply = await films.entity("ex:lee")
    assert not reply["complete"]
    assert warning in reply["warnings"][0]
