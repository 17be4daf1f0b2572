"""What the index does in every storage. A subclass provides the fixture `index_settings`."""

import asyncio
import random
from collections import Counter
from dataclasses import replace

import pytest
from pyoxigraph import RdfFormat, Store

from federated_schema.model import InstanceMatch, Link, Side
from mediator.errors import EndpointError, InputError, StateError
from mediator.index.base import EntityQuery, Facets, ValueQuery
from mediator.index.build import IncompleteIndexError, current_generation
from mediator.index.catalog import THING
from mediator.sparql.parser import parse_query
from tests.index.federation import EX, PREFIXES, Federation, short, texts

PLACES = """
:zurich a :City ; :name "Zürich" ; :altName "Zurigo"@it ; :population 421878 ; :area 87.88 ; :in :ch ;
    :founded "1218-02-18"^^xsd:date ; :seeAlso <http://other.example/Limmat_Valley>, <http://other.example/Q72> .
:york a :City ; :name "York" ; :in :uk ; :note "Walls around the old town" .
:newyork a :City, :Port ; :name "New York" ; :in :us ; :twin :york, :zurich, :beijing ; :note "Named after York" .
:beijing a :City ; :name "北京市" .
:moscow a :City ; :name "Москва" .
:ch a :Country ; :name "Switzerland" .  :uk a :Country ; :name "United Kingdom" .
:us a :Country ; :name "United States" .
"""
PEOPLE = """
:ann a :Person ; :fullName "Ann O'Brien" ; :bornIn :york ; :town "YORK" ; :skill "C++" .
:bob a :Person ; :fullName "Bob DeWitt" ; :bornIn :newyork ; :town "zurich" ; :skill "C" ; :page <http://bob.example/> .
:york a :Birthplace .
"""
TOWNS = InstanceMatch(
    Side("people", EX + "Person", (EX + "town",)), Side("places", EX + "City", (EX + "name",)), compare="normalized"
)
CITY_NAME, PORT_NAME, CITY_NOTE = (
    f"places {EX}{cls} {EX}{path}" for cls, path in (("City", "name"), ("Port", "name"), ("City", "note"))
)


async def iris(index, limit=100, offset=0, **query) -> tuple[str, ...]:
    return short(*(entity.iri for entity in await index.entities(EntityQuery(**query), limit, offset)))


async def links(index) -> list[tuple[str, ...]]:
    return [short(link.source, link.target) async for batch in index.links(TOWNS.predicate) for link in batch]


def random_data(rng: random.Random) -> str:
    node, cls, link = (lambda n=n, k=k: f":{k}{rng.randrange(n)}" for k, n in (("n", 40), ("C", 4), ("p", 3)))
    lines = [f"{node()} a {cls()} ." for _ in range(20)] + [f"{node()} {link()} {node()} ." for _ in range(25)]
    return "\n".join(lines)


def merged_facets(data: dict[str, str], pattern: str) -> Facets:
    store = Store()
    for name, turtle in data.items():
        store.load(f"{PREFIXES} {turtle} GRAPH :{name} {{ {turtle} }}", RdfFormat.TRIG)

    def count(more: str) -> dict[str, int]:
        query = f"{PREFIXES} SELECT DISTINCT ?x ?k {{ ?x ?any ?thing . {pattern} {more} }}"
        return dict(Counter(row["k"].value for row in store.query(query)))

    return Facets(
        sum(count("BIND (:all AS ?k)").values()),
        count("OPTIONAL { ?x a ?t } BIND (COALESCE(?t, owl:Thing) AS ?k)"),
        count("?x ?k ?o FILTER (?k != rdf:type)"),
        count("?s ?k ?x"),
        {name.removeprefix(EX): n for name, n in count("GRAPH ?k { ?x ?p ?o }").items()},
    )


class IndexContract:
    @pytest.fixture
    def federation(self, tmp_path, index_settings):
        return Federation(tmp_path, index_settings, places=PLACES, people=PEOPLE)

    async def test_values_are_found_as_people_type_them(self, federation):
        async with federation.open() as index:
            assert set(await texts(index, "zurich")) == {"Zürich", "zurich"}
            assert await texts(index, "wall") == ["Walls around the old town"]
            assert await texts(index, "москва") == ["Москва"]
            assert await texts(index, "北", "京") == ["北京市"]
            assert await texts(index, "obrien") == await texts(index, "brien") == ["Ann O'Brien"]
            assert await texts(index, "witt") == ["Bob DeWitt"]
            assert await texts(index, "c++") == ["C++"]
            assert await texts(index, "421878") == ["421878"]
            assert await texts(index, "1218") == ["1218-02-18"]
            assert await texts(index, "limmat") == ["limmat valley"]
            assert await texts(index, "87") == await texts(index, "72") == await texts(index) == []

    async def test_values_come_fewest_words_first_under_each_class(self, federation):
        async with federation.open() as index:
            assert (await texts(index, "york"))[3:] == ["New York", "Named after York"]
            either, port = await index.values(
                [ValueQuery((("new", "old"), ("york",))), ValueQuery((("york",),), attribute=PORT_NAME)]
            )
        assert [(hit.attribute, hit.term, hit.degree) for hit in either.hits] == [
            (CITY_NAME, '"New York"', 4),
            (PORT_NAME, '"New York"', 4),
        ]
        assert port.hits == either.hits[1:]

    async def test_a_limit_names_the_attributes_that_it_cut(self, federation):
        async with federation.open() as index:
            four, five = await index.values([ValueQuery((("york",),), limit=n) for n in (4, 5)])
        assert four.cut == {CITY_NOTE, f"places {EX}Port {EX}note"}
        assert five.cut == set()

    async def test_spellings_allow_a_second_edit_only_in_long_words(self, federation):
        async with federation.open() as index:
            assert await index.spellings("zurigh") == ["zurich", "zurigo"]
            assert await index.spellings("yrok") == ["york"]
            assert await index.spellings("моксва") == ["москва"]
            assert await index.spellings("swizerlant") == ["switzerland"]
            assert await index.spellings("zuxxch") == []

    async def test_completion_prefers_the_name_itself_then_its_beginning(self, federation):
        async with federation.open() as index:

            async def labels(prefix, limit=5):
                return [entity.label for entity in await index.complete(prefix, limit)]

            assert await labels("york") == await labels("Y") == ["York", "New York"]
            assert await labels("york", 1) == ["York"]
            assert await labels("united ki") == ["United Kingdom"]
            assert await labels("zurig") == ["Zurigo"]
            assert await labels("zurigo zuri") == ["Zurigo"]
            assert await labels("wall") == await labels("?!") == []

    async def test_entities_rank_by_text_then_degree_and_page_without_overlap(self, federation):
        async with federation.open() as index:
            scores = await index.scores(EntityQuery(text="york"), 10)
            assert scores == {EX + "york": 1.0, EX + "newyork": 0.7, EX + "ann": 0.4}
            assert await iris(index, text="york") == ("york", "newyork", "ann")
            assert await iris(index, 1, 1, text="york") == ("newyork",)
            assert await iris(index, text="?!") == ()
            everything = await iris(index)
            assert everything[0] == "newyork"
            assert len(set(everything)) == 10
            assert await iris(index, 4) + await iris(index, 20, 4) == everything

    async def test_an_entity_is_what_all_the_endpoints_say_of_it(self, federation):
        async with federation.open() as index:
            query = EntityQuery(classes=((EX + "City",), (EX + "Birthplace", EX + "Port")), exclude=(EX + "Port",))
            [york] = await index.entities(query, 10)
            assert (york.label, york.endpoint, york.endpoints) == ("York", "places", ("places", "people"))
            assert short(*york.classes) == ("Birthplace", "City")
            assert await iris(index, object_of=(EX + "bornIn",), subject_of=(EX + "twin",)) == ("newyork",)
            assert await iris(index, iris={EX + "ann", EX + "uk"}, endpoints=("people",)) == ("ann",)
            assert await iris(index, iris=()) == ()
            assert await iris(index, object_of=(EX + "page",)) == ("http://bob.example/",)

    async def test_facets_equal_those_of_a_merged_store_after_every_change(self, tmp_path, index_settings):
        rng = random.Random(5)
        data = {name: random_data(rng) for name in "abc"}
        federation = Federation(tmp_path, index_settings, **data)
        queries = {
            "": EntityQuery(),
            "?x a :C0, :C1 .": EntityQuery(classes=((EX + "C0",), (EX + "C1",))),
            "?x :p0 ?y FILTER NOT EXISTS { ?x a :C2 }": EntityQuery(subject_of=(EX + "p0",), exclude=(EX + "C2",)),
            "FILTER NOT EXISTS { ?x a ?c }": EntityQuery(classes=((THING,),)),
        }
        for put, drop in (("b", None), ("a", None), ("d", None), (None, "c"), ("b", "d")):
            if put:
                data[put] = random_data(rng)
                federation.put(put, data[put])
            if drop:
                del data[drop]
                federation.drop(drop)
            async with federation.open() as index:
                for pattern, query in queries.items():
                    assert await index.facets(query) == merged_facets(data, pattern)

    async def test_thousands_of_iris_go_in_and_come_out(self, tmp_path, index_settings):
        data = "".join(f':n{n} a :Item ; :name "item {n}" .' for n in range(12_000))
        async with Federation(tmp_path, index_settings, a=data).open() as index:
            query = EntityQuery(text="item", iris={f"{EX}n{n}" for n in range(1000, 13_000)})
            assert (await index.facets(query)).total == len(await index.scores(query, 50_000)) == 11_000

    async def test_links_are_computed_once_and_served(self, federation):
        federation.match(TOWNS)
        async with federation.open() as index:
            assert await links(index) == [("ann", "york"), ("bob", "zurich")]
            assert index.catalog.links == {TOWNS.predicate: (2, 1.0)}
            query = parse_query(f"SELECT ?o {{ <{EX}bob> <{TOWNS.predicate}> ?o }}")
            assert (await federation.members["_links"].select(query)).rows == [(f"<{EX}zurich>",)]
        asked = federation.members["people"].requests
        federation.put("other", ":x :name 'Elsewhere' .")
        async with federation.open() as index:
            assert len(await links(index)) == 2
        assert federation.members["people"].requests == asked

    async def test_links_follow_their_match_and_its_endpoints(self, federation):
        federation.match(TOWNS)
        await federation.build()
        federation.put("people", ":cy a :Person ; :town 'New  York' .")
        async with federation.open() as index:
            assert await links(index) == [("cy", "newyork")]
        federation.match(replace(TOWNS, links=(Link(EX + "cy", EX + "york"),)))
        async with federation.open() as index:
            assert await links(index) == [("cy", "newyork"), ("cy", "york")]
        federation.match()
        async with federation.open() as index:
            assert await links(index) == []

    async def test_links_that_could_not_be_computed_are_an_error_not_an_empty_answer(self, federation):
        federation.match(TOWNS)
        federation.members["people"].down = True
        async with federation.open():
            for predicate in (f"<{TOWNS.predicate}>", f"<{TOWNS.predicate}>+", "?p"):
                with pytest.raises(EndpointError, match=r"not computed.*people: connection lost"):
                    await federation.members["_links"].ask(parse_query(f"ASK {{ ?s {predicate} ?o }}"))

    async def test_an_index_that_is_up_to_date_is_opened_without_a_request(self, federation):
        assert await current_generation(federation.config, federation.state) is None
        await federation.build()
        federation.members["people"].down = True
        async with federation.open() as index:
            assert index.generation == await current_generation(federation.config, federation.state)
            assert not index.failures
        assert federation.members["people"].requests == 1

    async def test_one_endpoint_is_refreshed_alone(self, federation):
        await federation.build()
        federation.put("people", ":cy a :Person ; :name 'Cy Twombly' .")
        await federation.build("people")
        async with federation.open(build=False) as index:
            assert await texts(index, "york") == ["York", "New York", "Named after York"]
            assert await texts(index, "twombly") == ["Cy Twombly"]
            assert await index.spellings("dewit") == []
        assert federation.members["places"].requests == 1

    async def test_a_reader_outlives_the_generations_after_it(self, federation):
        federation.match(TOWNS)
        async with federation.open() as old:
            for name in ("Cy", "Di"):
                federation.put("people", f":x a :Person ; :name '{name}' .")
                await federation.build()
            assert old.generation != await current_generation(federation.config, federation.state)
            assert await texts(old, "dewitt") == ["Bob DeWitt"]
            assert await iris(old, text="brien") == ("ann",)
            assert len(await links(old)) == 2

    async def test_an_endpoint_that_is_down_leaves_a_gap_and_is_retried(self, federation):
        federation.members["people"].down = True
        async with federation.open() as index, federation.open() as again:
            assert "connection lost" in index.catalog.endpoints["people"].gap
            assert index.failures == ["endpoint people: connection lost"]
            assert await texts(index, "zurich") == ["Zürich"]
            assert again.generation == index.generation
        federation.members["people"].down = False
        async with federation.open() as index:
            assert index.catalog.endpoints["people"].gap is None
            assert await texts(index, "dewitt") == ["Bob DeWitt"]

    async def test_a_failed_refresh_keeps_the_old_part_and_says_so(self, federation):
        await federation.build()
        federation.members["people"].down = True
        federation.put("places", ":bern :name 'Bern' .")
        with pytest.raises(IncompleteIndexError, match="endpoint people: connection lost"):
            await federation.build()
        async with federation.open() as index:
            assert await texts(index, "dewitt") == ["Bob DeWitt"]
            assert await texts(index, "bern") == ["Bern"]
        federation.put("people", ":changed :name 'Changed' .").down = True
        async with federation.open() as index:
            assert "out of date" in index.catalog.endpoints["people"].gap

    async def test_two_builds_at_once_harvest_once(self, federation):
        async def generation():
            async with federation.open() as index:
                return index.generation

        assert len(set(await asyncio.gather(generation(), generation(), generation()))) == 1
        assert federation.members["places"].requests == 1

    async def test_odd_terms_are_indexed_like_any_other(self, tmp_path, index_settings):
        data = f"""<{EX}a%0Ab%FF> :name "", "tab\\tand \\"quote\\"\\nline\\u0000end", "{"x" * 70_000} giant" ;
            :image <data:,{"y" * 70_000}> ."""
        async with Federation(tmp_path, index_settings, a=data).open() as index:
            assert await texts(index, "quote", "end") == ['tab\tand "quote"\nline\0end']
            assert len(await texts(index, "giant")) == 1
            assert await iris(index, text="giant") == ("a%0Ab%FF",)

    async def test_an_empty_endpoint_gives_an_empty_index(self, tmp_path, index_settings):
        async with Federation(tmp_path, index_settings, empty="").open() as index:
            assert index.catalog.endpoints["empty"].classes == ()
            assert await texts(index, "any") == await index.spellings("any") == await index.complete("any", 3) == []
            assert await index.facets(EntityQuery()) == Facets()

    async def test_mistakes_say_what_to_do(self, federation):
        with pytest.raises(InputError, match="did you mean 'people'"):
            await federation.build("peple")
        with pytest.raises(StateError, match="run `mediator index`"):
            async with federation.open(build=False):
                pass
