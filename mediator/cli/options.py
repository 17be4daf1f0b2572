"""The options that every command takes."""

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
