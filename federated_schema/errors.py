"""The root of the error tree, which lives here because both packages raise from it."""

import difflib
from collections.abc import Iterable
from pathlib import Path

_LISTED = 20


class MediatorError(Exception):
    """A failure whose message is fit to show to a user."""


class ConfigError(MediatorError):
    """A mistake in the configuration, or in a file that it names."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        place = ":".join(str(part) for part in (file, line) if part is not None)
        super().__init__(f"{place}: {cause}" if place else cause)
        self.cause, self.file, self.line = cause, file, line


class MissingFileError(ConfigError):
    """The configuration names a file that does not exist."""

    def __init__(self, path: Path, cause: str, file: str, line: int) -> None:
        super().__init__(cause, file, line)
        self.path = path


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` is most likely a misspelling of."""
    folded = {other.casefold(): other for other in known}
    close = difflib.get_close_matches(name[:200].casefold(), folded, n=1)
    return folded[close[0]] if close else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest valid one, or else a list of them."""
    names = list(known)
    if close := nearest(name, names):
        return f"; did you mean {close!r}?"
    listed = ", ".join(names[:_LISTED]) + (", ..." if len(names) > _LISTED else "")
    return f"; choose from {listed}" if names else ""
