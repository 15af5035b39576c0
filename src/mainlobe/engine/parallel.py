"""Sharing array work among the machine's cores."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

from mainlobe.model.progress import pulse

_T = TypeVar("_T")
_single: ContextVar[bool] = ContextVar("single_thread", default=False)

WORTH_THREADS = 0.02
"""Seconds of work below which starting threads costs more than it saves."""


def cores() -> int:
    """The number of threads to use: the cores on offer, or OMP_NUM_THREADS if fewer."""
    if _single.get():
        return 1
    offered = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("OMP_NUM_THREADS", "")
    return max(min(offered or 1, int(asked) if asked.isdigit() else 1024), 1)


@contextmanager
def single_thread() -> Iterator[None]:
    """Use one thread, which also fixes the order of every sum."""
    token = _single.set(True)
    try:
        yield
    finally:
        _single.reset(token)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep BLAS to one thread. NumPy and SciPy each bring a pool, and used in turn they fight."""
    with _pools().limit(limits=1, user_api="blas"):
        yield


@contextmanager
def every_core() -> Iterator[None]:
    """Let BLAS use all the cores again, for one large product or factorisation."""
    with _pools().limit(limits=cores(), user_api="blas"):
        yield


@cache
def _pools() -> Any:
    import scipy.linalg  # noqa: F401  # its pool can be limited only once it is loaded
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def in_blocks(work: Callable[[slice], _T], size: int, block: int, seconds: float = 0) -> list[_T]:
    """Results of `work` on consecutive slices, threaded if the estimated `seconds` repay it."""
    block = max(block, 1)
    slices = [slice(start, min(start + block, size)) for start in range(0, size, block)]
    if seconds < WORTH_THREADS or len(slices) < 2 or cores() == 1:
        return list(_pulsing(map(work, slices)))
    # Runs of slices keep the queue short, and still let Ctrl-C cancel what has not begun.
    run = -(-len(slices) // max(4 * cores(), int(10 * seconds)))
    pool = ThreadPoolExecutor(cores())
    try:
        runs = pool.map(
            lambda at: [work(s) for s in slices[at : at + run]], range(0, len(slices), run)
        )
        return [result for results in _pulsing(runs) for result in results]
    finally:
        pool.shutdown(cancel_futures=True)


def _pulsing(results: Iterable[_T]) -> Iterator[_T]:
    for result in results:
        pulse()
        yield result
