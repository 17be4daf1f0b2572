"""Data that declares subclasses and does not type their instances with the superclass."""

import pytest
import pytest_asyncio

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
JOINS = """
instance_matches:
  - from: {endpoint: staff, class: "ex:Employee", properties: ["ex:mail"]}
    to: {endpoint: shop, class: "ex:User", properties: ["ex:login"]}
    compare: COMPARE
  - from: {endpoint: staff, class: "owl:Thing", properties: ["ex:mail"]}
    relation: ex:about
    to: {endpoint: shop, class: "ex:User", properties: ["ex:login"]}
    compare: COMPARE
"""


@pytest_asyncio.fixture(scope="module", loop_scope="module", params=["exact", "normalized"])
async def firm(tmp_path_factory, request):
    async with federation(tmp_path_factory.mktemp("firm"), DATA, JOINS.replace("COMPARE", request.param)) as mediator:
        yield mediator


async def test_a_join_on_a_class_takes_in_its_subclasses(firm):
    assert await hits(firm, {"relations": [hop("owl:sameAs")]}) == {"ann", "bob"}
    assert await hits(firm, {"relations": [hop("owl:sameAs", True, classes=["ex:Chief"])]}) == {"u1"}
    facets = (await firm.browse({"classes": ["ex:Chief"]}))["facets"]["relations"]
    assert [(facet["label"], facet["count"], facet["leads_to"]) for facet in facets] == [("same as", 1, ["shop"])]
    assert [short(other["iri"]) for other in (await firm.entity("ex:ann"))["same_as"]] == ["u1"]


async def test_a_join_on_thing_takes_only_the_subjects_without_a_type(firm):
    assert await hits(firm, {"relations": [hop("ex:about")]}) == {"note"}
    assert await hits(firm, {"iris": ["ex:cy", "ex:note"], "relations": [hop("ex:about", text="cy")]}) == {"note"}


async def test_the_tree_of_a_search_finds_what_the_search_does(firm):
    [found, *_] = (await firm.search("managers users")).interpretations
    assert await hits(firm, found.browse) == {"ann"}


@pytest.mark.parametrize("key", ["classes", "exclude"])
async def test_a_class_that_leaves_out_instances_of_its_subclasses_says_so(firm, key):
    assert (await firm.browse({key: ["ex:Employee"]}))["warnings"] == [
        f"{key}: only stated types count, so Employee does not take in its subclasses {EX}Chief"
    ]


async def test_alternatives_bring_the_subclasses_in(firm):
    reply = await firm.browse({"classes": [["ex:Employee", "ex:Chief"]]})
    assert (reply["total"], reply["warnings"]) == (2, [])
