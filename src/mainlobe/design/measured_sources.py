"""The forms in which `errors` and `states` may be given: files, columns, arrays and networks."""

import os
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from mainlobe.beamformer.measurements import Departure
from mainlobe.beamformer.steps import Steps
from mainlobe.formats.files import as_utf8, decoded, read_bytes
from mainlobe.formats.tables.cells import cell_text
from mainlobe.formats.tables.measurements import errors_in, states_in
from mainlobe.formats.tables.reading import read_table
from mainlobe.formats.tables.table import MAX_ROWS, Table, as_table, table_of_columns
from mainlobe.formats.touchstone.matrices import read_band
from mainlobe.formats.touchstone.reading import MAX_TOUCHSTONE_BYTES, band_of_network
from mainlobe.formats.touchstone.through_paths import ThroughPaths, through_paths
from mainlobe.model import checks
from mainlobe.model.errors import InputError, located, suggestion
from mainlobe.model.numeric import AnyArray
from mainlobe.model.units import SAME_FREQUENCY

TOUCHSTONE = re.compile(rb"(?im)^\s*(?:#\s*[kmg]?hz\s+[syz]\s|\[number of ports\])")
_FILE_KEYS: dict[str, Any] = {
    "path": (str, os.PathLike),
    "columns": Mapping,
    "select": Mapping,
    "sheet": str,
    "ports": (list, tuple),
}
_HEAD = 2**16  # bytes


def read_errors(source: Any) -> Departure:
    """Each channel's gain and phase."""
    if _is_a_list_of_files(source):
        return _of_paths(_joined([_paths_in(_file_keys(each)) for each in source]))
    if hasattr(source, "z0"):
        return _of_paths(through_paths(band_of_network(source)))
    if not _is_a_file(source):
        return errors_in(_given_table(source, _errors_columns))
    keys = _file_keys(source)
    with located(keys["path"]):
        data = read_bytes(keys["path"])
        if not _is_touchstone(keys["path"], data):
            return errors_in(_table_in(data, keys, "errors", _errors_columns), keys.get("columns"))
    return _of_paths(_paths_in(keys))


def read_states(source: Any, steps: Steps) -> list[Departure]:
    """What each code gives."""
    if _is_a_list_of_files(source):
        raise InputError("Give one table, with a column for the channel if each has its own.")
    if not _is_a_file(source):
        return states_in(_given_table(source, _states_columns), steps)
    keys = _file_keys(source)
    with located(keys["path"]):
        if _is_touchstone(keys["path"], data := read_bytes(keys["path"])):
            raise InputError("A Touchstone file holds one state. Give a table of all the codes.")
        return states_in(
            _table_in(data, keys, "states", _states_columns), steps, keys.get("columns")
        )


def with_paths(source: Any, changed: Callable[[str], Any]) -> Any:
    """A design's value, with a function applied to each path in it."""
    if isinstance(source, str):
        return changed(source)
    if _is_a_list_of_files(source):
        return [with_paths(each, changed) for each in source]
    if isinstance(source, Mapping) and isinstance(source.get("path"), str):
        return {**source, "path": changed(source["path"])}
    return source


def _is_a_file(source: Any) -> bool:
    if isinstance(source, Mapping):
        return isinstance(source.get("path"), str | os.PathLike)
    return isinstance(source, str | os.PathLike)


def _is_a_list_of_files(source: Any) -> bool:
    return isinstance(source, list | tuple) and bool(source) and all(map(_is_a_file, source))


def _file_keys(source: Any) -> Mapping[str, Any]:
    keys = source if isinstance(source, Mapping) else {"path": source}
    for name, value in keys.items():
        if name not in _FILE_KEYS:
            raise InputError(f"{name} is not a key. {suggestion(str(name), _FILE_KEYS)}")
        if not isinstance(value, _FILE_KEYS[name]):
            raise InputError(
                f'{name} has the wrong form. Write it like {{path = "a.xlsx", sheet = "rx", '
                'select = {mode = "tx"}, columns = {gain_db = 2}}.'
            )
    return keys


def _is_touchstone(path: Any, data: bytes) -> bool:
    if re.fullmatch(r"\.(?:s\d+p|ts)", Path(path).suffix.lower()):
        return True
    with suppress(InputError):
        return TOUCHSTONE.search(as_utf8(data)[:_HEAD]) is not None
    return False


def _paths_in(keys: Mapping[str, Any]) -> ThroughPaths:
    with located(path := keys["path"]):
        if not _is_touchstone(path, data := read_bytes(path, MAX_TOUCHSTONE_BYTES)):
            raise InputError("Several files must all be Touchstone files. Or give one table.")
        if others := keys.keys() - {"path", "ports"}:
            raise InputError(
                f"{min(others)} is for a table, but this is a Touchstone file. Remove it."
            )
        return through_paths(read_band(decoded(data), Path(path).name), keys.get("ports"))


def _joined(files: list[ThroughPaths]) -> ThroughPaths:
    """The channels of some files, one after another."""
    first = np.asarray(files[0].frequencies_hz)
    for number, file in enumerate(files, 1):
        own = np.asarray(file.frequencies_hz)
        if own.shape != first.shape or not np.allclose(own, first, rtol=SAME_FREQUENCY):
            raise InputError(
                f"Files 1 and {number} have different frequencies. Measure them alike."
            )
    return ThroughPaths(np.hstack([each.gains for each in files]), first, [])


def _of_paths(paths: ThroughPaths) -> Departure:
    return Departure.of("errors", paths.gains[:, :, None, None], paths.frequencies_hz, paths)


def _table_in(
    data: bytes,
    keys: Mapping[str, Any],
    name: str,
    columns_of: Callable[[AnyArray], dict[str, AnyArray]],
) -> Table:
    if "ports" in keys:
        raise InputError("ports is for a Touchstone file, but this is a table. Remove it.")
    found = read_table(data, keys.get("sheet"), (name,))
    if not isinstance(found, Table) and found.dtype.kind == "c":
        found = _given_table(found, columns_of)
    return as_table(found).where(keys.get("select"))


def _given_table(source: Any, columns_of: Callable[[AnyArray], dict[str, AnyArray]]) -> Table:
    """From columns by their headings, as a dictionary or a data frame has them; or from gains."""
    if not hasattr(source, "keys"):
        gains = checks.finite("The gains", source, complex)
        checks.count("The number of gains", gains.size, most=MAX_ROWS)
        source = columns_of(gains)
    headings = list(source.keys())
    columns = [np.asarray(source[each], object) for each in headings]
    lengths = {len(each) for each in columns if each.ndim}
    if len(lengths) != 1 or 0 in lengths or any(each.ndim > 1 for each in columns):
        raise InputError(
            "Give a file's path, or columns of equal length, like {gain_db = [0, -1.2], "
            "phase_deg = [0, 35]}."
        )
    whole = [np.broadcast_to(each, max(lengths)).tolist() for each in columns]
    cells = [np.array([cell_text(value).replace("\0", " ") for value in each]) for each in whole]
    return table_of_columns(list(map(str, headings)), cells)


def _errors_columns(gains: AnyArray) -> dict[str, AnyArray]:
    if gains.size not in gains.shape:
        raise InputError(
            f"The gains have shape {gains.shape}. Give one complex gain for each channel. For "
            "several frequencies, give columns: channel, frequency_hz, gain_db and phase_deg."
        )
    return {"real": gains.real.ravel(), "imag": gains.imag.ravel()}


def _states_columns(gains: AnyArray) -> dict[str, AnyArray]:
    names = {
        1: ["code"],
        2: ["channel", "code"],
        3: ["channel", "attenuator_code", "phase_code"],
    }.get(gains.ndim)
    if names is None:
        raise InputError(
            f"The gains have shape {gains.shape}. Give one for each code, or a row of those for "
            "each channel, or the shape (channels, attenuator codes, phase codes)."
        )
    columns = dict(zip(names, (each.ravel() for each in np.indices(gains.shape)), strict=True))
    if len(gains) == 1:
        columns.pop("channel", None)
    return columns | {"real": gains.real.ravel(), "imag": gains.imag.ravel()}


def as_keys(errors: Any, states: Any) -> dict[str, Any]:
    """What a user gave in Python, as a design holds it: paths that start anywhere, or columns."""

    def written(source: Any, columns_of: Callable[[AnyArray], dict[str, AnyArray]]) -> Any:
        if source is None:
            return None
        if _is_a_list_of_files(source):
            return [written(each, columns_of) for each in source]
        if _is_a_file(source):
            keys = _file_keys(source)
            path = str(Path(keys["path"]).absolute())
            return path if len(keys) == 1 else {**keys, "path": path}
        if hasattr(source, "z0"):
            raise InputError("A design cannot hold a Network. Save it, and give the file's path.")
        if not hasattr(source, "keys"):
            source = columns_of(checks.finite("The gains", source, complex))
        return {str(name): np.asarray(source[name]).tolist() for name in list(source.keys())}

    return {"errors": written(errors, _errors_columns), "states": written(states, _states_columns)}
