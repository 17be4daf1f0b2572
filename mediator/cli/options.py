"""The options that every command takes."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

DEFAULT_CONFIG = Path("endpoints.yaml")

ConfigOption = Annotated[
    Path, typer.Option("--config", envvar="MEDIATOR_CONFIG", metavar="PATH", help="The configuration file.")
]
StateOption = Annotated[
    Path | None,
    typer.Option(
        "--state",
        envvar="MEDIATOR_STATE",
        metavar="DIR",
        help="Where the index and the loaded files are kept; else .mediator/ beside the configuration.",
    ),
]


def command_line(name: str, config: Path, state: Path | None) -> str:
    """A command on the same federation and state, for the user to type next."""
    options = [] if config == DEFAULT_CONFIG else ["--config", str(config)]
    options += ["--state", str(state)] if state else []
    return shlex.join(["mediator", name, *options])
