"""Text work in other processes gives what it gives in the build's own."""

import os
import subprocess
import sys

import pytest

from mediator.index import spread as spreading
from mediator.index.base import EntityQuery
from mediator.index.spread import spread
from tests.index.federation import Federation, texts


@pytest.fixture(autouse=True)
def started(monkeypatch):
    """The processes that take jobs, which here they do from the first."""
    processes, start = [], subprocess.Popen

    def record(command, **options):
        process = start(command, **options)
        processes.extend([process] * (spreading.__name__ in command))
        return process

    monkeypatch.setattr(spreading, "PROCESSES", 2)
    monkeypatch.setattr(spreading, "JOBS_ALONE", 0)
    monkeypatch.setattr(subprocess, "Popen", record)
    return processes


def test_results_come_in_order_from_the_processes(started):
    assert list(spread(str, range(7))) == list("0123456")
    assert set(spread(os.getsid, [0] * 4)) == {process.pid for process in started[2:]}
    assert [process.returncode is None for process in started] == [False] * 4


def test_the_jobs_of_a_killed_process_are_still_done(started):
    results = spread(str, range(9))
    first = next(results)
    started[0].kill()
    started[0].wait()
    assert [first, *results] == list("012345678")


def test_the_jobs_are_done_when_no_process_can_start(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    assert list(spread(str, range(5))) == list("01234")


def test_an_error_of_the_work_is_raised_as_it_is():
    with pytest.raises(ValueError, match="three"):
        list(spread(int, ["1", "2", "three"]))


def test_closing_ends_the_processes(started):
    results = spread(str, range(9))
    next(results)
    results.close()
    assert [process.returncode is None for process in started] == [False, False]


async def test_an_index_is_built_through_the_processes(tmp_path, started):
    async with Federation(
        tmp_path, a=":a a :Town ; :name 'Zürich' . :b a :Town ; :name 'Lake Zurich' ."
    ).open() as index:
        assert await texts(index, "zurich") == ["Zürich", "Lake Zurich"]
        found = await index.entities(EntityQuery("zurich"), 5)
    assert [(entity.label, entity.score == 1) for entity in found] == [("Zürich", True), ("Lake Zurich", False)]
    assert len(started) >= 2
