"""The W3C evaluation tests, with each one's data dealt over three endpoints."""

import pytest
from pyoxigraph import RdfFormat, Store, serialize

from mediator.engine.answer import Answer
from mediator.errors import MediatorError
from mediator.sparql.parser import parse_query
from mediator.sparql.terms import iri, value_of
from tests.engine import w3c
from tests.engine.federation import Federation

pytestmark = pytest.mark.full


def nquads(quads):
    return serialize(quads, format=RdfFormat.N_QUADS)


def load(case):
    text = w3c.path_of(case.query).read_text(encoding="utf-8")
    query = parse_query(text, base=case.query)
    described = [value_of(name) for name in (*query.dataset.default, *query.dataset.named)] if query.dataset else []
    quads = [quad for uri in case.data for quad in w3c.read(uri)]
    quads += [quad for uri in dict.fromkeys(case.graphs + described) for quad in w3c.read(uri, uri)]
    return text, query, quads


def is_expected(case, query, result):
    rules = {"ordered": bool(query.body.order_by), "any_cardinality": case.any_cardinality}
    return w3c.comparable(result, **rules) == w3c.comparable(w3c.expected_result(case.result), **rules)


def oxigraph_passes(case):
    text, query, quads = load(case)
    store = Store()
    store.extend(quads)
    try:
        return is_expected(case, query, w3c.oxigraph_result(store.query(text, base_iri=case.query)))
    except (SyntaxError, RuntimeError):
        return False


async def federation_passes(case, remote):
    _, query, quads = load(case)
    federation = Federation(remote=remote, **{f"m{i}": nquads(hand) for i, hand in enumerate(w3c.deal(quads, 3))})
    try:
        return is_expected(case, query, w3c.engine_result(await federation.engine.run(query)))
    except MediatorError:
        return False


@pytest.mark.parametrize("remote", [False, True], ids=["stable blank nodes", "relabelled blank nodes"])
async def test_the_federation_passes_what_one_store_passes(remote):
    cases = [case for case in w3c.cases() if not case.name.startswith("sparql11/service/")]
    by_oxigraph = {case.name for case in cases if oxigraph_passes(case)}
    by_federation = {case.name for case in cases if await federation_passes(case, remote)}
    assert by_oxigraph - by_federation == set()
    assert (len(cases), len(by_oxigraph), len(by_federation)) == (515, 491, 499)


async def test_every_service_test_passes_with_its_hosts_mapped_to_local_endpoints():
    cases = [case for case in w3c.cases() if case.name.startswith("sparql11/service/")]
    assert len(cases) == 7
    for case in cases:
        text, _, quads = load(case)
        names = {address: f"_service{i}" for i, address in enumerate(case.services)}
        data = {names[a]: nquads([q for uri in files for q in w3c.read(uri)]) for a, files in case.services.items()}
        federation = Federation(**data, _broken=b"", local=b"")
        federation["_broken"].fault = "down"
        local = nquads(quads).decode()
        for address, name in (names | {"http://invalid.endpoint.org/sparql": "_broken"}).items():
            text, local = (part.replace(address, federation.members.address(name)) for part in (text, local))
        federation.add("local", local.encode())
        query = parse_query(text, base=case.query)
        table = (await federation.engine.run(query)).table
        hosts = {iri(federation.members.address(name)): iri(address) for address, name in names.items()}
        table.rows = [tuple(hosts.get(term, term) for term in row) for row in table.rows]
        assert is_expected(case, query, w3c.engine_result(Answer(table))), case.name
