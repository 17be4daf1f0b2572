"""A loaded configuration."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from federated_schema.endpoint_settings import EndpointSettings
from federated_schema.model import FederatedSchema
from federated_schema.settings import IndexSettings, Limits, ServerSettings


@dataclass(frozen=True)
class Config:
    endpoints: Mapping[str, EndpointSettings]
    schema: FederatedSchema = field(default_factory=FederatedSchema)
    limits: Limits = field(default_factory=Limits)
    server: ServerSettings = field(default_factory=ServerSettings)
    index: IndexSettings = field(default_factory=IndexSettings)
    files: tuple[Path, ...] = ()  # the main file, then all that it includes
