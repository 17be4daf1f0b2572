"""Resolving relative IRIs by RFC 3986. urllib's urljoin skips unknown schemes and drops an empty `#`."""

import re

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_PARTS = re.compile(rf"({_SCHEME.pattern})?(//[^/?#]*)?([^?#]*)(\?[^#]*)?(#.*)?", re.DOTALL)


def is_absolute(reference: str) -> bool:
    return _SCHEME.match(reference) is not None


def resolve(reference: str, base: str) -> str:
    if is_absolute(reference):
        return reference
    _, authority, path, query, fragment = _split(reference)
    scheme, base_authority, base_path, base_query, _ = _split(base)
    if not authority:
        authority = base_authority
        if not path:
            return scheme + authority + base_path + (query or base_query) + fragment
        if not path.startswith("/"):
            path = (base_path[: base_path.rfind("/") + 1] or "/" * bool(authority)) + path
    return scheme + authority + _without_dots(path) + query + fragment


def _split(reference: str) -> tuple[str, ...]:
    found = _PARTS.match(reference)
    assert found
    return found.groups("")


def _without_dots(path: str) -> str:
    root = "/" * path.startswith("/")
    segments = path.removeprefix("/").split("/")
    kept: list[str] = []
    for segment in segments:
        if segment == "..":
            del kept[-1:]
        elif segment != ".":
            kept.append(segment)
    return root + "/".join(kept + [""] * (segments[-1] in (".", "..")))
