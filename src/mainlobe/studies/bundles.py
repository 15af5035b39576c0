"""The files that a design names, carried to a worker that has none of them."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from mainlobe.design.context import Files
from mainlobe.design.document import Design, source_of
from mainlobe.formats.files import read_bytes
from mainlobe.model.array import Array
from mainlobe.model.errors import InputError, collecting, located


class Bundle(NamedTuple):
    """For each path, the names and contents of its files; and any array that the design is of."""

    files: dict[str, list[tuple[str, bytes]]]
    array: Array | None
    array_frequency_hz: float | None


def bundle_of(design: Design, values: Mapping[str, Sequence[Any]]) -> Bundle:
    """The content of every file that a point may name, so that a worker needs none of them."""
    own = source_of(design).files
    bundle = Bundle({}, own.array, own.array_frequency_hz)
    named = source_of(design).named_files()
    for name, each in values.items():
        # A value that is no good design fails later, in its own row.
        for value in (value for value in each if isinstance(value, str | list | dict)):
            with suppress(InputError), collecting():
                named |= source_of(design.with_values({name: value})).named_files()
    for name, paths in named.items():
        bundle.files[name] = []
        for path in paths:
            with located(path):
                bundle.files[name].append((path.name, read_bytes(path)))
    return bundle


@contextmanager
def unpacked(bundle: Bundle) -> Iterator[Files]:
    """The files in a temporary folder. An error names them as the design does."""
    with tempfile.TemporaryDirectory() as folder:
        files = Files(Path(folder), True, {}, bundle.array, bundle.array_frequency_hz)
        for number, (name, contents) in enumerate(bundle.files.items()):
            (place := Path(folder, str(number))).mkdir()
            files.aliases[name] = f"{number}/{contents[0][0]}"
            for plain, data in contents:
                (place / plain).write_bytes(data)
        try:
            yield files
        except InputError as error:
            message = " ".join(str(error).split())
            for name, alias in files.aliases.items():
                message = message.replace(str(Path(folder, alias)), name)
            raise InputError(message) from None


def contents_of(bundle: Bundle) -> list[bytes]:
    """What tells a checkpoint that the files are the same."""
    given = [] if bundle.array is None else [bundle.array.positions, bundle.array.weights]
    contents = [data for files in bundle.files.values() for _, data in files]
    return contents + [each.tobytes() for each in given]
