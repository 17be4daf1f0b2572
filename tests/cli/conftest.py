import io
import socket
import sys
from dataclasses import dataclass

import pytest

from mediator.cli.app import main
from tests.support.library import write_library


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture(scope="session")
def library(tmp_path_factory):
    return write_library(tmp_path_factory.mktemp("library"))


@pytest.fixture
def cli(capsys, monkeypatch, library):
    """Runs the command in this process, in the directory of the library federation."""
    monkeypatch.chdir(library.parent)

    def run(*arguments, stdin=b"") -> Outcome:
        monkeypatch.setattr(sys, "argv", ["mediator", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        with pytest.raises(SystemExit) as raised:
            main()
        return Outcome(raised.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def closed_port():
    """A port that is held but not listened on, so that every connection to it is refused."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]
