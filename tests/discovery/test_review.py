"""Decisions and hand-written entries, across reruns."""

import pytest

from federated_schema.model import SAME_AS
from mediator.discovery.files import DECISIONS, LINK_TRIPLES, LINKS, MATCHES, REVIEW, SCHEMA
from mediator.errors import ConfigError, InputError
from mediator.linking.pairs import count_pairs
from tests.discovery.support import joins, matches, names, table

PEOPLE = names(30)


@pytest.fixture
async def discovered(federation):
    """People by name, one of them with a namesake, and two classes that are only nearly alike."""
    await federation.discover(
        a=table("a:Person", name=[*PEOPLE, "Only Here"]) + "a:Prize a owl:Class . a:Boat a owl:Class .",
        b=table("b:Person", name=[*PEOPLE, PEOPLE[0], "Elsewhere"]) + "b:GrandPrize a owl:Class . b:Ship a owl:Class .",
    )
    return federation


async def pairs(federation):
    [match] = federation.schema().instance_matches
    return await count_pairs(match, federation.members())


async def test_a_rerun_changes_no_file(discovered):
    before = {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in discovered.output.rglob("*.*")}
    await discovered.discover()
    assert {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in discovered.output.rglob("*.*")} == before


async def test_decisions_entered_in_a_spreadsheet_take_effect_and_survive(discovered):
    assert ("Prize", "GrandPrize") not in discovered.rows(MATCHES)
    discovered.decide(REVIEW, discovered.rows(REVIEW)["Prize", "GrandPrize"].proposal, "Accept")
    discovered.decide(LINKS, discovered.rows(LINKS)["Person5", "Person5"].proposal, "reject")
    discovered.decide(MATCHES, discovered.rows(MATCHES)["name", "name"].proposal, "reject")
    await discovered.discover({discovered.rows(REVIEW)["Person0", "Person30"].proposal: True})
    for _ in range(2):
        assert matches(discovered.schema()) == {"person": {"Person"}, "prize": {"Prize", "GrandPrize"}}
        assert ("Person5", "Person5") not in discovered.links()
        assert ("Person0", "Person30") in discovered.links()
        assert (await pairs(discovered), discovered.rows(REVIEW)) == (29, {})
        await discovered.discover()


async def test_rejecting_a_match_of_classes_drops_their_links_until_it_is_taken_back(discovered):
    await discovered.discover({discovered.rows(MATCHES)["Person", "Person"].proposal: False})
    assert (discovered.schema().instance_matches, discovered.links()) == ((), set())
    (discovered.output / DECISIONS).unlink()
    await discovered.discover()
    assert await pairs(discovered) == 29


async def test_a_join_can_be_rejected_and_then_accepted(discovered):
    [join] = (await discovered.discover()).outcome.joins
    await discovered.discover({join.proposal.id: False})
    await discovered.discover()
    assert not discovered.schema().instance_matches
    await discovered.discover({join.proposal.id: True})
    assert [match.confidence for match in discovered.schema().instance_matches] == [1]


async def test_a_rejected_pair_is_not_joined_through_a_third_endpoint(discovered):
    await discovered.discover(c="c:Person a owl:Class .")
    rejected = next(row for row in discovered.rows(MATCHES).values() if row.subject.iri.endswith("Person"))
    await discovered.discover({rejected.proposal: False})
    ends = {(end.endpoint, end.iri) for end in (rejected.subject, rejected.object)}
    assert not any(ends <= set(match.terms) for match in discovered.schema().matches)


async def test_entries_added_or_edited_in_the_schema_are_kept_as_typed(discovered):
    path = discovered.output / SCHEMA
    added = "  # Ships are boats here.\n  vessel: {a: 'a:Boat', b: 'b:Ship'}  # really\n"
    text = path.read_text().replace("\nmatches:\n", f"\nsynonyms: [[boat, skiff]]\nmatches:\n{added}")
    path.write_text(text.replace("compare: normalized", "compare: fuzzy"), encoding="utf-8-sig", newline="\r\n")
    for _ in range(2):
        await discovered.discover()
        schema = discovered.schema()
        assert path.read_text().count(added) == 1
        assert matches(schema).keys() == {"vessel", "person", "name"}
        assert joins(schema) == {("Person", "name", "Person", "name", "fuzzy")}
        assert schema.synonyms == (("boat", "skiff"),)


async def test_a_match_written_in_the_schema_gains_only_what_is_accepted(discovered):
    path = discovered.output / SCHEMA
    path.write_text(path.read_text().replace("\nmatches:\n", "\nmatches:\n  vessel: {a: 'a:Boat', b: 'b:Ship'}\n"))
    await discovered.discover(c="c:Ship a owl:Class .")
    assert max(len(match.terms) for match in discovered.schema().matches) == 2
    await discovered.discover({discovered.rows(REVIEW)["Ship", "Ship"].proposal: True})
    assert max(len(match.terms) for match in discovered.schema().matches) == 3


async def test_rows_and_triples_added_by_hand_are_kept_and_used(discovered):
    with (discovered.output / MATCHES).open("a") as out:
        out.write("a:Boat\t\tskos:exactMatch\t\tb:Ship\n")
    with (discovered.output / LINK_TRIPLES).open("a") as out:
        out.write("<http://b.example/Person31> <http://www.w3.org/2002/07/owl#sameAs> <http://a.example/Person30> .\n")
    for _ in range(2):
        await discovered.discover()
        assert matches(discovered.schema())["boat"] == {"Boat", "Ship"}
        assert ("Person30", "Person31") in discovered.links()
        assert await pairs(discovered) == 30


async def test_a_link_added_by_hand_to_what_no_endpoint_describes_is_reported(discovered):
    with (discovered.output / LINK_TRIPLES).open("a") as out:
        for name in ("mentioned", "unknown"):
            out.write(f"<http://a.example/Person30> <{SAME_AS}> <http://b.example/{name}> .\n")
    report = await discovered.discover(b=discovered.data["b"] + "b:Person1 b:knows b:mentioned .")
    assert report.warnings == [
        f"the link from http://a.example/Person30 to http://b.example/{name} is not used: "
        "no endpoint describes one of its ends"
        for name in ("mentioned", "unknown")
    ]
    assert await pairs(discovered) == 29


async def test_what_the_configuration_says_is_not_proposed_again(discovered):
    discovered.written = """matches: {human: {a: "a:Person", b: "b:Person"}}
instance_matches:
  - from: {endpoint: b, class: "b:Person", properties: ["b:name"]}
    to: {endpoint: a, class: "a:Person", properties: ["a:name"]}
"""
    await discovered.discover(c="c:Person a owl:Class .")
    schema = discovered.schema()
    assert {match.name: len(match.terms) for match in schema.matches} == {"human": 3, "name": 2}
    assert [match.source.endpoint for match in schema.instance_matches] == ["b"]


async def test_the_tables_can_be_included_and_a_doubtful_row_counts_only_once_accepted(discovered):
    assert matches(discovered.schema(MATCHES)) == matches(discovered.schema())
    [listed] = discovered.schema(LINKS).instance_matches
    assert await count_pairs(listed, discovered.members()) == 29
    assert (discovered.schema(REVIEW).matches, discovered.schema(REVIEW).instance_matches) == ((), ())
    discovered.decide(REVIEW, discovered.rows(REVIEW)["Prize", "GrandPrize"].proposal, "accept")
    assert list(matches(discovered.schema(REVIEW)).values()) == [{"Prize", "GrandPrize"}]


async def test_a_mistake_stops_the_run_before_anything_is_overwritten(discovered):
    with pytest.raises(InputError, match="no proposal 'm-0'"):
        await discovered.discover({"m-0": True})
    discovered.decide(REVIEW, discovered.rows(REVIEW)["Prize", "GrandPrize"].proposal, "acept")
    before = (discovered.output / REVIEW).read_bytes()
    with pytest.raises(ConfigError, match=r"review.sssom.tsv:\d+: decision is 'acept'"):
        await discovered.discover()
    assert (discovered.output / REVIEW).read_bytes() == before


async def test_data_stays_text_in_every_file(federation):
    hostile = [
        f"{start} {name}" for name in PEOPLE[:5] for start in ("=1+1", "@x\\t", "${HOME}", "# \\n-", "\\u001B[2J")
    ]
    hostile = [f"{text} {suffix}" for text, suffix in zip(hostile, names(25, seed=9), strict=True)]
    await federation.discover(a=table("a:Person", name=hostile), b=table("b:Person", name=hostile))
    cells = [cell for line in (federation.output / LINKS).read_text().split("\n") for cell in line.split("\t")]
    assert not [cell for cell in cells if cell.lstrip('"').startswith(("=", "@", "+", "-")) or "\x1b" in cell]
    assert federation.rows(LINKS)["Person0", "Person0"].subject.label == hostile[0]
    await federation.discover()
    assert await pairs(federation) == 25
