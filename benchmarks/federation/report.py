"""Prints the measurements, and the ratios by which the mediator is judged."""

from collections.abc import Mapping
from statistics import geometric_mean
from typing import NamedTuple

from benchmarks.federation.contenders import PEERS, Run
from benchmarks.measure import print_table


class Case(NamedTuple):
    delay: int
    shape: str
    service: bool

    @property
    def title(self) -> str:
        return f"{self.shape}, {'SERVICE' if self.service else 'plain'}"


Results = Mapping[Case, Mapping[str, Run]]


def has_time(run: Run) -> bool:
    """A run that was cut off has a time, as a lower bound; one that failed or gave wrong rows has none."""
    return run.fault in (None, "cut off")


def print_results(results: Results, names: list[str], rows: Mapping[str, int]) -> None:
    for delay in dict.fromkeys(case.delay for case in results):
        cases = {case: runs for case, runs in results.items() if case.delay == delay}
        print(f"\n{delay} ms added to each request. Median milliseconds / requests / kilobytes both ways.\n")
        print_table(
            ["Shape", "Rows", *names],
            (
                [case.title, rows[case.shape], *(_cell(runs.get(name)) for name in names)]
                for case, runs in cases.items()
            ),
        )
        if "mediator" in names:
            _print_ratios(cases)
    for case, runs in results.items():
        for name, run in runs.items():
            if not has_time(run):
                print(f"{name} on {case.title} at {case.delay} ms: {run.fault}")


def _cell(run: Run | None) -> str:
    if run is None:
        return "-"
    if not has_time(run):
        return "failed"
    return f"{'>' if run.fault else ''}{run.milliseconds:.0f} / {run.requests} / {run.bytes / 1000:.0f}"


def _print_ratios(cases: Results) -> None:
    """Each ratio is the other's time over the mediator's, but for the floor, where it is the reverse."""
    stock = [name for name in PEERS if not name.endswith("-tuned")]
    columns: dict[str, dict[Case, float]] = {"Best stock peer / mediator": {}, "Best peer / mediator": {}}
    over_floor = {}
    timed = {case: runs for case, runs in cases.items() if runs["mediator"].fault is None}
    for case, runs in timed.items():
        ours = runs["mediator"].milliseconds
        for ratios, peers in zip(columns.values(), (stock, PEERS), strict=True):
            if times := [run.milliseconds for name, run in runs.items() if name in peers and has_time(run)]:
                ratios[case] = min(times) / ours
        if "floor" in runs and runs["floor"].fault is None:
            over_floor[case] = ours / runs["floor"].milliseconds
    columns["Mediator / floor"] = over_floor
    columns["Mediator CPU ms"] = {case: runs["mediator"].cpu_milliseconds for case, runs in timed.items()}
    columns = {title: ratios for title, ratios in columns.items() if ratios}
    lines = [[case.title, *(f"{r[case]:.2f}" if case in r else "-" for r in columns.values())] for case in cases]
    lines.append(["geometric mean", *(f"{geometric_mean(ratios.values()):.2f}" for ratios in columns.values())])
    print()
    print_table(["Shape", *columns], lines)
    if ratios := columns.get("Best peer / mediator"):
        wins = sum(ratio > 1 for ratio in ratios.values())
        print(f"\nThe mediator is faster than every peer in {wins} of {len(cases)} cases.")
