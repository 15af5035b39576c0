"""Progress of long work, reported to whoever is listening."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float | None], None]
_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


def report(stage: str, fraction: float | None = None) -> None:
    """Tell the listener, if there is one, what is being done and how far it is."""
    listener = _listener.get()
    if listener is not None:
        listener(stage, fraction)


@contextmanager
def progress(listener: Listener | None) -> Iterator[None]:
    """Call ``listener(stage, fraction)`` as the work in this block goes on.

    The fraction is None where the end is not known. An exception that the listener raises
    cancels the work.

    Examples
    --------
    >>> stages = []
    >>> with ml.progress(lambda stage, fraction: stages.append(stage)):
    ...     figures = ml.analyze(ml.linear(8))
    >>> stages[0]
    'Finding the peak'
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
