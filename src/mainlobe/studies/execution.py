"""Running a study's tasks in order: here, on this machine's cores, or on any executor."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack
from contextvars import copy_context
from functools import partial
from typing import Any

from mainlobe.engine.parallel import cores, one_blas_thread, single_thread
from mainlobe.model.errors import collecting
from mainlobe.model.progress import progress, report
from mainlobe.studies.checkpoint import Checkpoint
from mainlobe.studies.workers import Queue

_WORTH_PROCESSES = 2.5  # seconds of work left: starting the workers takes about a third of this
Task = tuple[Callable[..., Any], tuple[Any, ...]]


def _work(task: Task) -> Any:
    """One thread fixes the order of every sum, so the result is the same wherever this runs."""
    with single_thread(), one_blas_thread(), collecting():
        return task[0](*task[1])


def results(
    stage: str,
    count: int,
    task: Callable[[int], Task],
    executor: Executor | None,
    checkpoint: Checkpoint,
) -> Iterator[Any]:
    """Each task's result in order. Only a few are held at once."""
    with ExitStack() as stack:
        stack.enter_context(one_blas_thread())
        stack.callback(checkpoint.close)
        done = 0
        for done, result in enumerate(checkpoint.finished(), 1):  # noqa: B007
            yield result
        resumed, start = done, time.monotonic()
        queue = None if executor is None else stack.enter_context(Queue(executor))
        while done < count:
            report(stage, done / count)
            left = (time.monotonic() - start) / max(done - resumed, 1) * (count - done)
            if (
                queue is None
                and done > resumed
                and left > _WORTH_PROCESSES
                and min(cores(), count - done) > 1
            ):
                queue = stack.enter_context(Queue(None))
            if queue is None:
                with progress(_relay(stage, done / count)):
                    result = _work(task(done))
            else:
                while len(queue) < min(queue.room, count - done):
                    queue.add(partial(_work, task(done + len(queue))))
                result = queue.next_result(partial(report, stage, done / count))
            checkpoint.add(result)
            done += 1
            yield result
        checkpoint.finish()


def _relay(stage: str, fraction: float) -> Callable[[str, float | None], None]:
    """A listener that reports a task's own progress as the study's, so it can be cancelled."""
    outer = copy_context()
    return lambda *_: outer.run(report, stage, fraction)
