"""The field in each condition, as a linear function of one set of controls.

In a condition the drives are D c, for controls c, and the field toward a unit vector k is

    E(k) = a(k) D c,

where the row a(k) holds each element's own field and the phase of its position. A solver sees the
antenna and the beamformer only through this.

Where the elements are alike, a scan only moves the array factor F and a frequency only stretches
it. With F0 that of the array as it is, s the ratio of frequencies, and b and b0 the two beams'
directions, F(k) = F0(s (k - b) + b0). Solvers then need one transform for all the conditions.

Behind subarrays, c is on the scale that `SharedMap` gives it, and no condition has that one factor.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mainlobe.beamformer.drive_map import (
    DriveMap,
    SharedMap,
    channel_factors_in,
    drive_map_in,
    is_one_to_one,
)
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.engine.field_map import radiation_product
from mainlobe.engine.manifold import Manifold
from mainlobe.engine.pattern import ANALYSIS_TOLERANCE, Pattern
from mainlobe.engine.phasor import phasor
from mainlobe.model.array import Array, layout_of, steering_of
from mainlobe.model.conditions import OWN, Condition
from mainlobe.model.errors import InputError, located
from mainlobe.model.feed import Feed
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray, unit
from mainlobe.model.polarization import Basis
from mainlobe.synthesis.optimal.statement.difference import moved
from mainlobe.synthesis.optimal.statement.gain import GainBasis

_NEGLIGIBLE = 1e-9  # wavelengths, or a squared cosine
_SAME_RESPONSE = 1e-6  # relative: rounding in the phases of a wide aperture stays under this
_NO_BEAM = 1e-6  # of one element's field
Product = Callable[[ComplexArray], ComplexArray]


@dataclass(frozen=True, eq=False)
class Response:
    """The array in one condition.

    Attributes
    ----------
    manifold
        Its elements' rows a(k), scaled to the direction of its beam.
    own_manifold
        The same for the array as it is, at the frequency for which the controls are set.
    steering
        Where it is steered. Away from that frequency, the beam squints from there.
    name
        How messages name the condition, as the end of a phrase.
    on_a_lobe
        Whether its beam's direction is that of one lobe of a difference beam.
    has_own_beam
        Behind subarrays: whether any controls give its beam the field that they give the own beam.
    """

    manifold: Manifold
    own_manifold: Manifold
    drive_map: DriveMap | SharedMap
    steering: FloatArray
    name: str = ""
    on_a_lobe: bool = False
    has_own_beam: bool = False
    _products: dict[float, Product] = field(default_factory=dict)

    @staticmethod
    def of(
        manifold: Manifold,
        null: FloatArray | None = None,
        feed: Feed | None = None,
        signs: FloatArray | None = None,
    ) -> "Response":
        """That of the array as it is. A difference beam is steered to its `null`.

        Where subarrays share only their amplitude, the elements' phase shifters give them `signs`.
        """
        steering = manifold.steering if null is None else null
        drive_map: DriveMap | SharedMap = DriveMap()
        if feed is not None and not is_one_to_one(feed):
            drive_map = SharedMap.of(feed, manifold.array.positions, steering)
            if signs is not None and feed.shares_amplitude_without_phase:
                drive_map = drive_map.times(signs)
        return Response(manifold, manifold, drive_map, steering, on_a_lobe=null is not None)

    @property
    def shared(self) -> SharedMap | None:
        """The map, if the controls are not each one element's drive."""
        return self.drive_map if isinstance(self.drive_map, SharedMap) else None

    @property
    def is_own(self) -> bool:
        return self.manifold is self.own_manifold

    @property
    def size(self) -> int:
        """The number of controls."""
        return self.manifold.size if self.shared is None else len(self.shared.norms)

    @cached_property
    def offsets(self) -> FloatArray:
        """Shape (3, size): where each control radiates from, counted from the array's centre."""
        offsets = self.manifold.offsets
        return offsets if self.shared is None else self.shared.centres(offsets)

    @cached_property
    def scales(self) -> FloatArray:
        """The size of each c when all attenuators are set alike. Their mean square is 1."""
        if self.shared is None:
            return np.ones(self.size)
        return np.asarray(self.shared.norms / np.sqrt(np.mean(self.shared.norms**2)))

    def amplitudes(self, controls: ComplexArray) -> FloatArray:
        """What the attenuators are set to, but for a common factor. Limits are on these."""
        return np.asarray(np.abs(controls) / self.scales)

    def normalised(self, controls: ComplexArray) -> ComplexArray:
        """The same, with the strongest attenuator at 1."""
        norms = 1.0 if self.shared is None else self.shared.norms
        return np.asarray(controls / (np.abs(controls) / norms).max())

    @property
    def beam_direction(self) -> FloatArray:
        return self.manifold.steering

    def rows(self, directions: FloatArray, part: str | None = None) -> ComplexArray:
        """Shape (M, 1 or 2, size): a(k) D, for each polarisation that counts.

        The co-polar or the cross-polar `part` is in the first, and any second is then zero.
        """
        rows = self.drive_map.rows(self.manifold.of_part(part).rows(directions))
        if part is None or rows.shape[1] == len(self.beam_rows):
            return rows
        return np.concatenate([rows, np.zeros_like(rows)], axis=1)

    def copolar_rows(self, directions: FloatArray, part: str | None = None) -> ComplexArray:
        """Shape (M, size): the same, in the beam's own polarisation or in that of a part."""
        return self.drive_map.rows(self.manifold.of_part(part).copolar(directions))

    def moment(self, directions: FloatArray, weights: FloatArray) -> ComplexArray:
        """The weighted sum of `copolar_rows`."""
        return self.drive_map.rows(self.manifold.moment(directions, weights))

    @cached_property
    def beam_rows(self) -> ComplexArray:
        """Shape (1 or 2, size): `rows` toward the beam."""
        return np.asarray(self.rows(self.beam_direction[None])[0])

    @cached_property
    def beam_row(self) -> ComplexArray:
        """Shape (size,): `copolar_rows` toward the beam."""
        return np.asarray(self.copolar_rows(self.beam_direction[None])[0])

    def matched_controls(self) -> ComplexArray:
        """Those that give the beam the most field for their norm, as plain steering does."""
        return self.beam_row.conj()

    def slope_rows(self) -> ComplexArray:
        """Shape (2, 1 or 2, size): the change of `rows` across the beam, per lobe."""
        return self.drive_map.rows(self.manifold.slope_rows())

    def radiation_matrix(self) -> AnyArray:
        """The G for which c^H G c is the mean power over the sphere."""
        return self.drive_map.form(self.manifold.radiation_matrix())

    def radiation_product(self, tolerance: float) -> Product:
        """The product with that matrix, which a large array does not form. It is set up once."""
        if tolerance not in self._products:
            self._products[tolerance] = radiation_product(self.manifold, tolerance)
        return self._on_controls(self._products[tolerance])

    @cached_property
    def gain_basis(self) -> GainBasis:
        return GainBasis.of(self.manifold)

    def isotropic_forms(self, tolerance: float) -> list[tuple[Product, int]]:
        """The power of 0 dBi, as quadratic forms of the controls, each raised to 1 or -1."""
        basis = self.gain_basis
        incident, mismatch = basis.incident, basis.mismatch
        if incident is None:
            power = self.radiation_product(tolerance)
        else:
            power = self._on_controls(lambda drives: incident * drives)
        forms: list[tuple[Product, int]] = [(lambda controls: basis.scale * power(controls), 1)]
        if mismatch is not None:
            forms.append((self._on_controls(mismatch.times_sent), 1))
            forms.append((self._on_controls(mismatch.times_accepted), -1))
        return forms

    def isotropic_matrix(self) -> AnyArray:
        """The matrix of the first of those. Any mismatch can only add to its form."""
        basis = self.gain_basis
        if basis.incident is None:
            return basis.scale * self.radiation_matrix()
        return basis.scale * self.drive_map.form(np.diag(basis.incident))

    def _on_controls(self, product: Product) -> Product:
        drive_map = self.drive_map
        return lambda controls: drive_map.rows(product(drive_map.drives(controls)).conj()).conj()

    def array(self, controls: ComplexArray) -> Array:
        """The array with the drives that these controls give."""
        aim = self.steering if self.on_a_lobe else None
        array = self.manifold.with_weights(self.drive_map.drives(controls), aim)
        return array if self.shared is None else self.shared.driven(array, controls)

    def pattern(
        self, controls: ComplexArray, tolerance: float = ANALYSIS_TOLERANCE, part: str | None = None
    ) -> Pattern:
        pattern = Pattern(self.array(controls), tolerance)
        return pattern if part is None else pattern.part(self.basis, part)

    @property
    def basis(self) -> Basis:
        """The co-polar polarisation, which is stated wherever a part of the field counts."""
        assert self.manifold.basis is not None
        return self.manifold.basis

    @cached_property
    def _frequency_ratio(self) -> float:
        size = float(np.linalg.norm(self.manifold.offsets))
        own_size = float(np.linalg.norm(self.own_manifold.offsets))
        return size / max(own_size, _NEGLIGIBLE)

    @cached_property
    def has_own_factor(self) -> bool:
        """Whether the array factor is that of the array as it is, moved and stretched."""
        own, manifold = self.own_manifold, self.manifold
        if self.shared is not None or not (own.has_common_factor and manifold.has_common_factor):
            return False
        stretched = self._frequency_ratio * own.offsets
        if not np.allclose(manifold.offsets, stretched, rtol=0, atol=_NEGLIGIBLE):
            return False
        ratios = self.beam_rows[0] / own.rows(own.steering[None])[0, 0]
        return bool(np.abs(ratios / ratios[0] - 1).max() < _SAME_RESPONSE)

    def own_vectors(self, directions: FloatArray) -> FloatArray:
        """If it `has_own_factor`: s (k - b) + b0, which need not be unit vectors."""
        if self.is_own:
            return directions
        from_the_beam = self._frequency_ratio * (directions - self.beam_direction)
        return np.asarray(from_the_beam + self.own_manifold.steering)


def responses_in(
    conditions: Sequence[Condition], own: Response, phased: PhasedArray
) -> list[Response]:
    """The response in each condition."""
    return [own if each == OWN else _response_in(each, own, phased) for each in conditions]


def _response_in(condition: Condition, own: Response, phased: PhasedArray) -> Response:
    manifold = own.manifold
    with located(f"conditions at {condition}"):
        aimed = phased.with_controls(own.array(np.ones(own.size, complex)))
        drive_map: DriveMap | SharedMap
        if own.shared is None:
            array, drive_map = drive_map_in(aimed, condition)
            plain = array.weights[manifold.live] * phasor(-(own.steering @ manifold.offsets))
            beam = _squinted_beam(array, plain, array.positions[manifold.live])
        else:
            array, factors, mixing = channel_factors_in(aimed, condition)
            drive_map = own.shared.times(factors).with_mixing(mixing)
            used = np.flatnonzero(own.shared.factors)
            places_in = own.shared.feed.channel_positions
            plain = factors * phasor(-(places_in(manifold.array.positions) @ own.steering))
            beam = _squinted_beam(array, plain[used], places_in(array.positions)[used])
        if own.on_a_lobe:  # it lies nearer the null at a higher frequency
            layout = layout_of(array)
            step = (manifold.steering - own.steering) * manifold.layout.span() / layout.span()
            beam = moved(layout, beam, step)
        steering, name = steering_of(array), f" at {condition}"
        found = Response(Manifold(array, beam), manifold, drive_map, steering, name, own.on_a_lobe)
    return found if found.shared is None else _scaled_to_the_own_beam(found, found.shared, own)


def _scaled_to_the_own_beam(response: Response, shared: SharedMap, own: Response) -> Response:
    """Like subarrays all lose the same field in a scan. With that made up, its beam is the own."""
    rows, own_rows = response.beam_rows, own.beam_rows
    size, own_size = float(np.linalg.norm(rows)), float(np.linalg.norm(own_rows))
    if min(size, own_size) < _NO_BEAM:
        raise InputError(
            f"The subarrays radiate nothing toward the beam{response.name}, since their own "
            "pattern has a null there. Scan less far, or use smaller subarrays."
        )
    ratio = np.vdot(own_rows, rows) / own_size**2 if rows.shape == own_rows.shape else 0
    is_alike = bool(ratio) and np.linalg.norm(rows - ratio * own_rows) < _SAME_RESPONSE * size
    drive_map = shared.times(own_size / size)
    return replace(response, drive_map=drive_map, has_own_beam=bool(is_alike))


def _squinted_beam(array: Array, drives: ComplexArray, places: FloatArray) -> FloatArray:
    """Where the drives of plain steering, at some places, put the beam of a line or a flat array.

    Toward the steering direction they leave a ramp of phase across the aperture. Its slope is the
    share by which the beam's direction cosines fall short of the steering's.
    """
    steering, layout = steering_of(array), layout_of(array)
    if layout.rank not in (1, 2):
        return steering
    axes = layout.axes[: layout.rank]
    cosines = axes @ steering
    if cosines @ cosines < _NEGLIGIBLE:
        return steering
    path_lengths = places @ (cosines @ axes)
    if np.ptp(path_lengths) < _NEGLIGIBLE:
        return steering
    order = np.argsort(path_lengths)
    ramp = np.unwrap(np.angle(drives * phasor(path_lengths))[order]) / (2 * np.pi)
    normal = steering - cosines @ axes
    cosines = cosines * (1 - np.polyfit(path_lengths[order], ramp, 1)[0])
    if cosines @ cosines >= 1 or normal @ normal < _NEGLIGIBLE:
        return steering
    return np.asarray(cosines @ axes + unit(normal) * np.sqrt(1 - cosines @ cosines))
