"""`mediator discover`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mediator.cli.options import DEFAULT_CONFIG, ConfigOption, StateOption, command_line
from mediator.cli.terminal import say, warn

if TYPE_CHECKING:
    from federated_schema.config import Config
    from mediator.discovery.discover import Report

_LISTED_JOINS = 30


def discover(
    output: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            file_okay=False,
            help="Where to write. If left out: discovered/ beside the configuration, which is made to include it.",
        ),
    ] = None,
    accept: Annotated[list[str] | None, typer.Option(metavar="ID", help="Use this proposal; may be repeated.")] = None,
    reject: Annotated[list[str] | None, typer.Option(metavar="ID", help="Never use it; may be repeated.")] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Compare every pair of endpoints again.")] = False,
    max_triples: Annotated[
        int, typer.Option(min=1, metavar="N", help="Of a larger endpoint, compare a sample of this size.")
    ] = 3_000_000,
    config: ConfigOption = DEFAULT_CONFIG,
    state: StateOption = None,
) -> None:
    """Propose a federated schema: matches, keys, links and linksets.

    Doubtful proposals go to review.sssom.tsv and are not used. Decisions and hand-written entries are kept.
    """
    import asyncio
    import gc
    from contextlib import aclosing

    from mediator.cli.bars import progress_bars
    from mediator.configuration import open_config, state_directory
    from mediator.discovery import files
    from mediator.discovery.discover import discover as run
    from mediator.endpoints.members import Members
    from mediator.errors import InputError
    from mediator.index.build import open_index

    if both := set(accept or ()) & set(reject or ()):
        raise InputError(f"the proposal {min(both)!r} cannot be both accepted and rejected")
    verdicts = dict.fromkeys(accept or (), True) | dict.fromkeys(reject or (), False)
    folder, directory = output or config.parent / "discovered", state_directory(config, state)
    by_hand = open_config(config, without=[folder / name for name in files.INCLUDABLE])
    if len(by_hand.endpoints) < 2:
        raise InputError(f"there is nothing to compare: {config} has only one endpoint")

    async def work() -> Report:
        # The index is opened as a search would open it, so that a running server keeps its links.
        whole = _whole_config(config) or by_hand
        with progress_bars() as progress:
            async with (
                aclosing(await Members.open(whole, directory, progress=progress)) as members,
                aclosing(await open_index(whole, members, directory, progress=progress)) as index,
            ):
                return await run(
                    by_hand,
                    members,
                    index,
                    directory,
                    folder,
                    verdicts=verdicts,
                    max_triples=max_triples,
                    fresh=fresh,
                    progress=progress,
                )

    gc.set_threshold(500_000)  # millions of small records hold no cycles, yet each collection would visit them all
    report = asyncio.run(work())
    for warning in report.warnings:
        warn(warning)
    _summarise(report, folder, len(by_hand.endpoints))
    _say_next(config, state, folder / files.SCHEMA, may_edit=output is None)
    if not report.complete:
        raise typer.Exit(1)


def _whole_config(config: Path) -> Config | None:
    """None while the last run's output is missing, or names an endpoint that is gone."""
    from mediator.configuration import open_config
    from mediator.errors import ConfigError

    try:
        return open_config(config)
    except ConfigError:
        return None


def _summarise(report: Report, folder: Path, endpoints: int) -> None:
    from mediator.discovery import files
    from mediator.discovery.tables import summary

    outcome = report.outcome
    joins = [join.proposal for join in outcome.joins if not join.is_written]
    say(f"Compared {len(report.compared)} of {_count(endpoints * (endpoints - 1) // 2, 'pair')} of endpoints.")
    for join in joins[:_LISTED_JOINS]:
        say(f"  {join.id}  {join.confidence:.2f}  {summary(join)}: {_count(join.pairs, 'pair')}")
    if len(joins) > _LISTED_JOINS:
        say(f"  and {len(joins) - _LISTED_JOINS} more")
    links = sum(len(join.accepted) for join in outcome.joins)
    matches = _count(len(outcome.clusters), "match", "es")
    say(f"Wrote {matches}, {_count(len(joins), 'join')} and {_count(links, 'link')} to {folder}.")
    if doubtful := len(outcome.doubtful) + sum(len(join.doubtful) for join in outcome.joins):
        say(f"Left unused in {folder / files.REVIEW}: {_count(doubtful, 'doubtful proposal')}.")
        say("  Write accept or reject under `decision` there and run this again, or pass --accept ID or --reject ID.")


def _say_next(config: Path, state: Path | None, schema: Path, *, may_edit: bool) -> None:
    from mediator.discovery.inclusion import add_include, include_entry

    loaded = _whole_config(config)
    if loaded is None or schema.resolve() not in {path.resolve() for path in loaded.files}:
        if may_edit and add_include(config, schema):
            say(f"{config} now includes {schema}.")
        else:
            say(f"To use it, add this to {config}:")
            say(f"  include: [{include_entry(config, schema)}]", "bold")
    say("Next, search (or open the page with `mediator serve`):")
    say(f"  {command_line('search', config, state)} KEYWORDS", "bold")


def _count(number: int, noun: str, ending: str = "s") -> str:
    return f"{number:,} {noun}{'' if number == 1 else ending}"
