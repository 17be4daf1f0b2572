"""Settings that are not about one endpoint. Each is declared once, with its default and its help."""

from pydantic import BaseModel, ConfigDict, Field, SecretStr


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Limits(Settings):
    timeout: float = Field(default=30, gt=0, description="Seconds for one whole request.")
    query_bytes: int = Field(default=4_000_000, gt=0, description="Size of a SPARQL query or a request body.")
    nesting: int = Field(default=64, gt=0, le=100, description="Depth of brackets in a query or a browse tree.")
    keywords: int = Field(default=24, gt=0, description="Words in a keyword query.")
    rows: int = Field(default=2_000_000, gt=0, description="Rows in an answer or in an intermediate result.")
    reply_bytes: int = Field(default=256_000_000, gt=0, description="Size of one endpoint reply, decompressed.")
    evaluation_bytes: int = Field(default=2_000_000_000, gt=0, description="Memory for one query in embedded Oxigraph.")
    concurrent_requests: int = Field(default=64, gt=0, description="Requests that one worker serves at once.")
    harvest_triples: int = Field(default=20_000_000, gt=0, description="Triples harvested from one endpoint.")
    source_cache_seconds: float = Field(default=300, ge=0, description="How long source selection is remembered.")


class ServerSettings(Settings):
    public_url: str | None = Field(
        default=None, pattern=r"^https?://[^\s?#@<>]+$", description="The address by which others reach this mediator."
    )
    token: SecretStr | None = Field(
        default=None, min_length=1, description="Bearer token required on every route with data."
    )
    contact: str | None = Field(default=None, description="An address for the User-Agent sent to endpoints.")
    allow_services: tuple[str, ...] = Field(default=(), description="Further URLs that SERVICE may name.")
    cors_origins: tuple[str, ...] = Field(default=("*",), description="Origins whose pages may call the API.")


class IndexSettings(Settings):
    opensearch: tuple[SecretStr, ...] = Field(
        default=(),
        description="URLs of nodes of an OpenSearch cluster to hold the index; `user:password@` is allowed.",
    )
    name: str = Field(
        default="mediator",
        pattern=r"^[a-z0-9][a-z0-9_-]{0,99}$",
        description="Prefix of this federation's indexes in the cluster.",
    )
    shards: int = Field(default=2, gt=0, description="Primary shards of each index in the cluster.")
    replicas: int = Field(default=1, ge=0, description="Replicas of each shard in the cluster.")
