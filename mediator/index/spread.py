"""Long runs of pure text work, spread over processes, since threads would share one interpreter's lock.

`multiprocessing` would run the user's main script again in each process, so this module is their program.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import ExitStack, suppress
from itertools import cycle, islice
from typing import Generic, TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")

# More would wait for the build itself, which prepares the jobs and stores the results.
PROCESSES = 2 if (os.cpu_count() or 1) > 1 else 0
# Small data is done before a process could start.
JOBS_ALONE = 8


def spread(work: Callable[[Job], Result], jobs: Iterable[Job]) -> Generator[Result, None, None]:
    """`map(work, jobs)`, for a module's own function without side effects. Closing it ends the processes."""
    jobs = iter(jobs)
    yield from map(work, islice(jobs, JOBS_ALONE if PROCESSES else None))
    with ExitStack() as stack:
        busy: deque[_Process[Job, Result]] = deque()
        for job, process in zip(jobs, cycle(_Process(work, stack) for _ in range(PROCESSES))):
            results = [busy.popleft().result()] if len(busy) == PROCESSES else []
            process.give(job)
            busy.append(process)
            yield from results
        yield from (process.result() for process in busy)


class _Process(Generic[Job, Result]):
    """Holds one job at a time. If it cannot start or it dies, its jobs are done here, where an error can be told."""

    def __init__(self, work: Callable[[Job], Result], stack: ExitStack) -> None:
        self._work = work
        self._child: subprocess.Popen[bytes] | None = None
        with suppress(OSError):
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,  # Ctrl-C is for the build, which then ends this
            )
        stack.callback(self._stop)

    def give(self, job: Job) -> None:
        self._job = job
        try:
            if self._child and self._child.stdin:
                pickle.dump((self._work, job), self._child.stdin)
                self._child.stdin.flush()
        except OSError:
            self._stop()

    def result(self) -> Result:
        try:
            if self._child and self._child.stdout:
                result: Result = pickle.load(self._child.stdout)
                return result
        except (OSError, EOFError, pickle.UnpicklingError):
            self._stop()
        return self._work(self._job)

    def _stop(self) -> None:
        child, self._child = self._child, None
        if child:
            with suppress(OSError), child:
                child.kill()


def _serve() -> None:
    """Ends with an error once the build's side of a pipe closes, however the build ended."""
    gc.disable()  # the jobs hold no cycles
    while True:
        work, job = pickle.load(sys.stdin.buffer)
        pickle.dump(work(job), sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
