"""The demo's configuration and data files."""

import filecmp
import os
from importlib import import_module
from pathlib import Path

from mediator.errors import ConfigError, StateError

CONFIG = Path(__file__).with_name("endpoints.yaml")
DATA_DIRECTORY = "demo-data"
DATASETS = ("airports", "countries", "iso")
DEFAULT_KEYWORDS = "airports in Switzerland"


def is_demo_file(path: Path) -> bool:
    return path.parent.name == DATA_DIRECTORY and path.suffix == ".ttl" and path.stem in DATASETS


def is_demo_config(path: Path) -> bool:
    try:
        return filecmp.cmp(path, CONFIG, shallow=False)
    except OSError:
        return False


def generate_missing(directory: Path) -> None:
    for name in DATASETS:
        if not (path := directory / f"{name}.ttl").exists():
            try:
                turtle = import_module(f"mediator.demo.{name}").dataset().turtle()
            except ModuleNotFoundError as error:
                cause = f"the demo's data needs the package {error.name}: pip install 'sparql-mediator[demo]'"
                raise ConfigError(cause) from None
            _write(path, turtle)


def write_config(directory: Path) -> Path:
    """Put the demo's configuration in a directory, unless it has one. The data follows when it is opened."""
    path = directory / CONFIG.name
    if not path.exists():
        _write(path, CONFIG.read_bytes())
    return path


def _write(path: Path, content: bytes) -> None:
    # Written aside and renamed, so that an interrupted or concurrent run leaves no half file.
    unfinished = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished.write_bytes(content)
        unfinished.replace(path)
    except OSError as error:
        raise StateError(f"cannot write {path}: {error.strerror}") from None
