"""The command as a process, with real pipes, signals and terminals."""

import os
import pty
import signal
import socket
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.support.library import write_library

MEDIATOR = [sys.executable, "-m", "mediator"]


def test_a_reader_that_leaves_causes_no_traceback(library):
    command = [*MEDIATOR, "query", "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }", "--format", "csv"]
    with subprocess.Popen(command, cwd=library.parent, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline()
        process.stdout.close()
        assert b"Error" not in process.stderr.read()
    assert process.returncode == 1


@pytest.mark.parametrize(
    ("closed", "query", "code", "printed"),
    [("2>&-", "ASK {}", 0, "true\n"), (">&-", "ASK {}", 0, ""), ("<&-", "-", 2, "")],
)
def test_a_closed_stream_counts_as_the_null_device(library, closed, query, code, printed):
    command = ["sh", "-c", f'exec "$@" {closed}', "sh", *MEDIATOR, "query", query]
    done = subprocess.run(command, cwd=library.parent, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (code, printed)
    assert "Traceback" not in done.stderr


def test_ctrl_c_ends_a_waiting_query_quietly(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        silent.settimeout(60)
        (tmp_path / "endpoints.yaml").write_text(
            f"endpoints: {{a: {{url: 'http://127.0.0.1:{silent.getsockname()[1]}/'}}}}"
        )
        with (
            subprocess.Popen([*MEDIATOR, "query", "ASK { ?s ?p ?o }"], cwd=tmp_path, stderr=subprocess.PIPE) as process,
            silent.accept()[0],
        ):
            process.send_signal(signal.SIGINT)
            assert process.stderr.read().strip() == b""
    assert process.returncode == 130


def test_a_terminal_gets_bars_and_a_table_cut_to_its_width(tmp_path):
    write_library(tmp_path)
    screen, terminal = pty.openpty()
    environment = os.environ | {"COLUMNS": "24", "TERM": "xterm"}
    with subprocess.Popen(
        [*MEDIATOR, "search", "trap"], cwd=tmp_path, stdout=terminal, stderr=terminal, env=environment
    ):
        os.close(terminal)
        shown = b""
        with open(screen, "rb", buffering=0) as reader, suppress(OSError):  # Linux reports the end as an error
            while chunk := reader.read(4096):
                shown += chunk
    text = shown.decode()
    assert "━" in text
    assert any(line.startswith("=1+1") and "…" in line and len(line) <= 24 for line in text.splitlines())
    assert "\x1b[2J" not in text
