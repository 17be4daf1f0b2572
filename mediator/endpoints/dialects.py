"""The dialects of known servers, and how to tell which one a server speaks."""

from collections.abc import Mapping

from federated_schema.endpoint_settings import Dialect
from mediator.sparql.terms import XSD, Table, value_of

GENERIC = Dialect(name="generic")
OXIGRAPH = Dialect(
    name="oxigraph",
    format="tsv",
    end_mark="lateral",  # it reorders the branches of a UNION
    max_values_rows=5000,
    fragile_values=False,
    cased_language_tags=False,
    plans_values_last=True,
    matches_by_value=True,
    stable_blank_nodes=True,
)
JENA = Dialect(name="jena", format="tsv", end_mark="union", max_values_rows=2000, fragile_values=False)
VIRTUOSO = Dialect(
    name="virtuoso",
    gzip="pages",  # it closes the connection after a compressed reply
    max_sorted_rows=10_000,
    max_values_rows=250,  # its time grows with the square of the number of strings
    max_values_block=4000,
    offset_needs_limit=True,
    loses_outer_slice=True,
    typed_strings=True,
    numeric_booleans=True,
    rounds_doubles=True,
    compares_any_terms=True,
    misreads_hard_shapes=True,
    stable_blank_nodes=True,
    union_default_graph=True,
    system_graphs=(
        "http://www.openlinksw.com/schemas/virtrdf#",
        "http://www.w3.org/ns/ldp#",
        "http://localuriqaserver/sparql",
    ),
)
_BY_NAME = {dialect.name: dialect for dialect in (GENERIC, OXIGRAPH, JENA, VIRTUOSO)}

# Proxies hide the headers that name a server, but not how it spells these. No data is read.
PROBE = f"""SELECT ?double ?truth ?same WHERE {{
  VALUES ?double {{ "1.0E21"^^<{XSD}double> }}
  BIND(1 = 1 AS ?truth)
  BIND(sameTerm("x", "x"^^<{XSD}string>) AS ?same)
}}"""


def configured(overrides: Dialect, detected: Dialect = GENERIC) -> Dialect:
    """The named or else the detected dialect, under the flags that the configuration sets."""
    flags = {flag: getattr(overrides, flag) for flag in overrides.model_fields_set - {"name"}}
    return _BY_NAME.get(overrides.name, detected).model_copy(update=flags)


def detect(headers: Mapping[str, str], probed: Table | bool | None) -> Dialect:
    """From the reply to PROBE."""
    row = dict(zip(probed.variables, probed.rows[0], strict=True)) if isinstance(probed, Table) and probed.rows else {}
    double, truth, same = (value_of(row.get(name) or '""') for name in ("double", "truth", "same"))
    server = headers.get("server", "").lower()
    if "virtuoso" in server or (truth == "1" and double == "1e+21"):
        return VIRTUOSO
    if "fuseki" in server or "fuseki-request-id" in headers:
        return JENA
    if double == "1" + "0" * 21:
        return OXIGRAPH
    return GENERIC.model_copy(update={"typed_strings": same in ("false", "0")})
