"""A request's parameters, from its URL and its form."""

from typing import Self
from urllib.parse import parse_qsl

from starlette.requests import Request

from mediator.errors import InputError, LimitError

_MOST_PARAMETERS = 1000
_LARGEST_INTEGER = 2**31 - 1
_FLAGS = {"true": True, "1": True, "": True, "false": False, "0": False}


class Parameters:
    """Unlike Starlette's, these refuse text that is not UTF-8: replacing characters would change the question."""

    def __init__(self, *encoded: bytes) -> None:
        self._values: dict[str, list[str]] = {}
        for part in encoded:
            try:
                pairs = parse_qsl(part.decode(), True, errors="strict", max_num_fields=_MOST_PARAMETERS)
            except UnicodeDecodeError:
                raise InputError("the parameters are not percent-encoded UTF-8") from None
            except ValueError:
                raise LimitError(f"the request has more than {_MOST_PARAMETERS} parameters") from None
            for name, value in pairs:
                self._values.setdefault(name, []).append(value)

    @classmethod
    def of(cls, request: Request, form: bytes = b"") -> Self:
        return cls(request.scope["query_string"], form)

    def all(self, name: str) -> list[str]:
        return self._values.get(name, [])

    def text(self, name: str, default: str | None = None) -> str:
        """With no default, the parameter is required."""
        values = self.all(name)
        if len(values) > 1:
            raise InputError(f"the parameter {name!r} is given {len(values)} times")
        if values:
            return values[0]
        if default is None:
            raise InputError(f"the parameter {name!r} is missing")
        return default

    def integer(self, name: str, default: int, most: int | None = None) -> int:
        text = self.text(name, "") or str(default)
        most = _LARGEST_INTEGER if most is None else most
        if not (text.isascii() and text.isdigit() and len(text) < 20 and int(text) <= most):
            raise InputError(f"the parameter {name!r} must be a whole number from 0 to {most}, not {text[:40]!r}")
        return int(text)

    def flag(self, name: str) -> bool:
        text = self.text(name, "false")
        if text.lower() not in _FLAGS:
            raise InputError(f"the parameter {name!r} must be true or false, not {text[:40]!r}")
        return _FLAGS[text.lower()]
