"""The [subarrays] section, and `Subarrays`, which has the same keys in Python."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.beamformer.subarrays import Grouping, Links, check_one_way, feed_of
from mainlobe.design.context import Context, Files, Tables
from mainlobe.design.schema.arrays import ArraySection, Given
from mainlobe.design.schema.base import Section, inside, key, of_kind
from mainlobe.design.schema.methods import WEIGHTS
from mainlobe.design.schema.tapers import Job, Multiplier, WeightsFile
from mainlobe.formats.files import PathLike
from mainlobe.formats.tables.feeds import read_feed
from mainlobe.model.arguments import public_class
from mainlobe.model.array import Array, places_of
from mainlobe.model.errors import InputError
from mainlobe.model.feed import Feed
from mainlobe.model.numeric import AnyArray
from mainlobe.model.specification import Specification
from mainlobe.model.units import SPEED_OF_LIGHT

_SEARCHED = ("tile", "count")
_TAPERS = {
    name: kind
    for name, kind in WEIGHTS.items()
    if issubclass(kind, Multiplier) and kind is not WeightsFile
}


@public_class
@dataclass(frozen=True, kw_only=True, eq=False)
class Subarrays(Grouping):
    """Elements that lie behind one control. Give one of `size`, `groups` and `path`.

    A subarray's amplitude is the mean of its elements' weights, and its phase is the steering phase
    of its centre, which is the plain mean of their positions. An element whose weight is 0 is off,
    and is in no subarray.

    Parameters
    ----------
    size
        Blocks of [nx, ny] elements of a grid, or of so many along a line.
    groups
        Each element's subarray, numbered from 0. An element that has -1 is off.
    path
        A table with rows of element, subarray, amplitude and phase. An element may be in several.
    shares
        ["amplitude", "phase"]; or "amplitude" or "delay" alone, with which each element keeps its
        phase shifter. "delay" may be added to either of the others.
    taper
        Fixed amplitudes behind the controls, over the whole aperture: a value for each element, or
        a taper like ``{"kind": "chebyshev", "sidelobe_db": -20}``.
    tilt
        Fixed phases that steer each subarray, like ``{"elevation_deg": -3}``.
    columns, select, sheet
        As for `read_weights`. The columns may name "element" and "subarray" too.

    Examples
    --------
    >>> figures = ml.analyze(ml.linear(32).steered(10), subarrays=ml.Subarrays(size=4))
    >>> len(figures.subarrays.weights), figures.grating_lobes[0].kind
    (8, 'quantization')
    """

    path: PathLike | None = None
    columns: Mapping[str, str | int] | None = None
    select: Mapping[str, object] | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("columns", "select", "sheet"):
            if self.path is None and getattr(self, name) is not None:
                raise InputError(f"{name} is for a table. Give its path, or remove {name}.")

    def _ways(self) -> dict[str, object]:
        return super()._ways() | {"path": self.path}

    def _links(self, array: Array) -> Links:
        if self.path is None:
            return super()._links(array)
        return read_feed(array, self.path, self.columns, self.select, self.sheet)

    def _fixed_taper(self, array: Array) -> AnyArray:
        if not isinstance(self.taper, Mapping | str):
            return super()._fixed_taper(array)
        context = Context(None, SPEED_OF_LIGHT, Files(Path()))
        return _named_taper(self.taper, array, Given(off=[]), context)


class SubarraysSection(Section):
    """Elements that lie behind one control. Give one of size, groups, path, tile and count."""

    size: int | list[int] | None = key(None, "Blocks of [nx, ny] elements of a grid.")
    groups: list[int] | None = key(
        None, "Or each element's subarray, numbered from 0. An element that has -1 is off."
    )
    path: str | None = key(
        None, "Or a table of element, subarray, amplitude and phase. Subarrays may then overlap."
    )
    shares: str | list[str] | None = key(
        None,
        'Left out, ["amplitude", "phase"]. With "amplitude" or "delay" alone, each element keeps '
        "its phase shifter.",
    )
    taper: Tables | str | list[float] | None = key(
        None,
        'Fixed amplitudes behind the controls, like {kind = "chebyshev", sidelobe_db = -20}, or a '
        "list. They run over the whole aperture.",
    )
    tilt: Tables | None = key(
        None, "Fixed phases that steer each subarray, like {elevation_deg = -3}."
    )
    columns: dict[str, int | str] | None = key(
        None, 'Which column of the table is what, like {subarray = "Tile", phase_deg = 4}.'
    )
    select: Tables | None = key(None, 'Keep the rows with these values, like {BAND = "high"}.')
    sheet: str | None = key(None, "A workbook's sheet, or a MATLAB variable.")
    tile: Literal["domino", "l-tromino", "l-tetromino"] | None = key(
        None, "To search for the subarrays, as [layout] says: the tile that is to cover the grid."
    )
    count: int | None = key(None, "Or search for this many groups of any shape.")

    @property
    def searched_key(self) -> str | None:
        """The key that asks for a search, if one does."""
        return next((name for name in _SEARCHED if getattr(self, name) is not None), None)

    def with_groups(self, groups: list[int]) -> "SubarraysSection":
        """With those that a search has found in place of the search."""
        return SubarraysSection(**self.given(*_SEARCHED), groups=groups)

    def feed(self, array: Array, layout: ArraySection, context: Context) -> Feed | None:
        """That of an array whose weights say what is on. With no keys there is none.

        Until a search has found the subarrays, each element is one.
        """
        if not (given := self.given()):
            return None
        with inside("subarrays", self):
            ways = [name for name in (*_SEARCHED, "size", "groups", "path") if name in given]
            if not ways:
                raise InputError(
                    "size is missing. Add it, like size = [1, 3]; or groups, or path. To search "
                    "for the subarrays, add tile or count."
                )
            if self.searched_key is not None:
                check_one_way(ways)
                given = self.given(*_SEARCHED) | {"groups": range(len(array))}
            if self.path is not None:
                given["path"] = context.files.locate(self.path)
            if isinstance(self.taper, dict | str):
                given["taper"] = _named_taper(self.taper, places_of(array), layout, context)
            return feed_of(Subarrays(**given), array)


def table_of(subarrays: Grouping) -> Tables:
    """The [subarrays] section that says the same."""
    if not isinstance(subarrays, Subarrays):
        raise InputError("subarrays must be like Subarrays(size=[1, 3]).")
    table = {name: value for name, value in vars(subarrays).items() if value is not None}
    if subarrays.path is not None:
        table["path"] = str(Path(subarrays.path).absolute())
    if not isinstance(subarrays.tilt, Mapping | None):
        table["tilt"] = {"theta_deg": subarrays.tilt.theta_deg, "phi_deg": subarrays.tilt.phi_deg}
    return table


def _named_taper(
    table: Mapping[str, Any] | str | Sequence[float],
    array: Array,
    layout: ArraySection,
    context: Context,
) -> AnyArray:
    taper: Multiplier = of_kind("taper", table, _TAPERS, None)
    if taper.nulls:
        raise InputError("taper.nulls belong to [weights], since a taper is fixed. Move them.")
    with inside("taper", taper):
        return taper.values(array, Job(context, layout, PhasedArray.of(array), Specification()))
