"""The array: positions, weights and elements."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self, TypedDict, TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike

from mainlobe.model import checks
from mainlobe.model.amplifiers import Amplifiers, checked_amplifiers
from mainlobe.model.arguments import public_class
from mainlobe.model.directions import Direction, from_azimuth
from mainlobe.model.elements.analytic import Isotropic
from mainlobe.model.elements.base import Element, traits_of
from mainlobe.model.elements.ground import check_heights
from mainlobe.model.elements.orientation import facing_matrix, spin_deg, turn_about
from mainlobe.model.elements.paired import QUARTER_TURN, has_a_second_polarization
from mainlobe.model.elements.port_fields import Radiators
from mainlobe.model.errors import InputError, notice
from mainlobe.model.feed import Fed
from mainlobe.model.layout import Layout
from mainlobe.model.numeric import BoolArray, ComplexArray, FloatArray, IntArray, frozen, unit
from mainlobe.model.polarization import Basis, Jones, jones_of
from mainlobe.model.port_drives import common_drives, drives_toward, mixed, mixing_between, pairs_of
from mainlobe.model.ports import Ports, Quantity, per_incident_wave
from mainlobe.model.refusals import Refusal

_A = TypeVar("_A", bound="Array")
_WIDEST_DBI = 80.0


class _Placement:
    """What depends on the positions alone. Arrays that differ only in their weights share it."""

    def __init__(self, positions: FloatArray) -> None:
        self.positions = positions

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.positions)


class _Fields(TypedDict, total=False):
    """Those of an array that `altered` can replace."""

    positions: FloatArray
    weights: ComplexArray
    element: Element | tuple[Element, ...]
    orientations: FloatArray | None
    steering: Direction | None
    names: tuple[str, ...] | None
    ground_z: float | None
    _ports: Ports | None
    _quantity: Quantity
    _ids: Sequence[str] | None
    _spin_deg: float
    _fed: Fed | None
    _gain_dbi: float | None
    _amplifiers: Amplifiers | None
    _full_power: float | None
    _polarization: Jones | None
    _dual: bool


@public_class
@dataclass(frozen=True, eq=False, init=False, repr=False)
class Array:
    """An antenna array. It never changes: each method returns a new one.

    Parameters
    ----------
    positions
        Shape (N, 3) in wavelengths, or (N, 2) in the xy plane.
    weights
        N complex currents, steering included. Uniform if left out.
    element
        One element for all, or N of them (embedded patterns). Isotropic if left out.
    orientations
        Rotations from the element's frame to the array's, (3, 3) or (N, 3, 3).
    steering
        Where the weights aim the beam. It settles ties between equal peaks and is the centre
        of a mask's `outside_deg`. It changes no weight: `steered` does that.
    names
        A label for each element, carried into exported tables.
    ground_z
        The z of a perfect conductor under the whole array, in wavelengths.

    Examples
    --------
    >>> pair = ml.Array([[0, 0, -0.25], [0, 0, 0.25]])
    >>> round(ml.directivity(pair), 6)
    2.0
    """

    positions: FloatArray
    weights: ComplexArray
    element: Element | tuple[Element, ...]
    orientations: FloatArray | None
    steering: Direction | None
    names: tuple[str, ...] | None
    ground_z: float | None = None
    _placement: _Placement = field(init=False)
    _ports: Ports | None = field(default=None, init=False)
    _quantity: Quantity = field(default="waves", init=False)
    _ids: Sequence[str] | None = field(default=None, init=False)
    _spin_deg: float = field(default=0.0, init=False)
    _fed: Fed | None = field(default=None, init=False)
    _gain_dbi: float | None = field(default=None, init=False)
    _amplifiers: Amplifiers | None = field(default=None, init=False)
    _full_power: float | None = field(default=None, init=False)
    _polarization: Jones | None = field(default=None, init=False)
    _dual: bool = field(default=False, init=False)

    def __init__(
        self,
        positions: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        element: Element | Sequence[Element] | None = None,
        orientations: ArrayLike | None = None,
        steering: Direction | None = None,
        names: Sequence[str] | None = None,
        ground_z: float | None = None,
    ) -> None:
        points = _positions(positions)
        size = len(points)
        if names is not None and len(names) != size:
            raise InputError(f"names has {len(names)} entries for {size} elements. Give one each.")
        if not isinstance(steering, Direction | None):
            raise InputError("steering must be a Direction, such as Direction(30, 0).")
        _assign(
            self,
            positions=points,
            weights=frozen(np.ones(size, complex)) if weights is None else _weights(weights, size),
            element=_elements(element, size),
            orientations=_orientations(orientations, size),
            steering=steering,
            names=None if names is None else tuple(map(str, names)),
            ground_z=None if ground_z is None else checks.number("ground_z", ground_z),
        )
        _checked(self)

    def __len__(self) -> int:
        return len(self.positions)

    def __repr__(self) -> str:
        element = self.element if isinstance(self.element, Element) else "embedded patterns"
        return f"<Array of {len(self)} elements: {element}, steering={self.steering}>"

    def with_weights(self, weights: ArrayLike, *, steering: Direction | None = None) -> Self:
        """The same array with other weights, which replace any taper and steering."""
        if not isinstance(steering, Direction | None):
            raise InputError("steering must be a Direction, such as Direction(30, 0).")
        return altered(self, weights=_weights(weights, len(self)), steering=steering)

    def with_element(
        self,
        element: Element | Sequence[Element],
        *,
        gain_dbi: float | None = None,
        dual: bool = False,
    ) -> Self:
        """The same array with one element for all, or with one for each position.

        `gain_dbi` is one element's peak realised gain in the array. The array's is then that
        element's pattern, times the squared array factor over the weights' squared norm.

        `dual` gives each place two ports: the element, and the same turned 90 degrees about its
        boresight. The array then lists all the first ports, and then all the second. A list of
        elements has a pattern for each port, and none of those is turned.
        """
        array = with_two_ports(self, turned=isinstance(element, Element)) if dual else self
        array = altered(array, element=_elements(element, len(array)))
        return _checked(with_stated_gain(array, gain_dbi))

    def with_amplifiers(self, amplifiers: Amplifiers | None) -> Self:
        """The same array behind amplifiers, which it keeps under any new weights."""
        if checked_amplifiers(amplifiers) is self._amplifiers:
            return self
        return altered(self, _amplifiers=amplifiers)

    def tapered(self, taper: ArrayLike) -> Self:
        """The weights multiplied by a taper, which keeps the steering.

        Dual elements take a value for each place, or for each port.
        """
        factors = checks.finite("weights", taper, complex).ravel()
        if self._dual and 2 * len(factors) == len(self):
            factors = np.tile(factors, 2)
        factors = _weights(factors, len(self))
        tapered = self.with_weights(self.weights * factors, steering=self.steering)
        return tapered if self._fed is None else altered(tapered, _fed=self._fed.tapered(factors))

    def steered(
        self,
        theta_deg: float | None = None,
        phi_deg: float = 0.0,
        *,
        azimuth_deg: float | None = None,
        elevation_deg: float | None = None,
        polarization: str | float | None = None,
    ) -> Self:
        """The beam moved to a direction, from wherever it was steered before.

        Give theta and phi; or azimuth, from +z toward +x, and then elevation, toward +y.

        `polarization` is "rhcp", "lhcp", "x", "y" or an angle from x toward y. It is the co-polar
        one from then on, and dual elements are driven to give it wherever the beam goes. It may be
        given with no direction.
        """
        by_azimuth = azimuth_deg is not None or elevation_deg is not None
        if polarization is not None and theta_deg is None and not (by_azimuth or phi_deg):
            return _with_polarization(self, jones_of(polarization))
        if by_azimuth == (theta_deg is not None) or (by_azimuth and phi_deg):
            raise InputError("Steer by theta_deg and phi_deg, or by azimuth_deg and elevation_deg.")
        target = (
            from_azimuth(azimuth_deg, elevation_deg)
            if theta_deg is None
            else Direction(theta_deg, phi_deg)
        )
        shift = target.vector - (self.steering.vector if self.steering else 0)
        weights = self.weights * np.exp(-2j * np.pi * (self.positions @ shift))
        steered = self.with_weights(weights, steering=target)
        if self._fed is not None:
            steered = altered(steered, _fed=replace(self._fed, controls=None))
        if (mixing := port_mixing(self, target.vector)) is not None:
            steered = _with_mixed_ports(steered, mixing)
        if polarization is None:
            return steered
        return _with_polarization(steered, jones_of(polarization))

    def switched_off(self, elements: Iterable[int]) -> Self:
        """The same array with zero weight on these elements, which are counted from 0."""
        weights, is_on = self.weights.copy(), np.ones(len(self), complex)
        off = checks.indices("off", elements, len(self))
        weights[off] = is_on[off] = 0
        if not weights.any():
            raise InputError("That switches every element off. Leave at least one on.")
        rest = self.with_weights(weights, steering=self.steering)
        return rest if self._fed is None else altered(rest, _fed=self._fed.tapered(is_on))

    def facing(self, normal: str | ArrayLike, *, up: str | ArrayLike | None = None) -> Self:
        """The elements turned to face an axis or a vector, or each its own of N vectors.

        Their own +y leans toward `up`, which is "z" if left out.
        """
        if self._dual:
            return _turned_as(self, places_of(self).facing(normal, up=up))
        if isinstance(normal, str) or checks.finite("facing", normal).ndim == 1:
            normals = checks.axis_vector("facing", normal)
        else:
            normals = checks.finite("facing", normal)
            if normals.shape != (len(self), 3) or not normals.any(axis=1).all():
                raise InputError(f"facing needs one vector, or {len(self)} that are not zero.")
        normals, top = unit(normals), None if up is None else checks.axis_vector("up", up)
        turns = frozen(facing_matrix(normals, top))
        return _checked(altered(self, orientations=turns, _spin_deg=spin_deg(normals, top)))

    def turned(self, euler_deg: ArrayLike) -> Self:
        """The elements turned from their own frame about z, then the new y, then the new x.

        These are the bearing, downtilt and slant of an element that radiates along +x.
        Give one row of three angles, or a row for each element.
        """
        if self._dual:
            return _turned_as(self, places_of(self).turned(euler_deg))
        angles = checks.finite("euler_deg", euler_deg)
        if angles.shape not in ((3,), (1, 3), (len(self), 3)):
            raise InputError(f"euler_deg needs three angles, or {len(self)} rows of three.")
        about_z, about_y, about_x = (angles.ravel() if angles.size == 3 else angles).T
        turns = turn_about(2, about_z) @ turn_about(1, about_y) @ turn_about(0, about_x)
        return _checked(altered(self, orientations=frozen(turns), _spin_deg=0.0))

    def over_ground(self, z: float = 0.0) -> Self:
        """The same array above one perfect conductor at this z, in wavelengths."""
        return _checked(altered(self, ground_z=checks.number("z", z)))

    def rotated(self, rotation_deg: ArrayLike) -> Self:
        """The elements turned about their own boresights, by one angle or by one each.

        A shorter list repeats, as in sequential rotation.
        """
        if self._dual:
            return _turned_as(self, places_of(self).rotated(rotation_deg))
        angle = checks.finite("rotation_deg", rotation_deg)
        if angle.ndim > 1 or not 1 <= angle.size <= len(self):
            raise InputError(
                f"rotation_deg has {angle.size} values. Give one list of 1 to {len(self)}."
            )
        turn = turn_about(2, np.resize(angle, len(self)) if angle.ndim else angle)
        turned = turn if self.orientations is None else self.orientations @ turn
        return _checked(altered(self, orientations=frozen(turned)))


def _checked(array: _A) -> _A:
    """The array, with its elements checked against its ground and scaled to its ports."""
    if array._dual and not (is_polarized(array) and _ports_differ(array.element)):
        raise Refusal.DUAL_WITH_ONE_POLARISATION.error()
    if array._polarization is not None and not is_polarized(array):
        array = altered(array, _polarization=None)
    if (ports := ports_of(array)) is not None and not isinstance(array.element, Element):
        array = altered(array, element=per_incident_wave(array.element, ports))
    if ports is not None:
        array = _as_patterns_need(array, ports)
    if array.ground_z is not None:
        if not isinstance(array.element, Element):
            raise Refusal.GROUND_WITH_EMBEDDED_PATTERNS.error()
        check_heights(array.element, array.orientations, array.positions[:, 2] - array.ground_z)
    return array


def _ports_differ(element: Element | tuple[Element, ...]) -> bool:
    return not isinstance(element, Element) or has_a_second_polarization(element)


def _as_patterns_need(array: _A, ports: Ports) -> _A:
    """Embedded patterns are those of incident waves, and a shared one is that of a current."""
    given, shared = array._quantity, isinstance(array.element, Element)
    waves = ports.incident_waves(array.weights, given)
    if given == "waves" or (given == "currents" and shared):
        return array
    needed: Quantity = "currents" if shared else "waves"
    notice(
        f"The weights were given as {given}. They are converted through the scattering matrix to "
        + ("the currents that radiate." if shared else "the waves that drive the patterns.")
    )
    weights = _weights(ports.currents(waves) if shared else waves, len(array))
    return altered(array, weights=weights, _quantity=needed)


def with_quantity(array: Array, quantity: Quantity) -> Array:
    """The array whose weights are this quantity at its ports, now or once it has them."""
    array, ports = altered(array, _quantity=quantity), ports_of(array)
    return array if ports is None else _as_patterns_need(array, ports)


def quantity_of(array: Array) -> Quantity:
    """What the weights are at the ports."""
    return array._quantity


def incident_waves_of(array: Array) -> ComplexArray:
    """The waves that give the weights. Without ports, those are the weights themselves."""
    ports = ports_of(array)
    return array.weights if ports is None else ports.incident_waves(array.weights, array._quantity)


def with_ports(array: Array, ports: Ports) -> Array:
    """The array with a scattering matrix, and its weights as its patterns then need them."""
    return _checked(altered(array, _ports=ports))


def ports_of(array: Array) -> Ports | None:
    """The array's ports, if they are known."""
    return array._ports


def spin_of(array: Array) -> float:
    """The degrees by which `facing` spun an element that leans only a little from the up axis."""
    return array._spin_deg


def layout_of(array: Array) -> Layout:
    """The shape of an array's positions. It is found once, and kept across new weights."""
    return array._placement.layout


def with_ids(array: Array, ids: Sequence[str] | None) -> Array:
    """The array with the numbers or ids that its elements had in their file."""
    return altered(array, _ids=ids)


def ids_of(array: Array) -> Sequence[str] | None:
    """The numbers or ids that the elements had in their file, unless those only counted rows."""
    return array._ids


def fed_of(array: Array) -> Fed | None:
    """The feed that gave the array its drives, and its controls. `with_weights` forgets them."""
    return array._fed


def with_stated_gain(array: _A, gain_dbi: float | None) -> _A:
    """The array whose elements have this peak realised gain, whatever their files state."""
    if gain_dbi is not None:
        gain_dbi = checks.number("gain_dbi", gain_dbi, least=-_WIDEST_DBI, most=_WIDEST_DBI)
    return altered(array, _gain_dbi=gain_dbi)


def stated_gain_of(array: Array) -> float | None:
    """The `gain_dbi` of its elements."""
    return array._gain_dbi


def amplifiers_of(array: Array) -> Amplifiers | None:
    """Those that drive it."""
    return array._amplifiers


def full_power_of(array: Array) -> float | None:
    """The squared wave that stands for full power, if errors have moved the drives from it."""
    return array._full_power


def polarization_of(array: Array) -> Jones | None:
    """The co-polar polarisation, if one has been stated."""
    return array._polarization


def is_polarized(array: Array) -> bool:
    """Whether its elements are."""
    element = array.element
    return traits_of(element if isinstance(element, Element) else element[0]).polarized


def front_of(array: Array, aim: FloatArray) -> FloatArray:
    """The direction at which the polarisation of a beam is given."""
    return _radiators(array).front(layout_of(array), aim)


def is_dual(array: Array) -> bool:
    """Whether each place has two ports. The first ports are listed first."""
    return array._dual


def is_on(array: Array) -> BoolArray:
    """Which elements can be driven. A dual one's port is on even if only the other has a weight."""
    on: BoolArray = array.weights != 0
    return np.tile(pairs_of(on).any(axis=1), 2) if array._dual else on


def with_two_ports(array: _A, *, turned: bool) -> _A:
    """Each place twice, with the same weight. The element is still to be checked."""
    if array._dual:
        return array
    if array._ports is not None:
        raise InputError("The scattering matrix is of single ports. Add it after dual.")
    checks.element_count(2 * len(array))
    names = array.names and tuple(f"{name}:{port}" for port in (1, 2) for name in array.names)
    return altered(
        array,
        positions=frozen(np.vstack([array.positions] * 2)),
        weights=frozen(np.tile(array.weights, 2)),
        orientations=_turns_of_ports(array, turned=turned),
        names=names,
        _ids=None,
        _polarization=None,
        _dual=True,
    )


def places_of(array: _A) -> _A:
    """The first ports alone, with the beam's taper and steering. Any other array is its own."""
    if not array._dual:
        return array
    count, element, turns = len(array) // 2, array.element, array.orientations
    return altered(
        array,
        positions=array.positions[:count],
        weights=frozen((pairs_of(array.weights) * _to_the_taper(array)).sum(axis=1)),
        element=element if isinstance(element, Element) else element[:count],
        orientations=turns if turns is None or turns.ndim == 2 else turns[:count],
        names=array.names and tuple(name.removesuffix(":1") for name in array.names[:count]),
        _ports=None,
        _dual=False,
    )


def with_places(array: Array, places: Array) -> Array:
    """The reverse: the array with a taper and a steering that were found for its `places_of`."""
    if not array._dual:
        return places
    aimed = altered(array, steering=places.steering)
    drives = port_drives(aimed)
    weights = places.weights * (np.ones((2, 1)) if drives is None else drives.T)
    return array.with_weights(weights, steering=places.steering)


def port_drives(array: Array, beam: FloatArray | None = None) -> ComplexArray | None:
    """Shape (N, 2): those with which dual elements give their polarisation, if one is stated."""
    if not array._dual or array._polarization is None:
        return None
    beam = steering_of(array) if beam is None else beam
    basis = Basis(front_of(array, beam), array._polarization)
    return drives_toward(_radiators(array).fields(beam), basis, beam)


def port_mixing(array: Array, beam: FloatArray) -> ComplexArray | None:
    """Shape (N, 2, 2): what each place's weights are multiplied by, if the beam moves there."""
    old, new = port_drives(array), port_drives(array, beam)
    return None if old is None or new is None else mixing_between(old, new)


def _to_the_taper(array: Array) -> ComplexArray:
    """Shape (N or 1, 2): what takes a place's two weights to one. Two of 1 give 1."""
    if (drives := port_drives(array)) is not None:
        return drives.conj()
    common = common_drives(array.weights)
    return np.asarray(common.conj()[None] * np.abs(common).max())


def _with_polarization(array: _A, jones: Jones) -> _A:
    if not is_polarized(array):
        raise Refusal.CO_POLAR_WITH_UNPOLARISED.error()
    stated = altered(array, _polarization=jones)
    if (drives := port_drives(stated)) is None:
        return stated
    return _with_mixed_ports(stated, drives[:, :, None] * _to_the_taper(array)[:, None])


def _with_mixed_ports(array: _A, mixing: ComplexArray) -> _A:
    fed = array._fed
    found = array.with_weights(mixed(mixing, array.weights), steering=array.steering)
    if fed is None:
        return found
    return altered(found, _fed=Fed(fed.feed, mixed(fed.feed.by_pair(mixing), fed.taper), None))


def _turns_of_ports(places: Array, *, turned: bool) -> FloatArray | None:
    turns = places.orientations
    if not turned and (turns is None or turns.ndim == 2):
        return turns
    first = np.broadcast_to(np.eye(3) if turns is None else turns, (len(places), 3, 3))
    return frozen(np.concatenate([first, first @ QUARTER_TURN if turned else first]))


def _turned_as(array: _A, places: Array) -> _A:
    """A dual array whose places have been turned. It keeps any polarisation that is stated."""
    turns = _turns_of_ports(places, turned=isinstance(array.element, Element))
    found = _checked(altered(array, orientations=turns, _spin_deg=places._spin_deg))
    old, new = port_drives(array), port_drives(found)
    return (
        found if old is None or new is None else _with_mixed_ports(found, mixing_between(old, new))
    )


def _radiators(array: Array) -> Radiators:
    turns = np.eye(3) if array.orientations is None else array.orientations
    heights = None if array.ground_z is None else array.positions[:, 2] - array.ground_z
    return Radiators(array.element, np.broadcast_to(turns, (len(array), 3, 3)), heights)


def steering_of(array: Array) -> FloatArray:
    """The steering direction, or broadside."""
    return layout_of(array).broadside if array.steering is None else array.steering.vector


def altered(array: _A, **fields: Unpack[_Fields]) -> _A:
    """A copy with some fields replaced. They are not checked."""
    result = copy.copy(array)
    _assign(result, **fields)
    return result


def _assign(array: Array, **fields: Unpack[_Fields]) -> None:
    """Set the fields of an array that is still being made."""
    if "weights" in fields:
        object.__setattr__(array, "_fed", None)
        object.__setattr__(array, "_full_power", None)
    for name, value in fields.items():
        object.__setattr__(array, name, value)
    if "positions" in fields:
        object.__setattr__(array, "_placement", _Placement(fields["positions"]))


def subset(array: Array, chosen: IntArray) -> Array:
    """The elements that an index array picks."""
    element, turns = array.element, array.orientations
    part = Array(
        array.positions[chosen],
        array.weights[chosen],
        element=element if isinstance(element, Element) else [element[i] for i in chosen],
        orientations=turns if turns is None or turns.ndim == 2 else turns[chosen],
        steering=array.steering,
    )
    return altered(
        part, ground_z=array.ground_z, _gain_dbi=array._gain_dbi, _polarization=array._polarization
    )


def _positions(positions: ArrayLike) -> FloatArray:
    given = checks.finite("positions", positions)
    if given.ndim != 2 or given.shape[1] not in (2, 3) or len(given) == 0:
        raise InputError(
            f"positions has shape {given.shape}. Give one row of [x, y, z] for each element."
        )
    checks.element_count(len(given))
    if max(given.max(), -given.min()) > checks.MAX_COORDINATE:
        raise InputError(
            f"positions reach {np.abs(given).max():.3g} wavelengths, past the limit of "
            f"{checks.MAX_COORDINATE:.0e}. Check the unit, or move the origin to the array."
        )
    points = np.zeros((len(given), 3))
    points[:, : given.shape[1]] = given
    return frozen(points)


def _weights(weights: ArrayLike, size: int) -> ComplexArray:
    values = checks.finite("weights", weights, complex).flatten()
    if len(values) != size:
        raise InputError(f"There are {len(values)} weights for {size} elements. Give one each.")
    if not values.any():
        raise InputError("The weights are all zero, so nothing radiates. Make one non-zero.")
    return frozen(values)


def _elements(
    element: Element | Sequence[Element] | None, size: int
) -> Element | tuple[Element, ...]:
    if element is None:
        return Isotropic()
    if isinstance(element, Element):
        return element
    if not isinstance(element, list | tuple) or not all(isinstance(e, Element) for e in element):
        raise InputError("element must be an element, such as Cosine(), or a list of them.")
    if len(element) != size:
        raise InputError(f"There are {len(element)} patterns for {size} elements. Give one each.")
    if len({traits_of(each).polarized for each in element}) > 1:
        raise Refusal.POLARISED_WITH_UNPOLARISED.error()
    return tuple(element)


def _orientations(orientations: ArrayLike | None, size: int) -> FloatArray | None:
    if orientations is None:
        return None
    turns = checks.finite("orientations", orientations).copy()
    if turns.shape not in ((3, 3), (size, 3, 3)) or not np.allclose(
        turns @ np.swapaxes(turns, -1, -2), np.eye(3), atol=1e-9
    ):
        raise InputError(f"orientations must be rotation matrices, shape (3, 3) or ({size}, 3, 3).")
    return frozen(turns)
