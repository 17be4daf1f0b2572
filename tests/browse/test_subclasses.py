"""Data that declares subclasses and does not type their instances with the superclass."""

import pytest
import pytest_asyncio

from mediator.sparql.terms import value_of
from tests.browse.films import EX, hop, short
from tests.browse.test_hybrid_queries import hits
from tests.keyword.support import federation

pytestmark = pytest.mark.asyncio(loop_scope="module")
DATA = {
    "staff": """
        :Manager rdfs:subClassOf :Employee . :Chief rdfs:subClassOf :Manager . :Intern rdfs:subClassOf :Employee .
        :ann a :Chief ; :mail "ann@x" . :bob a :Intern, :Employee ; :mail "bob@x" . :cy a :Visitor ; :mail "cy@x" .
        :note :mail "cy@x" .
    """,
    "shop": ':u1 a :User ; :login "ann@x" . :u2 a :User ; :login "bob@x" . :u3 a :User ; :login "cy@x" .',
}
JOIN = """
  - from: {{endpoint: staff, class: "{}", properties: ["ex:mail"]}}
    relation: {}
    to: {{endpoint: shop, class: "ex:User", properties: ["ex:login"]}}
    compare: {}"""
JOINS = [
    ("ex:Employee", "owl:sameAs", "normalized"),
    ("ex:Employee", "ex:account", "exact"),
    ("owl:Thing", "ex:about", "exact"),
]


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def firm(tmp_path_factory):
    schema = "instance_matches:" + "".join(JOIN.format(*join) for join in JOINS)
    async with federation(tmp_path_factory.mktemp("firm"), DATA, schema) as mediator:
        yield mediator


async def test_computed_links_of_a_subclass_are_counted_and_followed(firm):
    assert await hits(firm, {"relations": [hop("owl:sameAs")]}) == {"ann", "bob"}
    assert await hits(firm, {"relations": [hop("owl:sameAs", True, classes=["ex:Chief"])]}) == {"u1"}
    facets = (await firm.browse({"classes": ["ex:Chief"]}))["facets"]["relations"]
    assert [(facet["label"], facet["count"], facet["leads_to"]) for facet in facets] == [("same as", 1, ["shop"])]


async def test_an_exact_match_pairs_what_it_does_in_mediated_sparql(firm):
    rows = (await firm.query("SELECT ?who { ?who ex:account ?user }", mediated=True)).table.rows
    assert await hits(firm, {"relations": [hop("ex:account")]}) == {short(value_of(who)) for (who,) in rows} == {"bob"}


async def test_a_join_on_thing_takes_only_the_subjects_without_a_type(firm):
    assert await hits(firm, {"relations": [hop("ex:about")]}) == {"note"}
    assert await hits(firm, {"iris": ["ex:cy", "ex:note"], "relations": [hop("ex:about", text="cy")]}) == {"note"}


@pytest.mark.parametrize("key", ["classes", "exclude"])
async def test_a_class_that_leaves_out_instances_of_its_subclasses_says_so(firm, key):
    assert (await firm.browse({key: ["ex:Employee"]}))["warnings"] == [
        f"{key}: only stated types count, so Employee does not take in its subclasses {EX}Chief"
    ]


async def test_alternatives_bring_the_subclasses_in(firm):
    reply = await firm.browse({"classes": [["ex:Employee", "ex:Chief"]]})
    assert (reply["total"], reply["warnings"]) == (2, [])
