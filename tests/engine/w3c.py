"""Reading the W3C evaluation tests, and comparing answers with theirs."""

from dataclasses import dataclass
from pathlib import Path
from urllib.request import url2pathname

import networkx
from pyoxigraph import (
    BlankNode,
    CanonicalizationAlgorithm,
    Dataset,
    Literal,
    NamedNode,
    Quad,
    QueryBoolean,
    QuerySolutions,
    RdfFormat,
    Store,
    parse,
    parse_query_results,
)

from mediator.sparql.terms import safe_label
from tests.support.shared import shared_path

PREFIXES = {
    "mf": "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#",
    "qt": "http://www.w3.org/2001/sw/DataAccess/tests/test-query#",
    "rs": "http://www.w3.org/2001/sw/DataAccess/tests/result-set#",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
}


@dataclass
class Case:
    name: str
    query: str
    data: list[str]
    graphs: list[str]
    services: dict[str, list[str]]
    result: str
    any_cardinality: bool


def path_of(uri):
    return Path(url2pathname(uri.removeprefix("file://")))


def read(uri, graph=None):
    quads = parse(path=path_of(uri), base_iri=uri, rename_blank_nodes=True)
    return [Quad(quad.subject, quad.predicate, quad.object, graph and NamedNode(graph)) for quad in quads]


def cases():
    store = Store()
    for manifest in shared_path("data", "w3c").rglob("manifest.ttl"):
        store.extend(read(manifest.as_uri()))

    def objects(subject, name):
        prefix, local = name.split(":")
        return [quad.object for quad in store.quads_for_pattern(subject, NamedNode(PREFIXES[prefix] + local), None)]

    listed = "SELECT DISTINCT ?t { [] mf:entries/rdf:rest*/rdf:first ?t . ?t a mf:QueryEvaluationTest } ORDER BY ?t"
    for (test,) in store.query(listed, prefixes=PREFIXES):
        (action,) = objects(test, "mf:action")
        query = objects(action, "qt:query")[0].value
        yield Case(
            "/".join([*path_of(query).parts[-3:-1], test.value.rpartition("#")[2]]),
            query,
            [node.value for node in objects(action, "qt:data")],
            [node.value for node in objects(action, "qt:graphData")],
            {
                objects(service, "qt:endpoint")[0].value: [node.value for node in objects(service, "qt:data")]
                for service in objects(action, "qt:serviceData")
            },
            objects(test, "mf:result")[0].value,
            bool(objects(test, "mf:resultCardinality")),
        )


def deal(quads, hands):
    """Round robin, but triples that are joined by blank nodes stay together."""
    linked = networkx.utils.UnionFind()
    for position, quad in enumerate(quads):
        linked.union(position, *(node for node in (quad.subject, quad.object) if isinstance(node, BlankNode)))
    turns = {}
    dealt = [[] for _ in range(hands)]
    for position, quad in enumerate(quads):
        dealt[turns.setdefault(linked[position], len(turns) % hands)].append(quad)
    return dealt


def expected_result(uri):
    """A boolean, a list of solutions or a set of triples."""
    if path_of(uri).suffix not in (".ttl", ".rdf"):
        return oxigraph_result(parse_query_results(path=path_of(uri)))
    store = Store()
    store.extend(read(uri))
    if not store.query("ASK { [] a rs:ResultSet }", prefixes=PREFIXES):
        return {(quad.subject, quad.predicate, quad.object) for quad in store}
    for (value,) in store.query("SELECT ?v { [] rs:boolean ?v }", prefixes=PREFIXES):
        return value.value == "true"
    solutions = {}
    for solution, name, value in store.query(
        "SELECT ?s ?name ?value { [] rs:solution ?s OPTIONAL { ?s rs:index ?i }"
        " OPTIONAL { ?s rs:binding [ rs:variable ?name ; rs:value ?value ] } } ORDER BY ?i",
        prefixes=PREFIXES,
    ):
        solutions.setdefault(solution, {}).update({name.value: value} if name else {})
    return list(solutions.values())


def oxigraph_result(result):
    if isinstance(result, QueryBoolean):
        return bool(result)
    if isinstance(result, QuerySolutions):
        names = [variable.value for variable in result.variables]
        return [{name: row[name] for name in names if row[name] is not None} for row in result]
    return {tuple(triple) for triple in result}


def engine_result(answer):
    if answer.triples is not None:
        return {tuple(map(to_oxigraph, triple)) for triple in answer.triples}
    if answer.table is None:
        return answer.boolean
    names = answer.table.variables
    return [{n: to_oxigraph(term) for n, term in zip(names, row, strict=True) if term} for row in answer.table.rows]


def comparable(result, *, ordered, any_cardinality):
    """The result as a graph with canonical blank nodes and, by way of a store, canonical literals."""
    if isinstance(result, bool):
        return result
    store = Store()
    if isinstance(result, set):
        store.extend(Quad(*triple) for triple in result)
    else:
        rows = {frozenset(row.items()): row for row in result}.values() if any_cardinality else result
        for position, row in enumerate(rows):
            node = BlankNode()
            store.add(Quad(node, NamedNode("row:position"), Literal(position if ordered else 0)))
            store.extend(Quad(node, NamedNode(f"variable:{name}"), term) for name, term in row.items())
    dataset = Dataset(store)
    dataset.canonicalize(CanonicalizationAlgorithm.UNSTABLE)
    return set(dataset)


def to_oxigraph(term):
    if term.startswith("_:"):
        return BlankNode(safe_label(term[2:]))
    (quad,) = parse(f"<a:s> <a:p> {term} .", RdfFormat.N_TRIPLES, lenient=True)
    return quad.object
