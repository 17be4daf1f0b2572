"""The measurement data, which is kept outside the repository."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def shared_path(*parts: str) -> Path:
    """A file or directory under MEDIATOR_SHARED. A missing one fails the test: it is never skipped."""
    path = Path(os.environ.get("MEDIATOR_SHARED") or ROOT.parent / "shared", *parts).resolve()
    if not path.exists():
        raise FileNotFoundError(f"{path} is missing: set MEDIATOR_SHARED to the directory that holds data/ and gold/")
    return path
