"""Where a federation's configuration and state are found."""

import os
from collections.abc import Collection
from pathlib import Path

from federated_schema.config import Config
from federated_schema.errors import MissingFileError
from federated_schema.loader import load_config
from mediator.demo.files import generate_missing, is_demo_file


def open_config(path: Path, *, without: Collection[Path] = ()) -> Config:
    """Load a configuration. The demo's data files are generated when a configuration first names them."""
    try:
        return load_config(path, without=without)
    except MissingFileError as error:
        if not is_demo_file(error.path):
            raise
        generate_missing(error.path.parent)
        return load_config(path, without=without)


def state_directory(config_path: Path, state: str | os.PathLike[str] | None) -> Path:
    return Path(state or os.environ.get("MEDIATOR_STATE") or config_path.parent / ".mediator").absolute()
