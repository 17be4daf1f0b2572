"""How an endpoint is reached: connection pools, proxies, certificate authorities and identifying headers."""

import ipaddress
import ssl
import urllib.request
from functools import cache, lru_cache
from importlib.metadata import version

import httpx
from httpx_aiohttp import AiohttpTransport

from federated_schema.endpoint_settings import EndpointSettings
from mediator.endpoints.secrets import basic_credentials
from mediator.errors import ConfigError

# Manners limits the requests, so the pool need not.
_POOL = httpx.Limits(max_connections=None, keepalive_expiry=30)


class Connections:
    """Keeps connections alive. It talks to the transports directly, as httpx's client would log whole URLs."""

    def __init__(self, settings: EndpointSettings) -> None:
        self._settings = settings
        self._authorities = _custom_authorities(settings)
        self._transports: dict[tuple[str, bytes], AiohttpTransport] = {}

    async def send(self, request: httpx.Request) -> httpx.Response:
        url = request.url
        if url.scheme not in ("http", "https"):
            raise httpx.UnsupportedProtocol(url.scheme)
        if (origin := (url.scheme, url.netloc)) not in self._transports:
            proxy = proxy_for(url, self._settings)
            secure = url.scheme == "https" or (proxy or "").startswith("https:")
            self._transports[origin] = AiohttpTransport(
                verify=self._authorities or _tls_context(secure),
                proxy=httpx.Proxy(proxy) if proxy else None,
                limits=_POOL,
            )
        return await self._transports[origin].handle_async_request(request)

    async def aclose(self) -> None:
        while self._transports:
            await self._transports.popitem()[1].aclose()


def proxy_for(url: httpx.URL, settings: EndpointSettings) -> str | None:
    proxy = settings.proxy.get_secret_value() if settings.proxy else None
    if not (proxy or is_loopback(url.host) or urllib.request.proxy_bypass(url.host)):
        proxy = urllib.request.getproxies().get(url.scheme)
    if not proxy:
        return None
    proxy = proxy if "://" in proxy else f"http://{proxy}"
    try:
        if httpx.URL(proxy).scheme in ("http", "https"):
            return proxy
    except httpx.InvalidURL:
        pass
    raise ConfigError(f"the proxy for {url.host} is not an http:// or https:// URL")


@lru_cache(maxsize=256)
def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@cache
def user_agent(contact: str | None) -> str:
    product = f"sparql-mediator/{version('sparql-mediator')}"
    return f"{product} ({' '.join(contact.encode('ascii', 'replace').decode().split())})" if contact else product


def credentials(settings: EndpointSettings) -> dict[str, str]:
    """The headers that only the configured origin may see."""
    headers: dict[str, str] = {}
    url, auth = httpx.URL(settings.url or ""), settings.auth
    if auth and auth.bearer:
        headers["Authorization"] = f"Bearer {auth.bearer.get_secret_value()}"
    elif auth:
        password = auth.password.get_secret_value() if auth.password else ""
        headers["Authorization"] = f"Basic {basic_credentials(auth.user or '', password)}"
    elif url.userinfo:
        headers["Authorization"] = f"Basic {basic_credentials(url.username, url.password)}"
    return headers | {name: value.get_secret_value() for name, value in settings.headers.items()}


@cache
def _tls_context(secure: bool) -> ssl.SSLContext:
    # Reading the usual authorities takes tens of milliseconds, which plain HTTP need not spend.
    return httpx.create_ssl_context() if secure else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def _custom_authorities(settings: EndpointSettings) -> ssl.SSLContext | None:
    if settings.ca_file is None:
        return None
    try:
        return ssl.create_default_context(cafile=settings.ca_file)
    except OSError:
        raise ConfigError("cannot read certificates in PEM format from this file", str(settings.ca_file)) from None
