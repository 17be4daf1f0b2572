"""Generated hybrid queries against plain SPARQL on one store that holds all the data."""

from itertools import count

import pytest
from pyoxigraph import Literal, NamedNode, Quad, Store

from benchmarks.hybrid_queries import QueryGenerator, merged_store
from federated_schema.loader import load_config
from mediator import Mediator
from mediator.index.instances import NOT_CLASSES
from mediator.sparql.terms import RDF, RDFS, value_of
from mediator.text import index_terms, stem
from tests.support.shared import shared_path

pytestmark = pytest.mark.full
QUERIES = 100
# A container is no entity of its endpoint.
DESCRIBED = f"?x ?p ?o FILTER NOT EXISTS {{ ?x <{RDF}_1> ?first }}"
STEM = NamedNode("urn:stem")


class Oracle:
    def __init__(self, store: Store) -> None:
        self.store, self.numbers = store, count()
        # SPARQL cannot stem, so each entity gets its stems as triples.
        texts = [(row["x"], row["text"].value) for row in store.query(LITERALS)]
        store.extend(Quad(x, STEM, Literal(term), STEM) for x, text in texts for term in set(index_terms(text)))

    def pattern(self, node: dict, x: str) -> str:
        parts = []
        for group in node.get("classes", ()):
            parts.append(" UNION ".join(f"{{ {x} a <{c}> }}" for c in (group if isinstance(group, list) else [group])))
        for hop in node.get("relations", ()):
            y = f"?y{next(self.numbers)}"
            link = f"{y} <{hop['property']}> {x} ." if hop["inverse"] else f"{x} <{hop['property']}> {y} ."
            parts.append(f"{{ SELECT DISTINCT {x} {{ {link} {self.pattern(hop['target'], y)} }} }}")
        parts += [f"FILTER NOT EXISTS {{ {x} a <{cls}> }}" for cls in node.get("exclude", ())]
        if "text" in node:
            parts.append(f'FILTER EXISTS {{ GRAPH {STEM} {{ {x} {STEM} "{stem(node["text"])}" }} }}')
        if "endpoints" in node:
            held = (
                f"EXISTS {{ GRAPH <urn:endpoint:{name}> {{ {DESCRIBED.replace('?x', x)} }} }}"
                for name in node["endpoints"]
            )
            parts.append(f"FILTER({' || '.join(held)})")
        return f"{' '.join(parts)} FILTER isIRI({x})"

    def hits(self, tree: dict) -> set[str]:
        return {row["x"].value for row in self.store.query(f"SELECT ?x {{ {self.pattern(tree, '?x')} }}")}

    def warned(self, node: dict, at: str = "") -> list[str]:
        """The places of the classes that leave out instances of their subclasses."""
        groups = [("classes", group if isinstance(group, list) else [group]) for group in node.get("classes", ())]
        places = [at + key for key, group in (*groups, ("exclude", node.get("exclude"))) if self.leaves_out(group)]
        for position, hop in enumerate(node.get("relations", ())):
            places += self.warned(hop["target"], f"{at}relations[{position}].target.")
        return places

    def leaves_out(self, classes: list[str] | None) -> bool:
        terms = [f"<{cls}>" for cls in classes or ()]
        below = f"VALUES ?class {{ {' '.join(terms)} }} ?below <{RDFS}subClassOf>+ ?class . ?x a ?below"
        typed = f"?x a ?stated FILTER(?stated IN ({', '.join(terms)}))"
        return bool(self.store.query(f"ASK {{ {below} FILTER NOT EXISTS {{ {typed} }} }}"))

    def counts(self, hits: set[str], pattern: str) -> dict[str, int]:
        given = " ".join(f"<{hit}>" for hit in hits)
        where = f"VALUES ?x {{ {given} }} LATERAL {{ {pattern} }}"
        query = f"SELECT ?key (COUNT(DISTINCT ?x) AS ?n) {{ {where} }} GROUP BY ?key"
        return {row["key"].value: int(row["n"].value) for row in self.store.query(query)}

    def facets(self, hits: set[str]) -> dict:
        forward = self.counts(hits, "?x ?key ?y FILTER isIRI(?y)")
        backward = self.counts(hits, "?y ?key ?x FILTER isIRI(?y)")
        relations = {(p, False): n for p, n in forward.items()} | {(p, True): n for p, n in backward.items()}
        return {
            "classes": {cls: n for cls, n in self.counts(hits, "?x a ?key").items() if cls not in NOT_CLASSES},
            "relations": {key: n for key, n in relations.items() if key[0] != RDF + "type"},
            "endpoints": {
                g.split(":")[-1]: n
                for g, n in self.counts(hits, f"GRAPH ?key {{ {DESCRIBED} }} FILTER(?key != {STEM})").items()
            },
        }


LITERALS = """SELECT ?x ?text {
  { ?x ?p ?text } UNION { ?x ?p ?node FILTER isBlank(?node) ?node ?q ?text FILTER NOT EXISTS { ?node a [] } }
  FILTER(isIRI(?x) && isLiteral(?text))
}"""


def counted(facets: dict) -> dict:
    return {
        "classes": {facet["iri"]: facet["count"] for facet in facets["classes"]},
        "relations": {(facet["iri"], facet["inverse"]): facet["count"] for facet in facets["relations"]},
        "endpoints": {facet["name"]: facet["count"] for facet in facets["endpoints"]},
    }


@pytest.mark.parametrize("federation", ["mondial-split", "scholarly"])
async def test_totals_facets_and_sparql_equal_those_of_a_merged_store(federation, tmp_path):
    path = shared_path("data", federation, "endpoints.yaml")
    config = load_config(path)
    store = merged_store(config)
    generator, oracle = QueryGenerator(store, config, seed=7), Oracle(store)
    answered = crossing = 0
    async with Mediator.open(path, tmp_path) as mediator:
        for _ in range(QUERIES):
            tree = generator.query()
            reply, hits = await mediator.browse(tree), oracle.hits(tree)
            warned = [warning.partition(": only stated types count")[0] for warning in reply["warnings"]]
            assert (reply["total"], reply["complete"], warned) == (len(hits), True, oracle.warned(tree)), tree
            assert {hit["iri"] for hit in reply["hits"]} <= hits, tree
            assert counted(reply["facets"]) == oracle.facets(hits), tree
            rows = (await mediator.query(reply["sparql"])).table.rows
            assert sorted(value_of(term) for (term,) in rows) == sorted(hits), tree
            answered += bool(hits)
            crossing += bool(hits) and sum(f"/endpoints/{name}/" in reply["sparql"] for name in config.endpoints) > 1
        everything = await mediator.browse({})
        assert len((await mediator.query(everything["sparql"])).table.rows) == everything["total"]
    assert answered > QUERIES * 0.7
    assert crossing > QUERIES * 0.2
