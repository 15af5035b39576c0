"""Where tasks run: this machine's processes, or a Dask cluster."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from mainlobe.engine.parallel import cores
from mainlobe.model.errors import InputError, MachineError

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 20
_POLL_SECONDS = 0.2
_IN_FLIGHT = 256
_ATTEMPTS = 3
_LOSSES = {"BrokenExecutor", "CancelledError", "KilledWorker", "OSError"}  # Dask may be absent
Job = Callable[[], Any]


class Queue(AbstractContextManager["Queue"]):
    """Jobs under way, whose results are taken in order. One whose worker is lost is sent again.

    Without an executor it runs them on this machine's cores.
    """

    def __init__(self, executor: Executor | None) -> None:
        self.room = 4 * cores() if executor is None else _IN_FLIGHT
        self._executor: Any = executor or _local_workers()
        self._own = executor is None
        self._jobs: deque[tuple[Job, Future[Any]]] = deque()

    def __len__(self) -> int:
        return len(self._jobs)

    def __exit__(self, *_: object) -> None:
        if self._own:
            self._executor.shutdown(kill_workers=True)
        for _job, future in () if self._own else self._jobs:
            future.cancel()

    def add(self, job: Job) -> None:
        self._jobs.append((job, self._sent(job)))

    def next_result(self, while_waiting: Callable[[], None]) -> Any:
        for attempt in range(_ATTEMPTS):
            if attempt:
                self._send_again()
            self._wait(future := self._jobs[0][1], while_waiting)
            if (cause := _loss(future)) is None:
                return self._jobs.popleft()[1].result()
        raise MachineError(
            f"A worker was lost {_ATTEMPTS} times on one task ({cause}), perhaps for want of "
            "memory. Run the study again to resume it."
        )

    def _sent(self, job: Job) -> "Future[Any]":
        future: Future[Any] = Future()
        try:
            future = self._executor.submit(job)
        except (RuntimeError, OSError) as error:  # the pool is broken, or the cluster has gone
            future.set_exception(BrokenExecutor(error))
        return future

    def _send_again(self) -> None:
        if self._own:  # one lost process breaks the whole pool
            self._executor.shutdown(kill_workers=True)
            self._executor = _local_workers()
        for k, (job, future) in enumerate(list(self._jobs)):
            if _loss(future) if future.done() else self._own:
                self._jobs[k] = job, self._sent(job)

    def _wait(self, future: "Future[Any]", while_waiting: Callable[[], None]) -> None:
        client, seen = getattr(self._executor, "_client", None), time.monotonic()
        while not wait([future], _POLL_SECONDS).done and not future.done():
            while_waiting()
            if not hasattr(client, "nthreads") or _has_workers(client):
                seen = time.monotonic()
            elif time.monotonic() - seen > _WORKER_SECONDS:
                raise MachineError(
                    f"The cluster has had no workers for {_WORKER_SECONDS} s. Start one with "
                    "`dask worker`, and run the study again to resume it."
                )


def _loss(future: "Future[Any]") -> str | None:
    """The name of what took a finished job's worker away, if anything did."""
    error = CancelledError() if future.cancelled() else future.exception()
    names = {kind.__name__ for kind in type(error).__mro__}
    return type(error).__name__ if names & _LOSSES else None


def _has_workers(client: Any) -> bool:
    try:
        return bool(client.nthreads())
    except (OSError, RuntimeError, AttributeError):  # the scheduler itself has gone
        return False


def _local_workers() -> Executor:
    import signal

    # Unlike the standard pool, loky's does not run the user's script again in each worker.
    from loky import ProcessPoolExecutor

    pool: Executor = ProcessPoolExecutor(
        cores(),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
        env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
    )
    return pool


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
            raise MachineError(
                f"The scheduler at {address} has no workers. "
                f"Start one with `dask worker {address}`."
            ) from None
        yield client.get_executor(pure=False)  # type: ignore[no-untyped-call]
