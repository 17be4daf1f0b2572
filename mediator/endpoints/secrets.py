"""Keeping credentials out of queries, messages, logs and the state."""

import base64
import re
from collections.abc import Iterable
from urllib.parse import quote, unquote, unquote_plus, urlsplit

from federated_schema.endpoint_settings import EndpointSettings

_USER_INFO = re.compile(r"(?<=//)[^/?#\s]*@")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\s]+")
# Any other parameter of a URL may be a key.
_PUBLIC_PARAMETERS = ("default-graph-uri", "named-graph-uri")
# Blanking out a shorter value, such as the 1 of `debug=1`, would only garble the message.
_SHORTEST_SECRET = 4


def public_url(url: str) -> str:
    """Without `user:password@`, and without the parameters that the SPARQL protocol does not define."""
    address, _, parameters = _USER_INFO.sub("", url, count=1).partition("#")[0].partition("?")
    kept = [parameter for parameter in parameters.split("&") if parameter.partition("=")[0] in _PUBLIC_PARAMETERS]
    return f"{address}?{'&'.join(kept)}" if kept else address


def basic_credentials(user: str, password: str) -> str:
    return base64.b64encode(f"{user}:{password}".encode()).decode()


class Redactor:
    """Makes text from an endpoint or a library fit for a message: one short line, with no secret in it."""

    def __init__(self, settings: EndpointSettings, proxy: str | None) -> None:
        secrets = [header.get_secret_value() for header in settings.headers.values()]
        secrets += [word for secret in secrets for word in secret.split()[1:]]  # as in `Token abc`
        if auth := settings.auth:
            password = auth.password.get_secret_value() if auth.password else ""
            secrets += [password, basic_credentials(auth.user or "", password)]
            secrets += [auth.bearer.get_secret_value()] if auth.bearer else []
        for url in filter(None, (settings.url, proxy)):
            secrets += _secrets_in(url)
        forms = {form for secret in secrets for form in (secret, quote(secret, safe=""))}
        self._secrets = sorted((form for form in forms if len(form) >= _SHORTEST_SECRET), key=len, reverse=True)

    def __call__(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "***")
        line = _CONTROL.sub(" ", _USER_INFO.sub("", text)).strip()
        return line if len(line) <= 300 else line[:300] + "…"


def _secrets_in(url: str) -> Iterable[str]:
    parts = urlsplit(url)
    if parts.username:
        user, password = unquote(parts.username), unquote(parts.password or "")
        yield from (password or user, basic_credentials(user, password))
    for name, _, value in (parameter.partition("=") for parameter in parts.query.split("&")):
        if name not in _PUBLIC_PARAMETERS:
            yield from (value or name, unquote_plus(value))
