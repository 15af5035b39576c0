"""Standard output and error, where they may be full, closed, or a pipe that nobody reads."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any, TextIO, cast

from mainlobe.model.errors import MachineError


class _Guarded:
    """A stream that goes quiet after a failure. Only a `needed` one reports it."""

    def __init__(self, stream: TextIO | None, *, needed: bool) -> None:
        self._stream, self._needed, self._closed = stream or io.StringIO(), needed, stream is None
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            if self._closed and text:
                raise OSError(0, "it is closed")
            self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            self._closed = False
            with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if self._needed and not isinstance(error, BrokenPipeError):
                raise MachineError(
                    f"Standard output cannot be written ({error.strerror}). Send it elsewhere."
                ) from None
        return len(text)


@contextmanager
def guarded() -> Iterator[None]:
    """A reader that stops early, as `head` does, is no failure: the exit status stays the same."""
    with (
        redirect_stdout(cast(TextIO, _Guarded(sys.stdout, needed=True))),
        redirect_stderr(cast(TextIO, _Guarded(sys.stderr, needed=False))),
    ):
        yield
