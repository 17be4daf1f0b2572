import pytest
from pyoxigraph import RdfFormat

from mediator import Mediator
from mediator.browse import emit, propagation
from mediator.errors import InputError, LimitError
from mediator.sparql.terms import value_of
from tests.browse.films import DATA, EX, HEAD, hop, short, write_films
from tests.support.faults import FaultyEndpoint

pytestmark = pytest.mark.asyncio(loop_scope="module")
SAME_AS = "http://www.w3.org/2002/07/owl#sameAs"
WORKED = {"text": "martial", "classes": ["ex:Film"], "relations": [hop("ex:director", text="Hong Kong")]}


async def hits(mediator, tree) -> set[str]:
    """The hits, having checked that the query's SPARQL gives the same."""
    reply = await mediator.browse(tree | {"limit": 100})
    found = sorted(hit["iri"] for hit in reply["hits"])
    assert reply["total"] == len(found)
    assert sorted(value_of(term) for (term,) in (await mediator.query(reply["sparql"])).table.rows) == found
    return set(map(short, found))


def scores(reply) -> list[tuple[str, float]]:
    return [(short(hit["iri"]), pytest.approx(hit["score"])) for hit in reply["hits"]]


async def test_the_worked_example_of_the_manual(films):
    assert scores(await films.browse({"text": "martial"})) == [("martial", 1), ("fist", 0.7), ("dragon", 0.4)]
    directors = await films.browse({"text": "Hong Kong", "classes": ["ex:Director"]})
    assert scores(directors) == [("clouse", 0.7), ("lee", 0.4)]
    # Dragon: 0.4 * (1 - (1 - 0.7) * (1 - 0.4)). Martial Fist: 0.7 * (1 - (1 - 0.4)).
    assert scores(await films.browse(WORKED)) == [("dragon", 0.328), ("fist", 0.28)]


async def test_scores_propagate_over_a_second_hop(films):
    reply = await films.browse({"relations": [hop("ex:director", inverse=True, **WORKED)]})
    assert scores(reply) == [("lee", 1 - (1 - 0.328) * (1 - 0.28)), ("clouse", 0.328)]


@pytest.mark.parametrize("few", [0, 1000], ids=["whole relations", "bound ends"])
@pytest.mark.parametrize(
    ("tree", "expected"),
    [
        ({"classes": ["ex:Film", "ex:Classic"]}, "dragon"),
        ({"classes": [["ex:Classic", EX + "Documentary"]]}, "dragon harbour"),
        ({"classes": ["ex:Film"], "exclude": ["ex:Classic"]}, "fist martial"),
        ({"classes": ["ex:Director", "ex:Laureate"]}, "woo"),
        ({"classes": ["ex:Director"], "exclude": ["ex:Laureate"]}, "lee clouse"),
        ({"classes": ["ex:Director"], "endpoints": ["people"]}, "woo"),
        ({"endpoints": ["links", "stars"]}, "s1"),
        ({"classes": ["owl:Thing"], "endpoints": ["people"]}, "p1 p2 woo hk francisco"),
        ({"exclude": ["ex:Film", "ex:Director", "ex:City", "ex:Person"]}, "harbour s1"),
        ({"iris": ["ex:lee", EX + "hk", "ex:nobody"]}, "lee hk"),
        ({"iris": []}, ""),
        ({"text": "DOLLAR"}, "fist"),
        ({"text": '} SERVICE <x> { "'}, ""),
        ({"text": "?!"}, ""),
        ({"relations": [{"property": "ex:homepage"}]}, "dragon"),
        ({"relations": [hop("ex:homepage", True, classes=["ex:Film"])]}, "http://elsewhere.example/dragon"),
        ({"relations": [hop("ex:title")]}, ""),
        ({"relations": [hop("ex:budget")]}, ""),
        ({"relations": [hop("ex:director", True, classes=["ex:Documentary"])]}, "woo"),
        ({"relations": [hop("ex:director", exclude=["ex:Laureate"])]}, "dragon fist"),
        ({"relations": [hop("ex:director", text="lee"), hop("ex:director", text="clouse")]}, "dragon"),
        ({"relations": [hop("owl:sameAs")]}, "lee woo s1"),
        ({"classes": ["ex:Person"], "relations": [hop("owl:sameAs", True, classes=["ex:Star"])]}, "p1"),
        ({"relations": [hop("ex:setIn", text="hong kong")]}, "dragon fist"),
        ({"classes": ["ex:City"], "relations": [hop("ex:setIn", True)]}, "hk"),
        (
            {
                "relations": [
                    hop("ex:director", relations=[hop("owl:sameAs", relations=[hop("ex:bornIn", text="kong")])])
                ]
            },
            "martial harbour",
        ),
    ],
)
async def test_a_query_and_its_sparql_give_the_right_entities(films, monkeypatch, tree, expected, few):
    monkeypatch.setattr(propagation, "_FEW", few)
    assert await hits(films, tree) == set(expected.split())


async def test_facets_count_each_entity_once_over_all_endpoints_and_joins(films):
    facets = (await films.browse({"classes": [["ex:Director", "ex:Person"]], "limit": 1}))["facets"]
    assert [(f["label"], f["count"]) for f in facets["classes"]] == [("director", 3), ("person", 2), ("laureate", 1)]
    assert {(f["iri"], f["inverse"]): (f["count"], f["leads_to"]) for f in facets["relations"]} == {
        (EX + "director", True): (3, []),
        (EX + "bornIn", False): (2, []),
        (SAME_AS, False): (2, ["people"]),
        (SAME_AS, True): (2, ["stars", "films"]),  # p1 has both a stored link and a match
    }
    assert facets["endpoints"] == [{"name": "films", "count": 3}, {"name": "people", "count": 3}]


async def test_choosing_a_relation_facet_leaves_as_many_hits_as_it_counted(films):
    tree = {"endpoints": ["films", "people"]}
    facets = (await films.browse(tree))["facets"]["relations"]
    assert EX + "setIn" in {facet["iri"] for facet in facets}
    for facet in facets:
        assert len(await hits(films, tree | {"relations": [hop(facet["iri"], facet["inverse"])]})) == facet["count"]


@pytest.mark.parametrize("tree", [{}, {"relations": [hop("ex:director", relations=[hop("owl:sameAs")])]}, WORKED])
@pytest.mark.parametrize("size", [1, 2, 3])
async def test_pages_fit_together(films, tree, size):
    whole = (await films.browse(tree))["hits"]
    pages = [await films.browse(tree | {"limit": size, "offset": start}) for start in range(0, len(whole) + 3, size)]
    assert [hit for page in pages for hit in page["hits"]] == whole


async def test_a_text_with_too_many_matches_to_list_says_that_its_sparql_is_approximate(films, monkeypatch):
    monkeypatch.setattr(emit, "MAX_LISTED", 1)
    assert await hits(films, {"text": "martial"}) == {"dragon", "fist", "martial"}
    reply = await films.browse({"text": "martial"})
    assert "CONTAINS" in reply["sparql"]
    assert (reply["complete"], reply["warnings"]) == (True, [emit.APPROXIMATE])


async def test_an_iri_that_no_query_may_hold_still_joins_and_has_a_page(tmp_path):
    with FaultyEndpoint(HEAD + DATA["stars"]) as stars:
        stars.store.load(
            f'{HEAD} <{EX}a b> a :Star ; :name "Spaced Out" . :s1 :knows <{EX}a b> .', RdfFormat.TURTLE, lenient=True
        )
        async with Mediator.open(write_films(tmp_path, urls={"stars": stars.url})) as mediator:
            assert await hits(mediator, {"relations": [hop("ex:knows", text="spaced")]}) == {"s1"}
            entity = await mediator.entity(EX + "a b")
            assert (entity["label"], len(entity["facts"]), entity["incoming"]["total"]) == ("Spaced Out", 2, 1)


async def test_an_unused_class_gives_no_hits_and_the_nearest_one(films):
    reply = await films.browse({"relations": [hop("ex:director", classes=["ex:Directer"])]})
    assert reply["total"] == 0
    assert reply["warnings"] == [
        f"relations[0].target.classes[0]: no endpoint has the class ex:Directer; did you mean {EX}Director?"
    ]


@pytest.mark.parametrize(
    ("tree", "message"),
    [
        ([], "the query: expected an object, found a list"),
        ({"clases": []}, "the query: unknown key 'clases'; did you mean 'classes'?"),
        ({"text": 5}, "text: expected a string, found a number"),
        ({"text": "\ud800"}, "text: not valid Unicode"),
        ({"classes": "ex:Film"}, "classes: expected a list, found a string"),
        ({"classes": [[]]}, "classes[0]: a list of alternatives needs at least one class"),
        ({"classes": [["ex:Film", ["ex:City"]]]}, "classes[0][1]: expected a string, found a list"),
        ({"classes": ["Film"]}, "classes[0]: 'Film' is neither a full IRI nor a prefixed name"),
        ({"classes": ["http://x/> } #"]}, "classes[0]: 'http://x/> } #' holds a character that no IRI may"),
        ({"exclude": ["exx:Film"]}, "exclude[0]: the prefix 'exx' is not declared; did you mean 'ex'?"),
        ({"endpoints": ["film"]}, "endpoints[0]: no endpoint is called 'film'; did you mean 'films'?"),
        ({"relations": [{}]}, "relations[0]: a relation needs a property"),
        ({"relations": [hop("ex:director", "yes")]}, "relations[0].inverse: expected true or false"),
        ({"relations": [hop("ex:director", limit=1)]}, "relations[0].target: unknown key 'limit'"),
        ({"relations": [hop("rdf:type")]}, "relations[0].property: rdf:type is no relation"),
        ({"limit": -1}, "limit: expected a whole number from 0 to 1,000"),
        ({"offset": True}, "offset: expected a whole number"),
    ],
)
async def test_a_mistake_is_named_with_its_place(films, tree, message):
    with pytest.raises(InputError) as raised:
        await films.browse(tree)
    assert str(raised.value).startswith(message)


def nested(depth: int) -> dict:
    tree: dict = {}
    for _ in range(depth):
        tree = {"relations": [{"property": "ex:director", "target": tree}]}
    return tree


@pytest.mark.parametrize(
    ("tree", "limit"),
    [
        (nested(5000), "limits.nesting"),
        ({"relations": [hop("ex:director")] * 33}, "32 relations"),
        ({"classes": [["ex:Film"] * 201]}, "200 classes"),
        ({"iris": ["ex:lee"] * 20_001}, "20,000 IRIs"),
        ({"text": "word " * 25}, "limits.keywords"),
        ({"text": "x" * 2001}, "2000 characters"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
async def test_a_query_past_a_limit_is_refused(films, tree, limit):
    with pytest.raises(LimitError, match=limit):
        await films.browse(tree)


async def test_the_deepest_query_allowed_is_answered(films):
    assert (await films.browse(nested(21)))["total"] == 0
