"""The commands, and the one place where a failure becomes a message and an exit code."""

import io
import logging
import os
import sys
from typing import Annotated

import typer

from mediator import __version__
from mediator.cli.discover import discover
from mediator.cli.init import init
from mediator.cli.operate import check, index, serve
from mediator.cli.query import query
from mediator.cli.search import demo, search
from mediator.cli.terminal import LogWarnings, note, say
from mediator.cli.tuning import tune_process
from mediator.errors import ConfigError, ForbiddenError, InputError, MediatorError

# Rich's help pages would double the time that `--help` takes.
app = typer.Typer(
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    add_completion=False,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)
for command in (demo, init, discover, check, index, search, query, serve):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        say(f"mediator {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """One search box and one SPARQL endpoint over many RDF endpoints."""


def _open_closed_streams() -> None:
    """After `2>&-` Python has no stderr, and the next file to be opened would take its descriptor."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            descriptor = os.open(os.devnull, os.O_RDWR)
            os.set_inheritable(descriptor, True)
            setattr(sys, name, os.fdopen(descriptor, mode, errors="backslashreplace"))


def main() -> None:
    _open_closed_streams()
    tune_process()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack the data's script
    logging.lastResort = LogWarnings(logging.WARNING)
    try:
        try:
            app(prog_name="mediator")
        finally:
            sys.stdout.flush()
    except MediatorError as error:
        note("\n".join([f"error: {error}", *getattr(error, "__notes__", ())]), "red")
        sys.exit(2 if isinstance(error, ConfigError | InputError | ForbiddenError) else 1)
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:
        # Python flushes stdout once more as it exits, and would report the same failure with a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            note(f"error: {error}", "red")
        sys.exit(1)
