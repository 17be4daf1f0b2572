"""The root of the error tree, which lives here because both packages raise from it."""


class MediatorError(Exception):
    """A failure whose message is fit to show to a user."""


class ConfigError(MediatorError):
    """A mistake in the configuration, or in a file that it names."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        place = ":".join(str(part) for part in (file, line) if part is not None)
        super().__init__(f"{place}: {cause}" if place else cause)
        self.cause, self.file, self.line = cause, file, line
