"""The settings of one endpoint."""

from pathlib import Path
from typing import Literal

from pydantic import Field, SecretStr

from federated_schema.settings import Settings


class Auth(Settings):
    bearer: SecretStr | None = Field(default=None, description="A bearer token.")
    user: str | None = Field(default=None, description="User name for basic authentication.")
    password: SecretStr | None = Field(default=None, description="Password for basic authentication.")


class EndpointSettings(Settings):
    """Once loaded, paths are absolute, terms are full IRIs, and `url` holds no `user:password@`."""

    url: str | None = Field(default=None, description="Address of a SPARQL endpoint.")
    files: tuple[Path, ...] = Field(default=(), description="RDF files to serve from embedded Oxigraph.")
    graphs: tuple[str, ...] = Field(default=(), description="The graphs that form the default graph.")
    auth: Auth | None = Field(default=None, description="Credentials.")
    headers: dict[str, SecretStr] = Field(default={}, description="Further request headers.")
    concurrency: int = Field(default=8, gt=0, description="Requests in flight at once.")
    rate: float | None = Field(default=None, gt=0, description="Requests a second, at most.")
    proxy: SecretStr | None = Field(default=None, description="URL of an HTTP proxy.")
    ca_file: Path | None = Field(default=None, description="PEM file of certificate authorities to trust.")
    labels: tuple[str, ...] = Field(default=(), description="Properties that name instances; else found from data.")
    text: Literal["index", "virtuoso", "jena"] = Field(default="index", description="Which text index to search.")
