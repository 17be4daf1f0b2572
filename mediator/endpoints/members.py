"""The members of a federation, by name and by address."""

import asyncio
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Self
from urllib.parse import quote, unquote, urlsplit

from federated_schema.config import Config
from federated_schema.endpoint_settings import EndpointSettings
from federated_schema.settings import Limits
from mediator.endpoints.base import Endpoint
from mediator.endpoints.embedded import EmbeddedEndpoint
from mediator.endpoints.local import DEFAULT_LIMITS
from mediator.endpoints.secrets import public_url
from mediator.endpoints.stores import open_store
from mediator.endpoints.workers import warm_up
from mediator.errors import ForbiddenError
from mediator.progress import Progress

_DEFAULT_BASE_URL = "http://127.0.0.1:8000"


async def open_endpoint(
    name: str,
    settings: EndpointSettings,
    state: Path,
    *,
    limits: Limits = DEFAULT_LIMITS,
    contact: str | None = None,
    progress: Progress | None = None,
) -> Endpoint:
    """Loads files that are new or changed. Sends no request, so an endpoint that is down opens too."""
    if settings.url:
        return _remote(name, settings, limits, contact)
    warm_up()
    return EmbeddedEndpoint(name, await open_store(name, settings.files, settings.graphs, state, progress), limits)


def _remote(name: str, settings: EndpointSettings, limits: Limits, contact: str | None) -> Endpoint:
    from mediator.endpoints.remote import RemoteEndpoint  # HTTP libraries are slow to import

    return RemoteEndpoint(name, settings, limits, contact)


class Members:
    def __init__(self, endpoints: Sequence[Endpoint], config: Config) -> None:
        self._endpoints = {endpoint.name: endpoint for endpoint in endpoints}
        self._config = config
        self._guests: dict[str, Endpoint] = {}
        self.base_url = config.server.public_url or _DEFAULT_BASE_URL
        urls = {endpoint.name: endpoint.address for endpoint in endpoints if endpoint.address}
        # A URL must name one member, and members may differ only in their graphs or credentials.
        by_address = _unambiguous(urls)
        self._addresses = {name: urls[name] for name in by_address.values()}
        self._by_url = (
            _unambiguous({name: url.partition("?")[0] for name, url in urls.items()})
            | _unambiguous({name: settings.url for name, settings in config.endpoints.items() if settings.url})
            | by_address
        )

    @classmethod
    async def open(cls, config: Config, state: Path, progress: Progress | None = None) -> Self:
        limits, contact = config.limits, config.server.contact
        opening = [
            asyncio.create_task(open_endpoint(name, settings, state, limits=limits, contact=contact, progress=progress))
            for name, settings in config.endpoints.items()
        ]
        try:
            return cls(await asyncio.gather(*opening), config)
        except BaseException:
            for task in opening:
                task.cancel()
            for opened in await asyncio.gather(*opening, return_exceptions=True):
                if isinstance(opened, Endpoint):
                    await opened.aclose()
            raise

    @classmethod
    def of(cls, endpoints: Sequence[Endpoint]) -> Self:
        return cls(endpoints, Config({}))

    @property
    def names(self) -> tuple[str, ...]:
        """The configured members, in order."""
        return tuple(name for name in self._endpoints if not name.startswith("_"))

    def __getitem__(self, name: str) -> Endpoint:
        return self._endpoints[name]

    def __contains__(self, name: object) -> bool:
        return name in self._endpoints

    def add(self, endpoint: Endpoint) -> None:
        """Add a member, or replace the one of that name."""
        self._endpoints[endpoint.name] = endpoint

    def address(self, name: str) -> str:
        """The IRI by which SERVICE names a member."""
        return self._addresses.get(name) or f"{self.base_url.rstrip('/')}/endpoints/{quote(name)}/sparql"

    def resolve(self, address: str) -> Endpoint:
        """The member with this address, or an endpoint that `server.allow_services` lists."""
        wanted = _normal(address)
        if wanted in self._by_url:
            return self._endpoints[self._by_url[wanted]]
        # A query that was printed where no server runs names members by the default address.
        for base in (self.base_url, _DEFAULT_BASE_URL):
            start = _normal(f"{base.rstrip('/')}/endpoints/")
            if wanted.startswith(start) and wanted.endswith("/sparql"):
                name = unquote(wanted.removeprefix(start).removesuffix("/sparql"))
                if name in self._endpoints:
                    return self._endpoints[name]
        for url in self._config.server.allow_services:
            if wanted == _normal(public_url(url)):
                if wanted not in self._guests:
                    limits, contact = self._config.limits, self._config.server.contact
                    self._guests[wanted] = _remote(public_url(url), EndpointSettings(url=url), limits, contact)
                return self._guests[wanted]
        raise ForbiddenError(
            f"SERVICE <{public_url(address)[:200]}> is not a member of this federation, nor in server.allow_services"
        )

    def health(self) -> dict[str, dict[str, str | None]]:
        """For each member its `kind`, its `state` (up, down or unknown), the `error` and when it was `checked`."""
        return {
            name: {"kind": "files" if self[name].embedded else "remote"} | self[name].monitor.health()
            for name in self.names
        }

    async def aclose(self) -> None:
        for endpoint in (*self._endpoints.values(), *self._guests.values()):
            await endpoint.aclose()


def _unambiguous(urls: dict[str, str]) -> dict[str, str]:
    """For each URL that only one member has, its name."""
    counts = Counter(map(_normal, urls.values()))
    return {_normal(url): name for name, url in urls.items() if counts[_normal(url)] == 1}


def _normal(url: str) -> str:
    """One spelling for the addresses that mean the same."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return url
    host = parts.netloc.lower().removesuffix({"http": ":80", "https": ":443"}.get(parts.scheme, ""))
    return parts._replace(netloc=host, path=parts.path or "/").geturl()
