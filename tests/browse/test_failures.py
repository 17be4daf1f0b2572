"""No failure of an endpoint, and no gap in the index, is passed off as a whole answer."""

import pytest

from mediator import Mediator
from mediator.errors import EndpointError
from tests.browse.films import DATA, HEAD, hop, write_films
from tests.support.faults import FaultyEndpoint, Request, hang, status

BROKEN = status(400, "out of order")


@pytest.fixture
def people():
    with FaultyEndpoint(HEAD + DATA["people"]) as endpoint:
        yield endpoint


@pytest.fixture
async def mediator(people, tmp_path):
    async with Mediator.open(write_films(tmp_path, urls={"people": people.url})) as m:
        yield m


async def test_a_hop_through_a_failed_endpoint_is_an_error_and_one_beside_it_is_not(mediator, people):
    await mediator.prepare()
    people.fault = BROKEN
    with pytest.raises(EndpointError, match="people"):
        await mediator.browse({"relations": [hop("ex:bornIn", text="kong")]})
    reply = await mediator.browse({"classes": ["ex:Film"], "relations": [hop("ex:director", text="lee")]})
    assert (reply["total"], reply["complete"]) == (2, True)


async def test_a_join_facet_that_cannot_be_counted_is_left_out_and_named(mediator, people):
    await mediator.prepare()
    people.fault = BROKEN
    reply = await mediator.browse({"classes": [["ex:Director", "ex:Star"]]})
    assert (reply["total"], reply["complete"]) == (4, False)
    assert "endpoint people" in reply["warnings"][0]
    # The one stored link alone would be a wrong count.
    assert "same as" not in {facet["label"] for facet in reply["facets"]["relations"]}
    people.fault = Request.answer
    reply = await mediator.browse({"classes": [["ex:Director", "ex:Star"]]})
    assert ("same as", 3) in {(facet["label"], facet["count"]) for facet in reply["facets"]["relations"]}


@pytest.mark.parametrize("fault", [BROKEN, pytest.param(hang, marks=pytest.mark.full)], ids=["broken", "hanging"])
async def test_an_entity_keeps_what_the_other_endpoints_say(mediator, people, fault):
    """A hang uses up two thirds of the deadline, which must be long enough for a busy machine to do the rest."""
    assert (await mediator.entity("ex:lee"))["complete"]
    people.fault = fault
    reply = await mediator.entity("ex:lee")
    assert not reply["complete"]
    assert all("people" in warning for warning in reply["warnings"])
    assert ({fact["endpoint"] for fact in reply["facts"]}, reply["incoming"]["total"]) == ({"films"}, 2)


async def test_an_endpoint_missing_from_the_index_makes_counts_incomplete(mediator, people):
    people.fault = BROKEN
    reply = await mediator.browse({"text": "kong"})
    assert not reply["complete"]
    assert reply["warnings"][0].startswith("endpoint people")
