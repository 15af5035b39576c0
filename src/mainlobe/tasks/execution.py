"""Running numbered tasks, and taking their results in order."""

import math
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor
from contextlib import ExitStack
from contextvars import copy_context
from functools import partial
from typing import Any, Protocol

from mainlobe.engine.parallel import cores, one_blas_thread, single_thread
from mainlobe.model.errors import collecting
from mainlobe.model.progress import progress, report
from mainlobe.tasks.workers import Queue

_WORTH_PROCESSES = 2.5  # seconds of work left: starting the workers takes about a third of this
Task = tuple[Callable[..., Any], tuple[Any, ...]]


class Journal(Protocol):
    """Keeps results, so that interrupted work can be resumed."""

    def finished(self) -> Iterable[Any]:
        """The results of an earlier run."""

    def add(self, result: Any) -> None:
        """Keep the next one."""

    def close(self) -> None:
        """Write what is waiting."""

    def finish(self) -> None:
        """The work is whole."""


def _work(task: Task) -> Any:
    """One thread fixes the order of every sum, so the result is the same wherever this runs."""
    with single_thread(), one_blas_thread(), collecting():
        return task[0](*task[1])


def results(
    stage: str,
    count: int,
    task: Callable[[int], Task],
    executor: Executor | None,
    journal: Journal | None = None,
    *,
    most_ahead: float = math.inf,
    seconds: float = 0.0,
) -> Generator[Any, None, None]:
    """Each task's result in order. Only a few are held at once.

    Task k is made only once result k - `most_ahead` has been taken, so it may build on that.
    `seconds` is a first estimate of all the work.
    """
    with ExitStack() as stack:
        stack.enter_context(one_blas_thread())
        if journal is not None:
            stack.callback(journal.close)
        done = 0
        for done, result in enumerate(journal.finished() if journal else (), 1):  # noqa: B007
            yield result
        resumed, start = done, time.monotonic()
        queue = None if executor is None else stack.enter_context(Queue(executor))
        while done < count:
            report(stage, done / count)
            left = (time.monotonic() - start) / max(done - resumed, 1) * (count - done)
            worth = (left if done > resumed else seconds) > _WORTH_PROCESSES
            if queue is None and worth and min(cores(), count - done) > 1:
                queue = stack.enter_context(Queue(None))
            if queue is None:
                with progress(_relay(stage, done / count)):
                    result = _work(task(done))
            else:
                while len(queue) < min(queue.room, count - done, most_ahead):
                    queue.add(partial(_work, task(done + len(queue))))
                result = queue.next_result(partial(report, stage, done / count))
            if journal is not None:
                journal.add(result)
            done += 1
            yield result
        if journal is not None:
            journal.finish()


def _relay(stage: str, fraction: float) -> Callable[[str, float | None], None]:
    """A listener that reports a task's own progress as the whole's, so it can be cancelled."""
    outer = copy_context()
    return lambda *_: outer.run(report, stage, fraction)
