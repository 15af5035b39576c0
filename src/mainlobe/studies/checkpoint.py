"""A study's finished tasks, one JSON line each, after a line that says which study they are of."""

import hashlib
import json
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from copy import copy
from pathlib import Path
from typing import Any

from mainlobe.analysis.figures import FORMAT
from mainlobe.formats.files import PathLike, write_whole
from mainlobe.model.errors import InputError, collecting, notice

_EVERY_SECONDS = 1.0
_held: "ContextVar[list[Checkpoint] | None]" = ContextVar("checkpoints", default=None)


class Checkpoint:
    """Keeps results in order. A study that ends within a second never makes the file."""

    def __init__(self, path: PathLike | None, *identity: Any) -> None:
        self.path = None if path is None else Path(path)
        digest = hashlib.sha256()
        for part in identity:
            digest.update(
                part
                if isinstance(part, bytes)
                else json.dumps(part, sort_keys=True, default=str).encode()
            )
        self.head = {"format": FORMAT, "mainlobe_study": digest.hexdigest()}
        self.waiting: list[str] = []
        self.saved, self.end = time.monotonic(), 0

    def finished(self) -> Iterator[Any]:
        """The results of an earlier run. A last line that was cut short is dropped."""
        if self.path is None or not self.path.exists():
            return
        try:
            with self.path.open("r+b") as stream:
                head = _parsed(stream.readline(4096))
                if not isinstance(head, dict) or "mainlobe_study" not in head:
                    raise InputError(f"{self.path} is not a study's checkpoint. Name another file.")
                if head != self.head:
                    raise InputError(
                        f"{self.path} holds an unfinished study of another design, or with other "
                        "settings, so it cannot be resumed. Undo the change, or delete the file."
                    )
                end, count = stream.tell(), 0
                while (result := _parsed(stream.readline())) is not None:
                    end, count = stream.tell(), count + 1
                    yield result
                self.end = stream.truncate(end)
        except OSError as error:
            raise InputError(
                f"{self.path} cannot be read ({error.strerror}). Name another checkpoint."
            ) from None
        notice(f"Resumed from {self.path}, which held {count} finished parts.")

    def add(self, result: Any) -> None:
        if self.path is not None:
            self.waiting.append(json.dumps(result) + "\n")
            if time.monotonic() - self.saved > _EVERY_SECONDS:
                self.close()

    def close(self) -> None:
        """Write what is waiting. If that is interrupted, doing it again gives the same file."""
        self.saved = time.monotonic()
        if self.path is None or not self.waiting:
            return
        data = "".join(self.waiting).encode()
        try:
            if self.end == 0:
                data = json.dumps(self.head).encode() + b"\n" + data
                write_whole(self.path, data)
            else:
                with self.path.open("r+b") as stream:
                    stream.seek(self.end)
                    stream.write(data)
            self.end, self.waiting = self.end + len(data), []
        except (OSError, InputError):
            notice(
                f"{self.path} cannot be written, so this study cannot be resumed if it is "
                "interrupted."
            )
            self.path = None

    def first(self) -> Any:
        """The first result of an earlier run of the same study, or None."""
        if self.path is not None:
            with suppress(OSError), self.path.open("rb") as stream:
                if _parsed(stream.readline(4096)) == self.head:
                    return _parsed(stream.readline())
        return None

    def finish(self) -> None:
        """The study is whole, so its file goes: now, or once its results are delivered."""
        if (held := _held.get()) is None:
            self.remove()
        else:
            held.append(copy(self))
            self.waiting = []

    def remove(self) -> None:
        self.waiting = []
        if self.path is not None:
            self.path.unlink(missing_ok=True)


@contextmanager
def kept_until_delivered() -> Iterator[None]:
    """Keep the checkpoints of studies that end in a block, unless the whole block succeeds."""
    held: list[Checkpoint] = []
    token = _held.set(held)
    try:
        yield
    except BaseException as error:
        with collecting():
            for each in held:
                each.close()
        if isinstance(error, InputError) and (kept := [each.path for each in held if each.path]):
            error.args = (f"{error} The results are kept in {kept[0]}, to resume from.",)
        raise
    else:
        for each in held:
            each.remove()
    finally:
        _held.reset(token)


def _parsed(line: bytes) -> Any:
    try:
        return json.loads(line) if line.endswith(b"\n") else None
    except ValueError:
        return None
