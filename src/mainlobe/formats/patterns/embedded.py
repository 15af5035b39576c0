"""Embedded patterns: one for each port, from a list of files or from HFSS's array export."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mainlobe.formats.files import PathLike, as_utf8, read_bytes
from mainlobe.formats.names import order_by_name
from mainlobe.formats.patterns.reading import UNTURNED, axes_of, chosen_far_field
from mainlobe.formats.tables.hfss_index import IndexedSource, read_index
from mainlobe.formats.tables.positions import coordinates
from mainlobe.formats.tables.reading import read_table
from mainlobe.formats.tables.roles import coordinate_columns, labels_in, name_column
from mainlobe.formats.tables.table import Table, as_table
from mainlobe.formats.touchstone.reading import read_ports
from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.model.array import Array, altered, with_two_ports
from mainlobe.model.directions import unit_vectors
from mainlobe.model.elements.far_field import GAIN_PER_VOLT_SQUARED, FarField, gridded
from mainlobe.model.elements.interpolated import interpolated
from mainlobe.model.elements.stated_gain import AGREE_DB
from mainlobe.model.errors import InputError, collecting, located, notice
from mainlobe.model.numeric import FloatArray, frozen
from mainlobe.model.progress import report
from mainlobe.model.units import METRES, length_unit, wavelength_m

_SAME_PLACE = 0.02  # wavelengths, or 7 degrees of phase


@dataclass(frozen=True)
class ArrayExport:
    """The pattern files of an array, with whatever else their map or index says."""

    paths: Sequence[PathLike]
    names: Sequence[str] = ()
    sources: Sequence[IndexedSource] = ()
    touchstone: Path | None = None
    positions_m: FloatArray | None = None

    @property
    def files(self) -> list[Path]:
        """Every file that is read."""
        present = [self.touchstone] if self.touchstone and self.touchstone.is_file() else []
        return [*map(Path, self.paths), *present]


def _seen_from(samples: FarField, position: FloatArray) -> FarField:
    """The far field with its phase counted from a place in the model, given in wavelengths."""
    if not np.iscomplexobj(samples.values):
        raise InputError(
            "It has no phase, so it cannot include the position's. Export the complex field."
        )
    if samples.origin_m is not None and samples.origin_m.any():
        origin = samples.origin_m / wavelength_m(samples.frequency_hz or 0.0)
        if not np.abs(origin).max() < checks.MAX_COORDINATE:
            raise InputError("The origin that it states is far out of range. Export it again.")
        position = position - origin
    local = axes_of(samples) @ position
    local = local if samples.frame is None else samples.frame @ local
    turns = unit_vectors(samples.theta_deg, samples.phi_deg) @ local
    return replace(samples, values=samples.values * np.exp(-2j * np.pi * turns)[:, None])


@public
def read_embedded(
    array: Array,
    paths: Sequence[PathLike] | PathLike,
    *,
    includes_position_phase: bool | None = None,
    frequency_hz: float | None = None,
    index: int | None = None,
    dual: bool = False,
) -> Array:
    """The array with an embedded pattern for each element, which brings in mutual coupling.

    Parameters
    ----------
    array, paths
        One file for each element, in the array's order. The array's frame is the solver's: a file
        that states its own axes is turned by them. Or the index or element map of an HFSS array
        export. An index also brings in the ports.
    includes_position_phase
        True if all files have their phase from the array's origin, as NEC's and CST's do,
        or from the position or origin that they state.
        False if each has it from its own element, as HFSS's array export does.
        Only an HFSS index can do without it.
    frequency_hz, index
        As for `read_element`.
    dual
        Each place has two ports. The files are those of all the first, and then of all the second.
    """
    array = with_two_ports(array, turned=False) if dual else array
    export = (
        array_export(paths) if isinstance(paths, str | os.PathLike) else ArrayExport(list(paths))
    )
    array = with_patterns(array, export, includes_position_phase, frequency_hz, index)
    return with_exported_ports(array, export, frequency_hz)


def with_patterns(
    array: Array,
    export: ArrayExport,
    includes_position_phase: bool | None,
    frequency_hz: float | None,
    index: int | None,
) -> Array:
    """The first half of `read_embedded`."""
    if includes_position_phase is None and not export.sources:
        raise InputError(
            "includes_position_phase is missing. Add it: true if every file's phase is from the "
            "array's origin (NEC, CST), false if from its own element (HFSS)."
        )
    if len(export.paths) != len(array):
        raise InputError(f"paths must list {len(array)} files, one for each element.")
    named = array.names and export.names
    order = order_by_name(export.names, array.names or [], "The map") if named else None
    elements, turns = [], []
    with collecting() as notices:
        for k, position in enumerate(array.positions):
            report("Reading the patterns", k / len(array))
            path = export.paths[entry := k if order is None else order[k]]
            with located(path), np.errstate(all="ignore"):
                samples = chosen_far_field(path, frequency_hz, index)
                if export.sources:
                    samples = _with_powers(samples, export.sources[entry])
                if includes_position_phase:
                    samples = _seen_from(samples, position)
                elements.append(interpolated(samples, Path(path).name))
            turns.append(axes_of(samples).T)
    kinds: dict[str, list[str]] = defaultdict(list)
    for message in notices:
        kinds[message.partition(" ")[2][:14]].append(message)
    for first, *others in kinds.values():
        notice(first + " So it is with others." * bool(others))
    if len({each.frequency_hz for each in elements}) > 1:
        raise InputError("The embedded patterns are at different frequencies. Export them at one.")
    pattern_hz = frequency_hz or elements[0].frequency_hz
    if export.positions_m is not None and pattern_hz and not includes_position_phase:
        stated = export.positions_m if order is None else export.positions_m[order]
        _check_positions(array, stated / wavelength_m(pattern_hz))
    turned = not np.allclose(turns, np.eye(3), atol=UNTURNED)
    array = altered(array, orientations=frozen(np.array(turns)) if turned else None)
    return array.with_element(elements)


def _check_positions(array: Array, stated: FloatArray) -> None:
    """A map's positions should be the array's, but for their origin."""
    offsets = array.positions - stated.clip(-checks.MAX_COORDINATE, checks.MAX_COORDINATE)
    apart = np.linalg.norm(offsets - np.median(offsets, axis=0), axis=1)
    if apart.max() > _SAME_PLACE:
        notice(
            f"Element {apart.argmax()} is {apart.max():.2g} wavelengths from its place in the map. "
            "The array's positions are used. To use the map's, give its path under [array] too."
        )


def _positions_m(table: Table) -> FloatArray | None:
    try:
        if (picked := coordinate_columns(table)) is None:
            return None
        points, units = coordinates(table, picked)
    except InputError:  # the patterns do not need them
        return None
    scales = [METRES.get(length_unit(unit or "m") or "", 0.0) for unit in units]
    return points * scales if all(scales) and points.any() else None


def with_exported_ports(array: Array, export: ArrayExport, frequency_hz: float | None) -> Array:
    """The array with the ports that an index names, if it names any."""
    if export.touchstone is None:
        return array
    if not export.touchstone.is_file():
        notice(f"{export.touchstone.name} is not beside the index, so there are no port figures.")
        return array
    return read_ports(array, export.touchstone, frequency_hz=frequency_hz)


def _with_powers(samples: FarField, source: IndexedSource) -> FarField:
    """The pattern with its realised gain. Its field is believed over the index, with a notice."""

    def watts(powers: Mapping[float, float]) -> float:
        at = (
            w for f, w in powers.items() if math.isclose(f, samples.frequency_hz or f, rel_tol=1e-6)
        )
        return next((each for each in at if 1e-100 < each < 1e100), 0.0)

    incident, stated, notices = watts(source.incident_w), watts(source.radiated_w), samples.notices
    radiated = GAIN_PER_VOLT_SQUARED * gridded(samples).mean_power()
    if stated and abs(10 * math.log10(radiated / stated)) > AGREE_DB:
        notices += (
            f"disagrees with its index: it radiates {radiated:.3g} W, but the index states "
            f"{stated:.3g} W, of {incident:.3g} W put in. It is used as it is, so the pattern and "
            "the gains are in doubt. Export it again.",
        )
    if source.incident_w and not incident:
        notices += (
            "has no incident power at its frequency in the index, so there are no gains. "
            "Export the index and the patterns together.",
        )
    scale = GAIN_PER_VOLT_SQUARED / incident if incident else None
    accepted = watts(source.accepted_w) / incident if incident else 0.0
    return replace(
        samples, realized_gain_scale=scale, accepted_fraction=accepted or None, notices=notices
    )


def array_export(path: PathLike) -> ArrayExport:
    """The files that an HFSS index or element map names, which lie beside it."""

    def beside(name: str) -> Path:
        if re.search(r"[/\\:]", name):
            raise InputError(f'"{name}" is not a plain file name. Put the files beside the map.')
        return Path(path).parent / name

    with located(path):
        data = read_bytes(path)
        index = None if data.startswith(b"PK") else read_index(as_utf8(data))
        table = as_table(read_table(data)) if index is None else index.table()
        if not (columns := table.matching("file name")):
            raise InputError('It has no "File Name" column, so it is not an HFSS element map.')
        paths = [beside(f"{stem.removesuffix('.ffd')}.ffd") for stem in table.cells(columns[0])]
        names = [] if (column := name_column(table)) is None else labels_in(table, column)
        if index is None:
            return ArrayExport(paths, names, positions_m=_positions_m(table))
        touchstone = beside(index.touchstone) if index.touchstone else None
        return ArrayExport(paths, names, index.sources, touchstone, _positions_m(table))
