"""Running a study's tasks in order: here, on this machine's cores, or on any executor."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from typing import Any

from mainlobe.engine.parallel import cores, one_blas_thread, single_thread
from mainlobe.model.errors import InputError, collecting
from mainlobe.model.progress import progress, report
from mainlobe.studies.checkpoint import Checkpoint

_WORTH_PROCESSES = 2.5  # seconds of work left: starting the workers takes about a third of this
_CONNECT_SECONDS = 5
_WORKER_SECONDS = 20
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
        pending: deque[Future[Any]] = deque()
        stack.callback(lambda: [each.cancel() for each in pending])
        window = 4 * cores() if executor is None else 256
        while done < count:
            report(stage, done / count)
            left = (time.monotonic() - start) / max(done - resumed, 1) * (count - done)
            if (
                executor is None
                and done > resumed
                and left > _WORTH_PROCESSES
                and min(cores(), count - done) > 1
            ):
                executor = stack.enter_context(_local_workers())
            if executor is None:
                with progress(_relay(stage, done / count)):
                    result = _work(task(done))
            else:
                while len(pending) < min(window, count - done):
                    pending.append(executor.submit(_work, task(done + len(pending))))
                while not wait([pending[0]], 0.2).done and not pending[0].done():
                    report(stage, done / count)
                result = _result_of(pending.popleft())
            checkpoint.add(result)
            done += 1
            yield result
        checkpoint.remove()


def _relay(stage: str, fraction: float) -> Callable[[str, float | None], None]:
    """A listener that reports a task's own progress as the study's, so it can be cancelled."""
    outer = copy_context()
    return lambda *_: outer.run(report, stage, fraction)


def _result_of(future: "Future[Any]") -> Any:
    try:
        return future.result()
    except (BrokenExecutor, CancelledError, OSError) as error:
        raise InputError(
            f"The workers were lost ({type(error).__name__}). Run the study again to resume it."
        ) from None


@contextmanager
def _local_workers() -> Iterator[Executor]:
    import signal

    # Unlike the standard pool, loky's does not run the user's script again in each worker.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        cores(),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
        env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
    )
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def cluster(address: str | None) -> Iterator[Executor | None]:
    """The executor of a Dask scheduler, or None without an address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install it with: pip install "mainlobe[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(
            f"No Dask scheduler answered at {address} within {_CONNECT_SECONDS} s. Start one with "
            "`dask scheduler`, and give its address like tcp://127.0.0.1:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {address} has no workers. "
                f"Start one with `dask worker {address}`."
            ) from None
        yield client.get_executor(pure=False)  # type: ignore[no-untyped-call]
