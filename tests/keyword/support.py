"""Small federations written on the spot, and readers for their results."""

from contextlib import asynccontextmanager

from mediator import Mediator
from mediator.sparql.terms import is_iri, local_name, value_of

PREFIXES = {
    "": "http://example.org/",
    "dbo": "http://example.org/encyclopedia#",
    "db": "http://example.org/drugbank#",
    "kegg": "http://example.org/kegg#",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
}
HEADER = "".join(f"@prefix {prefix}: <{iri}> .\n" for prefix, iri in PREFIXES.items())


def write_federation(directory, datasets, schema=""):
    """Each dataset is Turtle, or the URL of an endpoint."""
    lines = ["prefixes:", *(f'  {prefix or "ex"}: "{iri}"' for prefix, iri in PREFIXES.items()), "endpoints:"]
    for name, data in datasets.items():
        if data.startswith("http://"):
            lines.append(f'  {name}: {{url: "{data}"}}')
        else:
            (directory / f"{name}.ttl").write_text(HEADER + data, encoding="utf-8")
            lines.append(f"  {name}: {{files: [{name}.ttl]}}")
    config = directory / "endpoints.yaml"
    config.write_text("\n".join([*lines, schema]), encoding="utf-8")
    return config


@asynccontextmanager
async def federation(directory, datasets, schema=""):
    async with Mediator.open(write_federation(directory, datasets, schema)) as mediator:
        yield mediator


def column(result, variable):
    """In the order of the rows; IRIs by their local name."""
    at = result.table.variables.index(variable)
    terms = [row[at] for row in result.table.rows]
    return [term and (local_name(value_of(term)) if is_iri(term) else value_of(term)) for term in terms]


def heads(result):
    return column(result, result.columns[0].variable) if result.columns else []


def best(result):
    return result.interpretations[0]


async def expect(mediator, expected):
    """Each query must use all its keywords and give these heads, in any order."""
    results = {query: await mediator.search(query) for query in expected}
    assert {
        query: {"unmatched": result.unmatched} if result.unmatched else sorted(heads(result))
        for query, result in results.items()
    } == expected
