"""The rules that tie an endpoint's settings together. No message here shows a URL or a credential."""

import re
from urllib.parse import SplitResult, unquote, urlsplit, urlunsplit

from pydantic import SecretStr

from federated_schema.document import Weighed
from federated_schema.endpoint_settings import Auth, EndpointSettings
from federated_schema.names import Names
from federated_schema.yaml_tree import Node

# A name goes into URLs, headers and file names as it is.
ENDPOINT_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")
RESERVED_NAMES = frozenset(Weighed.model_fields)
_HEADER_NAME = re.compile(r"[A-Za-z0-9!#$%&'*+.^_`|~-]+")
_HEADER_VALUE = re.compile(r"[\t -~]*")


def checked_endpoint(name: str, settings: EndpointSettings, node: Node, names: Names) -> EndpointSettings:
    """The settings with terms as full IRIs, and `user:password@` moved from the URL into `auth`."""
    if not ENDPOINT_NAME.fullmatch(name):
        raise node.mistake(
            "an endpoint's name is up to 64 ASCII letters, digits, '-', '_' or '.', a letter or digit first"
        )
    if name in RESERVED_NAMES:
        raise node.mistake(f"{name!r} cannot name an endpoint, as it is a key of every match")
    if bool(settings.url) == bool(settings.files):
        raise node.mistake(f"endpoint {name!r} needs either `url` or `files`" + (", not both" if settings.url else ""))
    if settings.files and settings.text != "index":
        raise node.at("text").mistake(f"`text: {settings.text}` needs a `url`: files have no text index of their own")
    for header, value in settings.headers.items():
        if not _HEADER_NAME.fullmatch(header):
            raise node.at("headers", header).mistake("this is not a header name; write `Name: value`")
        check_header_value(value, node.at("headers", header))
    if settings.auth:
        _check_auth(settings.auth, node.at("auth"))
    changes: dict[str, object] = {
        "labels": names.terms(settings.labels, node.at("labels")),
        "graphs": names.terms(settings.graphs, node.at("graphs")),
    }
    if settings.url:
        url = checked_url(settings.url, node.at("url"))
        changes["url"] = urlunsplit(url._replace(netloc=url.netloc.rpartition("@")[2], fragment=""))
        if url.username or url.password:
            if settings.auth:
                raise node.at("url").mistake("give credentials either in the URL or under `auth`, not both")
            changes["auth"] = Auth(user=unquote(url.username or ""), password=SecretStr(unquote(url.password or "")))
    return settings.model_copy(update=changes)


def checked_url(text: str, node: Node) -> SplitResult:
    try:
        url = urlsplit(text.strip())
        valid = url.scheme in ("http", "https") and bool(url.hostname) and url.port != 0
    except ValueError:
        valid = False
    if not valid:
        raise node.mistake("this needs a URL such as https://host:port/path; percent-encode /, ? and # in a password")
    if re.search(r'[\x00-\x20<>"{}|^`\\]', url.netloc.rpartition("@")[2] + url.path):
        raise node.mistake("the URL holds a space or another character that must be percent-encoded")
    return url


def check_header_value(value: SecretStr, node: Node) -> None:
    if not _HEADER_VALUE.fullmatch(value.get_secret_value()):
        raise node.mistake("this value travels in an HTTP header, so it must be one line of ASCII")


def _check_auth(auth: Auth, node: Node) -> None:
    if auth.bearer:
        check_header_value(auth.bearer, node.at("bearer"))
    if bool(auth.bearer) == bool(auth.user) or (auth.password and not auth.user):
        raise node.mistake("`auth` takes either `bearer`, or `user` with `password`")
