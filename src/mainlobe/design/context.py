"""What building a design needs besides its keys: the wavelength, and the files that it names."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any, TypeAlias, TypeVar

from mainlobe.model.array import Array
from mainlobe.model.errors import InputError, collecting, notice
from mainlobe.model.units import Lengths

_T = TypeVar("_T")
_KEPT = 6
Tables: TypeAlias = dict[str, Any]
"""A design, or one of its tables, as a user wrote it: any keys, and values not yet checked."""


@dataclass(eq=False)
class Files:
    """Where a design's paths lead. If `confined`, only to aliases and to files in the folder.

    `array` is the one that a design was made for, if it was made from an array, and
    `array_frequency_hz` is that of its wavelengths.
    """

    folder: Path
    confined: bool = False
    aliases: dict[str, str] = field(default_factory=dict)
    array: Array | None = None
    array_frequency_hz: float | None = None
    _read: dict[Hashable, tuple[Any, list[str]]] = field(default_factory=dict)

    def locate(self, name: str) -> Path:
        if "\0" in name:
            raise InputError("A path holds a null character. Type it again.")
        if name in self.aliases:
            return self.folder / self.aliases[name]
        if not self.confined:
            path = self.folder / (Path(name).expanduser() if name.startswith("~/") else name)
            return (
                path if "\\" not in name or path.exists() else self.folder / name.replace("\\", "/")
            )
        plain = PurePath(name.replace("\\", "/")).name
        if plain in ("", "..") or plain not in {
            each.name for each in self.folder.iterdir() if each.is_file()
        }:
            raise InputError(
                f'"{name}" has not been uploaded. '
                "Upload it: a design here can name only uploaded files."
            )
        return self.folder / plain

    def remembered(self, paths: list[Path], how: str, read: Callable[[], _T]) -> _T:
        """A reader's result and notices, kept so that a sweep or a slider need not read again."""
        try:
            stamp = (how, *((path, path.stat().st_mtime_ns, path.stat().st_size) for path in paths))
        except OSError:
            return read()
        if (known := self._read.get(stamp)) is None:
            with collecting() as notices:
                known = read(), notices
            self._read = dict([*self._read.items(), (stamp, known)][-_KEPT:])
        for message in known[1]:
            notice(message)
        return known[0]


@dataclass(frozen=True)
class Context(Lengths):
    """The frequency at which a design is built."""

    files: Files
