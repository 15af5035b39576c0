"""From a user's subarrays to the feed of one array, and from its weights to that feed's controls.

Two tapers meet here. The fixed taper, `Grouping.taper`, is built into the feed. The beam's taper is
in the array's weights, and the controls follow it.

With t_n the beam's taper, which is the weights less their steering, a subarray that is centred at
c_m and steered to s gets

    c_m = mean(t_n over its elements) exp(-j 2 pi c_m . s).

If it shares only its amplitude, that is the mean of the |t_n|, and each element keeps its phase.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mainlobe.beamformer.blocks import block_numbers, grid_places
from mainlobe.model import checks
from mainlobe.model.array import Array, altered, fed_of, is_dual, is_on, layout_of, places_of
from mainlobe.model.conditions import Conditions
from mainlobe.model.directions import Direction, from_azimuth
from mainlobe.model.errors import InputError, notice, suggestion
from mainlobe.model.feed import NO_SUBARRAY, Fed, Feed
from mainlobe.model.numeric import AnyArray, BoolArray, ComplexArray, FloatArray, IntArray
from mainlobe.model.refusals import Refusal
from mainlobe.model.units import without_unit

SHARES = ("amplitude", "phase", "delay")
_BY_THETA, _BY_AZIMUTH = ("theta_deg", "phi_deg"), ("azimuth_deg", "elevation_deg")
_CANCELLED = 1e-12  # of the largest weight: a mean that is smaller is a zero, with rounding
_MOST_GROUP = 2**53


class Links(NamedTuple):
    """The element, the subarray and the gain of each link. Subarrays may have any numbers."""

    elements: IntArray
    subarrays: IntArray
    gains: ComplexArray


@dataclass(frozen=True, kw_only=True, eq=False)
class Grouping:
    """The keys of `ml.Subarrays` that need no file and no table of tapers."""

    size: int | Sequence[int] | None = None
    groups: Sequence[int] | None = None
    shares: str | Sequence[str] = ("amplitude", "phase")
    taper: Any = None
    tilt: Mapping[str, float] | Direction | None = None

    def __post_init__(self) -> None:
        check_one_way([name for name, value in self._ways().items() if value is not None])
        if self.size is not None:
            for each in checks.pair("size", self.size):
                checks.count("size", each)
        if self.groups is not None:
            object.__setattr__(self, "groups", _checked_groups(self.groups))
        object.__setattr__(self, "shares", checked_shares(self.shares))
        if tilt_of(self.tilt) is not None and "phase" not in self.shares:
            raise Refusal.TILT_WITH_OWN_PHASES.error()

    def _ways(self) -> dict[str, object]:
        """The keys of which one says what the subarrays are."""
        return {"size": self.size, "groups": self.groups}

    def _links(self, array: Array) -> Links:
        groups = np.asarray(self.groups) if self.size is None else _blocks(array, self.size)
        if len(groups) != len(array):
            raise InputError(
                f"groups has {len(groups)} values, but there are {len(array)} elements. "
                "Give each element its subarray."
            )
        elements = np.flatnonzero(groups != NO_SUBARRAY)
        return Links(elements, groups[elements], np.ones(len(elements), complex))

    def _fixed_taper(self, array: Array) -> AnyArray:
        values = checks.finite("taper", self.taper, complex).ravel()
        if len(values) != len(array):
            raise InputError(
                f"taper has {len(values)} values, but there are {len(array)} elements. "
                "Give one for each."
            )
        return values


def check_one_way(named: Sequence[str]) -> None:
    """Of the keys that say what the subarrays are, these are given. There must be one."""
    if not named:
        raise InputError("size is missing. Add it, like size = [1, 3]; or groups, or path.")
    if len(named) > 1:
        raise InputError(f"{named[0]} and {named[1]} both say what the subarrays are. Keep one.")


def feed_of(subarrays: Grouping, array: Array) -> Feed:
    """The feed of an array at the frequency for which it is set. Elements that are off stay off."""
    if not isinstance(subarrays, Grouping):
        raise InputError("subarrays must be like Subarrays(size=[1, 3]).")
    if is_dual(array):
        on = _is_on(array).reshape(2, -1).any(axis=0)
        return feed_of(subarrays, places_of(array).with_weights(on)).for_two_ports()
    elements, labels, gains = subarrays._links(array)
    names, numbers = np.unique(labels, return_inverse=True)
    if subarrays.taper is not None:
        gains = gains * subarrays._fixed_taper(array)[elements]
    kept = _is_on(array)[elements]
    if not gains[kept].any():
        raise InputError("The subarrays feed no element that is on. Check them, and any taper.")
    elements, numbers, gains = elements[kept], numbers[kept], gains[kept]
    shares, untilted = tuple(subarrays.shares), np.ones(len(elements), complex)
    feed = Feed(len(array), len(names), elements, numbers, gains, untilted, shares)
    if feed.overlaps and not feed.shares_phase:
        raise Refusal.OVERLAP_WITH_OWN_PHASES.error()
    if (tilt := tilt_of(subarrays.tilt)) is None:
        return feed
    offsets = array.positions[elements] - feed.centres(array.positions)[numbers]
    tilts = np.exp(-2j * np.pi * (offsets @ tilt.vector))
    return Feed(len(array), len(names), elements, numbers, gains, tilts, shares)


def unsteered_controls(feed: Feed, array: Array) -> ComplexArray:
    """The controls with no steering: those that the array remembers, or else its weights' means."""
    if (fed := fed_of(array)) is not None and fed.feed.is_like(feed):
        return fed.taper
    wanted = array.weights * _steering_phasors(array.positions, array).conj()
    controls = feed.followed(wanted)
    controls[np.abs(controls) < _CANCELLED * np.abs(wanted).max()] = 0
    if not controls.any():
        raise InputError(
            "The weights cancel within every subarray, so nothing radiates. Use smaller subarrays."
        )
    return np.asarray(controls)


def channels_of(feed: Feed, array: Array) -> Array:
    """The channels as an array of their own, whose weights are the controls of this beam."""
    places = feed.channel_positions(array.positions)
    controls = unsteered_controls(feed, array) * _steering_phasors(places, array)
    if feed.shares_phase:
        return Array(places, controls, steering=array.steering)
    return array.with_weights(controls, steering=array.steering)


def with_controls(feed: Feed, array: Array, controls: ComplexArray) -> Array:
    """The array with the drives of some controls, which it remembers. They include its steering."""
    places = feed.channel_positions(array.positions)
    fed = Fed(feed, controls * _steering_phasors(places, array).conj(), controls)
    return altered(array.with_weights(feed.drives(controls), steering=array.steering), _fed=fed)


def each_element_controlled(feed: Feed, array: Array) -> Array:
    """What the feed stands in for: both tapers, with a control for each element.

    Controls that were found for the subarrays follow no beam's taper. Their unsteered drives serve.
    """
    fed, whole = fed_of(array), np.zeros(len(array), complex)
    if feed.overlaps or (fed is not None and fed.feed.is_like(feed)):
        np.add.at(whole, feed.elements, feed.fixed * unsteered_controls(feed, array)[feed.channels])
        whole *= _steering_phasors(array.positions, array)
    else:
        whole[feed.elements] = feed.fixed * array.weights[feed.elements]
    return array.with_weights(whole, steering=array.steering)


def notice_forgotten_feed(array: Array, conditions: Conditions) -> None:
    """For an array that is given without `subarrays`, though some gave it its drives."""
    is_scanned = conditions.steer_deg or conditions.scan_deg or conditions.scan
    if is_scanned and (fed := fed_of(array)) is not None and fed.feed.shares_phase:
        notice(
            "These weights came from subarrays, but they are scanned here with a phase shifter for "
            "each element. Give the same subarrays again."
        )


def _steering_phasors(places: FloatArray, array: Array) -> ComplexArray:
    if array.steering is None:
        return np.ones(len(places), complex)
    return np.asarray(np.exp(-2j * np.pi * (places @ array.steering.vector)))


def _is_on(array: Array) -> BoolArray:
    """A drive of 0 that came of a control, or of a fixed taper, does not remove its element."""
    on = is_on(array)
    if (fed := fed_of(array)) is not None:
        on[fed.feed.elements] = True
    return on


def _blocks(array: Array, size: int | Sequence[int]) -> IntArray:
    nx, ny = map(int, checks.pair("size", size))
    layout = layout_of(array)
    if layout.shape == "line":
        along, across = (ny, nx) if np.abs(layout.axes[0]).argmax() == 1 else (nx, ny)
        if along == 1 < across:
            raise InputError(
                f"size = [{nx}, {ny}] groups elements across this array, but it is a line. "
                f"Write size = {across}."
            )
        if across > 1 and np.size(size) == 2:
            notice(
                f"size = [{nx}, {ny}] has {across} elements across this array, but it is a line. "
                f"The subarrays have {along} each. Write size = {along}."
            )
        nx, ny = along, 1
    if nx == ny == 1:
        return np.arange(len(array))
    places = grid_places(array)
    if places is None or (blocks := block_numbers(places, nx, ny)) is None:
        raise Refusal.BLOCKS_WITHOUT_ROWS.error()
    columns, rows = places.max(axis=1) + 1
    if nx > columns or ny > rows:
        asked, whole = f"{nx} x {ny}", f"{columns} x {rows}"
        if layout.shape == "line":
            asked, whole = str(nx), str(columns)
        notice(
            f"size asks for subarrays of {asked} elements, but the array has only {whole}. They "
            "are cut to fit it."
        )
    return blocks


def _checked_groups(given: Sequence[int]) -> tuple[int, ...]:
    groups = checks.finite("groups", given).ravel()
    wrong = (groups != np.rint(groups)) | (groups < NO_SUBARRAY) | (groups > _MOST_GROUP)
    if wrong.any():
        raise InputError(
            f"groups[{wrong.argmax()}] = {groups[wrong.argmax()]:g} is no subarray's number. "
            f"Number them from 0, and give {NO_SUBARRAY} to an element that is off."
        )
    return tuple(groups.astype(int).tolist())


def checked_shares(given: str | Sequence[str]) -> tuple[str, ...]:
    """What subarrays share, in the order of `SHARES`."""
    words = given.split(",") if isinstance(given, str) else given
    named = {checks.choice("shares", each, SHARES) for each in words}
    if not named or ("phase" in named and "amplitude" not in named):
        raise InputError(
            'shares must be ["amplitude", "phase"], "amplitude" or "delay". A delay may be added '
            "to either of the first two."
        )
    return tuple(each for each in SHARES if each in named)


def tilt_of(given: Mapping[str, float] | Direction | None) -> Direction | None:
    """The direction that a user's `tilt` names."""
    if isinstance(given, Direction | None):
        return given
    if not isinstance(given, Mapping) or not given:
        raise InputError("tilt must be like {elevation_deg = -3}, with the angles of [steer].")
    known = (*_BY_THETA, *_BY_AZIMUTH)
    for name in given.keys() - set(known):
        raise InputError(f"tilt.{name} is not a key. {suggestion(str(name), known)}")
    angles = {
        name: checks.number(f"tilt.{name}", without_unit(name, value), least=-360, most=360)
        for name, value in given.items()
    }
    if angles.keys() <= set(_BY_THETA):
        return Direction(*(angles.get(name, 0.0) for name in _BY_THETA))
    if angles.keys() <= set(_BY_AZIMUTH):
        return from_azimuth(*(angles.get(name, 0.0) for name in _BY_AZIMUTH))
    raise InputError("tilt takes theta_deg and phi_deg, or azimuth_deg and elevation_deg.")
