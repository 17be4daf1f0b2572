"""What discovery finds, and what it leaves alone."""

from mediator.discovery.files import MATCHES, REVIEW
from mediator.linking.pairs import count_pairs
from mediator.sparql.terms import local_name
from tests.discovery.support import joins, matches, names, table

PEOPLE = names(60)
BORN = [f"{1930 + number}-03-04" for number in range(60)]
CODES = [f"{x}{y}" for x in "ABCDEF" for y in "KLMNOPQRST"]


def same(left, right, numbers):
    return {(f"{left}{number}", f"{right}{number}") for number in numbers}


async def test_classes_and_properties_with_unlike_names_match_by_their_values(federation):
    await federation.discover(
        a=table("a:Person", name=PEOPLE, born=BORN), b=table("b:Fellow", title=PEOPLE, natal=BORN)
    )
    schema = federation.schema()
    assert matches(schema) == {"person": {"Person", "Fellow"}, "name": {"name", "title"}, "born": {"born", "natal"}}
    assert joins(schema) == {("Person", "name", "Fellow", "title", "exact")}
    assert federation.links() == same("Person", "Fellow", range(60))


async def test_a_key_takes_as_many_properties_and_as_loose_a_comparison_as_it_needs(federation):
    towns, lands = names(12, words=1) * 5, [land for land in names(5, seed=1, words=1) for _ in range(12)]
    await federation.discover(
        a=table("a:Town", name=towns, land=lands),
        b=table("b:Town", name=[town.upper() for town in towns], land=lands),
    )
    assert joins(federation.schema()) == {("Town", "name land", "Town", "name land", "normalized")}
    assert federation.links() == same("Town", "Town", range(60))


async def test_misspelt_instances_are_linked_and_feed_the_same_join_as_the_key(federation):
    misspelt = [name[:5] + name[6:] if number % 4 == 0 else name for number, name in enumerate(PEOPLE)]
    await federation.discover(
        a=table("a:Person", name=PEOPLE, born=BORN), b=table("b:Person", name=misspelt, born=BORN)
    )
    assert federation.links() == same("Person", "Person", range(60))
    [match] = federation.schema().instance_matches
    assert await count_pairs(match, federation.members()) == 60


async def test_instances_are_linked_though_no_value_is_spelled_the_same(federation):
    misspelt = [name[:5] + name[6:] for name in PEOPLE]
    lands = names(4, seed=2) * 15
    await federation.discover(
        a=table("a:Person", name=PEOPLE, land=lands), b=table("b:Person", name=misspelt, land=lands)
    )
    assert federation.links() == same("Person", "Person", range(60))
    assert [match.compare for match in federation.schema().instance_matches] == ["listed"]


async def test_neighbours_tell_namesakes_apart(federation):
    towns, lands = [*names(58, words=1), "Newtown", "Newtown"], names(10, seed=1)

    def data(prefix, cls):
        places = [f"{prefix}:{cls}{number % 10}" for number in range(60)]
        return table(f"{prefix}:Town", name=towns, within=places) + table(f"{prefix}:{cls}", name=lands)

    await federation.discover(a=data("a", "Land"), b=data("b", "Realm"))
    assert {link for link in federation.links() if "Town" in link[0]} == same("Town", "Town", range(60))


async def test_namesakes_that_nothing_tells_apart_go_to_review(federation):
    await federation.discover(a=table("a:Person", name=PEOPLE), b=table("b:Person", name=[*PEOPLE, PEOPLE[0]]))
    assert federation.links() == same("Person", "Person", range(1, 60))
    assert set(federation.rows(REVIEW)) == {("Person0", "Person0"), ("Person0", "Person60")}
    assert await count_pairs(federation.schema().instance_matches[0], federation.members()) == 59


async def test_a_namesake_with_another_birthday_is_not_linked(federation):
    await federation.discover(
        a=table("a:Person", name=PEOPLE, born=BORN), b=table("b:Person", name=PEOPLE, born=BORN[5::-1] + BORN[6:])
    )
    assert federation.links() == same("Person", "Person", range(6, 60))


async def test_a_side_with_duplicates_is_not_linked_one_to_one(federation):
    await federation.discover(
        a=table("a:Person", name=PEOPLE, born=BORN),
        b=table("b:Person", name=PEOPLE + PEOPLE[:20], born=BORN + BORN[:20]),
    )
    twins = {(f"Person{number}", f"Person{60 + number}") for number in range(20)}
    assert federation.links() == same("Person", "Person", range(60)) | twins


async def test_codes_that_overlap_but_name_other_things_are_no_key(federation):
    await federation.discover(
        a=table("a:Land", name=PEOPLE, code=CODES, number=range(60)),
        b=table("b:Land", name=PEOPLE[:30] + names(30, seed=5), code=CODES[::-1], number=range(60, 0, -1)),
    )
    assert joins(federation.schema()) == {("Land", "name", "Land", "name", "exact")}
    assert federation.links() == same("Land", "Land", range(30))
    assert "code" not in matches(federation.schema())


async def test_equal_names_with_other_birthdays_are_not_accepted(federation):
    await federation.discover(
        a=table("a:Person", name=PEOPLE, born=BORN), b=table("b:Person", name=PEOPLE, born=BORN[::-1])
    )
    assert not federation.schema().instance_matches
    assert not federation.links()


async def test_things_named_after_others_are_not_those_others(federation):
    await federation.discover(
        a=table("a:Person", name=PEOPLE, born=BORN), b=table("b:Ship", name=PEOPLE, tons=range(900, 960))
    )
    assert (federation.schema().instance_matches, federation.links()) == ((), set())
    assert ("Person", "Ship") not in federation.rows(MATCHES)


async def test_a_name_on_another_kind_of_thing_is_a_reference(federation):
    await federation.discover(
        a=table(
            "a:Storm", name=names(120, seed=3), hitCountry=[name.upper() for name in PEOPLE] * 2, grid=CODES[::-1] * 2
        ),
        b=table("b:Country", name=PEOPLE, code=CODES),
    )
    [match] = federation.schema().instance_matches
    assert joins(federation.schema()) == {("Storm", "hitCountry", "Country", "name", "normalized")}
    assert local_name(match.relation) == "hitCountry"
    assert not federation.links()


async def test_an_untyped_dataset_joins_too(federation):
    untyped = "".join(f'a:row{n} a:country "{name}" ; a:score {n} .\n' for n, name in enumerate(PEOPLE))
    await federation.discover(a=untyped, b=table("b:Country", name=PEOPLE))
    [match] = federation.schema().instance_matches
    assert await count_pairs(match, federation.members()) == 60


async def test_linksets_are_found_wherever_they_are_stored(federation):
    await federation.discover(
        a=table("a:Book", title=names(8), author=[f"b:Writer{n}" for n in range(8)])
        + "".join(f"b:Writer{n} a:praised a:Book{n} .\n" for n in range(8))
        + 'b:Town0 a a:Place ; a:name "Ulm" .',
        b=table("b:Writer", name=names(8, seed=1)) + table("b:Town", name=["Ulm"]),
        c="".join(f"a:Book{n} c:about b:Town0 .\n" for n in range(8)),
    )
    linksets = federation.schema().linksets
    found = {(one.source.endpoint, local_name(one.predicate or ""), one.stored_at) for one in linksets}
    assert found == {("a", "author", "a"), ("b", "praised", "a"), ("a", "about", "c"), ("a", "", "a")}
    assert all([await count_pairs(one, federation.members()) for one in linksets])


async def test_ontologies_without_instances_match_by_names_labels_and_structure(federation):
    federation.written = "synonyms: [[car, motor]]\n"
    await federation.discover(
        a="""a:Organisation a owl:Class . a:C17 a owl:Class ; rdfs:label "Head of state" . a:Review a owl:Class .
        a:Car a owl:Class . a:Q5 a owl:Class .
        a:hasMember a owl:ObjectProperty ; rdfs:domain a:Organisation .
        a:title a owl:DatatypeProperty ; rdfs:domain a:Review .""",
        b="""b:Organization a owl:Class . b:StateHead a owl:Class . b:Reviewer a owl:Class . b:Motor a owl:Class .
        b:Q5 a owl:Class . b:memberOf a owl:ObjectProperty .
        b:members a owl:ObjectProperty ; rdfs:domain b:Organization .
        b:title a owl:DatatypeProperty ; rdfs:domain b:Reviewer .""",
    )
    expected = {("Organisation", "Organization"), ("C17", "StateHead"), ("Car", "Motor"), ("hasMember", "members")}
    assert set(federation.rows(MATCHES)) == expected
    assert set(federation.rows(REVIEW)) == {("title", "title")}


async def test_the_main_subclass_of_a_class_is_offered_as_its_stand_in(federation):
    works = table("a:Work", title=names(10)) + "".join(f"a:Work{number} a a:Novel ." for number in range(7))
    await federation.discover(a=works, b=table("a:Novel", title=names(5, seed=1)))
    assert ("Work", "Novel") in federation.rows(REVIEW)


async def test_a_new_endpoint_is_compared_with_the_others_and_nothing_else_is(federation):
    await federation.discover(a=table("a:Person", name=PEOPLE), b=table("b:Person", name=PEOPLE))
    assert (await federation.discover(c=table("c:Person", name=PEOPLE))).compared == [("a", "c"), ("b", "c")]
    assert (await federation.discover()).compared == []
    assert len(federation.schema().instance_matches) == 3
    for path in (federation.folder / "state" / "discovery").iterdir():
        path.write_text('{"format": 999, "fingerprint"')
    assert len((await federation.discover()).compared) == 3


async def test_an_endpoint_over_the_budget_is_sampled_and_says_so(federation):
    report = await federation.discover(
        max_triples=150,
        a=table("a:Person", name=PEOPLE, born=BORN),
        b=table("b:Person", name=PEOPLE[:40], born=BORN[:40]),
    )
    assert [warning.split(" has")[0] for warning in report.warnings] == ["endpoint a"]
    assert federation.links() < same("Person", "Person", range(40))
