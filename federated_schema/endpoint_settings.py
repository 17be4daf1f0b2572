"""The settings of one endpoint."""

from pathlib import Path
from typing import Literal

from pydantic import Field, SecretStr

from federated_schema.settings import Settings


class Auth(Settings):
    bearer: SecretStr | None = Field(default=None, description="A bearer token.")
    user: str | None = Field(default=None, description="User name for basic authentication.")
    password: SecretStr | None = Field(default=None, description="Password for basic authentication.")


class Dialect(Settings):
    """How a server departs from the standard. What is not set here comes from the dialect of that `name`."""

    name: Literal["auto", "generic", "oxigraph", "jena", "virtuoso"] = Field(
        default="auto", description="The kind of server; `auto` asks it. `dialect: NAME` is short for this."
    )
    method: Literal["post", "direct", "get"] = Field(
        default="post", description="A form POST, a POST of the bare query, or GET. A long query is always posted."
    )
    format: Literal["json", "xml", "tsv"] = Field(
        default="json", description="The result format to ask for. TSV is used only with an `end_mark`."
    )
    end_mark: Literal["none", "union", "lateral"] = Field(
        default="none", description="How to ask for a last row that proves a reply whole."
    )
    gzip: Literal["always", "pages", "never"] = Field(
        default="always", description="Which replies to ask for compressed. None are on loopback."
    )
    max_rows: int | None = Field(default=None, gt=0, description="A silent row cap that is not a round number.")
    max_sorted_rows: int | None = Field(
        default=None, gt=0, description="The most rows, OFFSET included, that ORDER BY with LIMIT may sort."
    )
    sort_pages_up_to: int = Field(
        default=200_000, ge=0, description="Larger answers are paged in the server's own order, without sorting."
    )
    max_values_rows: int = Field(default=1000, gt=0, description="Rows of VALUES in one request of a bind join.")
    max_values_block: int | None = Field(default=None, gt=0, description="Longer VALUES blocks are cut into several.")
    fragile_values: bool = Field(
        default=True, description="VALUES loses rows under UNION or before OPTIONAL unless it is in a sub-select."
    )
    plans_values_last: bool = Field(default=False, description="A long VALUES block must be forced to the front.")
    offset_needs_limit: bool = Field(default=False, description="OFFSET without LIMIT is refused.")
    loses_outer_slice: bool = Field(
        default=False, description="OFFSET and LIMIT are lost over a DISTINCT or grouped sub-select with no LIMIT."
    )
    typed_strings: bool = Field(default=False, description="A string with xsd:string and one without are two terms.")
    cased_language_tags: bool = Field(default=True, description="`@en-GB` and `@en-gb` may be two tags.")
    matches_by_value: bool = Field(default=False, description='A pattern with 7 also matches `"07"^^xsd:int`.')
    numeric_booleans: bool = Field(default=False, description="Booleans come as 1 and 0, computed ones as integers.")
    rounds_doubles: bool = Field(default=False, description="Doubles come with six digits, unless through STR.")
    compares_any_terms: bool = Field(default=False, description="Comparing a text or an IRI to a number is no error.")
    misreads_hard_shapes: bool = Field(
        default=False, description="Complex paths, MINUS, UNDEF and unbound variables are left to the mediator."
    )
    stable_blank_nodes: bool = Field(default=False, description="A blank node has the same label in every reply.")
    union_default_graph: bool = Field(
        default=False, description="The default graph holds a triple once for each graph that has it."
    )
    system_graphs: tuple[str, ...] = Field(default=(), description="Graphs to hide, by Virtuoso's `define`.")


class EndpointSettings(Settings):
    """Once loaded, paths are absolute, terms are full IRIs, and `url` holds no `user:password@`."""

    url: str | None = Field(default=None, description="Address of a SPARQL endpoint.")
    files: tuple[Path, ...] = Field(default=(), description="RDF files to serve from embedded Oxigraph.")
    graphs: tuple[str, ...] = Field(default=(), description="The graphs that form the default graph.")
    auth: Auth | None = Field(default=None, description="Credentials.")
    headers: dict[str, SecretStr] = Field(default={}, description="Further request headers.")
    concurrency: int = Field(default=8, gt=0, description="Requests in flight at once.")
    rate: float | None = Field(default=None, gt=0, description="Requests a second, at most.")
    timeout: float | None = Field(
        default=None, gt=0, description="Seconds that a reply may stay silent; else twice `limits.timeout`."
    )
    dialect: Dialect = Field(default=Dialect(), description="The server's quirks, where detection does not do.")
    proxy: SecretStr | None = Field(default=None, description="URL of an HTTP proxy; else HTTPS_PROXY and the like.")
    ca_file: Path | None = Field(default=None, description="PEM file of certificate authorities to trust.")
    labels: tuple[str, ...] = Field(default=(), description="Properties that name instances; else found from data.")
    text: Literal["index", "virtuoso", "jena"] = Field(default="index", description="Which text index to search.")
