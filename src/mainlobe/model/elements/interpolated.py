"""An element whose pattern is interpolated from samples.

Cartesian components are smooth across the seam and the poles, where E_theta and E_phi are not.
The phase that a displaced antenna adds is taken out before the spline and put back after it.
"""

import copy
import math
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mainlobe.model import checks
from mainlobe.model.arguments import public_class
from mainlobe.model.directions import angle_basis, unit_vectors
from mainlobe.model.elements.base import HORIZON, Element, Traits
from mainlobe.model.elements.far_field import MAX_SAMPLES, FarField, Grid, PortSource, gridded
from mainlobe.model.elements.spline_bounds import SplineBounds
from mainlobe.model.elements.stated_gain import checked_scales
from mainlobe.model.elements.variation import (
    TRANSVERSE,
    Patches,
    TurnedPatches,
    Variation,
    of_delay,
)
from mainlobe.model.errors import InputError, notice
from mainlobe.model.numeric import AnyArray, BoolArray, FloatArray, squared

_PAD = 12  # samples past a seam or a pole: a cubic spline's end effect dies as 0.27^n
_COARSE = 5e-3  # of the peak field, or 0.04 dB
_CONTENT = 1e-4  # of the power: finer harmonics than hold this much do not set the lobes


@public_class
class SampledElement(Element):
    """An element given on a grid of directions, as `read_element` returns.

    Parameters
    ----------
    theta_deg, phi_deg
        Angles that broadcast with the fields, and together fill a grid.
    e_theta, e_phi
        The complex field. With `e_theta` alone, the element is unpolarised.
    """

    def __init__(
        self,
        theta_deg: ArrayLike,
        phi_deg: ArrayLike,
        e_theta: ArrayLike,
        e_phi: ArrayLike | None = None,
    ) -> None:
        parts = [checks.finite("theta_deg", theta_deg), checks.finite("phi_deg", phi_deg)]
        parts += [checks.finite("The field", e, complex) for e in (e_theta, e_phi) if e is not None]
        try:
            theta, phi, *fields = (each.ravel() for each in np.broadcast_arrays(*parts))
        except ValueError:
            raise InputError(
                "The angles and fields do not broadcast. For a grid, pass theta_deg[:, None]."
            ) from None
        self._load(
            FarField(theta_deg=theta, phi_deg=phi, values=np.column_stack(fields)), "The pattern"
        )

    def _load(self, samples: FarField, name: str) -> None:
        checks.count("The number of samples", len(samples.values), most=MAX_SAMPLES)
        self._grid, self._frame, self._frequency_hz = (
            gridded(samples),
            samples.frame,
            samples.frequency_hz,
        )
        self._scales = samples.gain_scale, samples.realized_gain_scale
        self._source, self._accepted_fraction = samples.source, samples.accepted_fraction
        theta, phi = self._grid.theta_deg, self._grid.phi_deg
        gaps = np.sort(np.diff(phi, append=phi[0] + 360))
        self._round = len(phi) >= 4 and gaps[-1] <= min(1.5 * np.median(gaps), 90.01)
        from_top = len(theta) > 2 and theta[0] <= (theta[1] - theta[0]) / 2 + 1e-6
        to_bottom = len(theta) > 2 and 180 - theta[-1] <= (theta[-1] - theta[-2]) / 2 + 1e-6
        self._poles = (from_top and self._round, to_bottom and self._round)
        self._last = theta[-1] if from_top and not to_bottom else 180.0
        self._unknown: str | None = None
        for message in samples.notices:
            notice(f"{name} {message}")
        if not (self._round and from_top and theta[-1] > 89.99):
            self._unknown = (
                f"{name} covers only theta {theta[0]:g} to {theta[-1]:g} degrees, at {len(phi)} "
                "values of phi, which is too partial for a directivity. Export the whole sphere."
            )
            notice(f"{self._unknown} Away from its samples, the pattern is a guess.")
        elif self._last < 180:
            end = f"theta = {self._last:g}"
            end = end if self._frame is None else f"an elevation of {90 - self._last:g}"
            notice(f"{name} ends at {end} degrees, and is taken as zero behind that.")
        if self._unknown is None:
            self._scales = checked_scales(samples, self._grid, name)
        if self._unknown is None and (error := self._roughness) > _COARSE:
            notice(
                f"{name} is coarsely sampled: between samples it may be off by {error:.1%} of its "
                "peak field."
            )

    @property
    def frequency_hz(self) -> float | None:
        """The frequency that the file states for this pattern."""
        return self._frequency_hz

    def __repr__(self) -> str:
        return f"SampledElement({len(self._grid.theta_deg)} x {len(self._grid.phi_deg)} directions)"

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle leaves out the large caches, which are made again when needed."""
        state = self.__dict__.copy()
        state.pop("_spline", None)
        state.pop("_bounds", None)
        return state

    @cached_property
    def _centred(self) -> tuple[FloatArray, AnyArray]:
        """The phase centre in wavelengths, and the samples as seen from it."""
        values = self._grid.values
        directions = unit_vectors(self._grid.theta_deg[:, None], self._grid.phi_deg)
        few = (slice(None, None, max(len(values) // 90, 1)),) * 2
        moves, products = [], []
        for one, other in (np.s_[:-1, :], np.s_[1:, :]), (np.s_[:, :-1], np.s_[:, 1:]):
            moves.append((directions[other][few] - directions[one][few]).reshape(-1, 3))
            products.append((values[other][few] * values[one][few].conj()).sum(axis=-1).ravel())
        move, product = np.vstack(moves), np.concatenate(products)
        if not self._round or not values.imag.any() or not product.any():
            return np.zeros(3), values
        size = np.sqrt(np.abs(product) / np.abs(product).max())
        centre = np.linalg.lstsq(move * size[:, None], np.angle(product) * size, rcond=1e-3)[0]
        if (product * np.exp(-1j * (move @ centre))).real.sum() <= product.real.sum():
            return np.zeros(3), values
        return centre / (2 * np.pi), values * np.exp(-1j * (directions @ centre))[..., None]

    @property
    def _roughness(self) -> float:
        """About the spline's greatest error, from fourth differences."""
        values = self._centred[1]
        values = values / np.abs(values).max()
        return max(float(np.abs(np.diff(values, 4, axis)).max(initial=0)) for axis in (0, 1)) / 150

    @cached_property
    def _traits(self) -> Traits:
        centre, values = self._centred
        frame = np.eye(3) if self._frame is None else self._frame
        return Traits(
            polarized=values.shape[2] == 3,
            half_space=self._last < 90.01 and self._frame is None,
            size=self._bandwidth() / math.pi + 0.5,
            kinked=True,
            axis=tuple(frame[2]),
            accuracy=2e-4,
            unknown_directivity=self._unknown,
            gain_scale=self._scales[0],
            realized_gain_scale=self._scales[1],
            centre=tuple(centre @ frame),
            edge=(tuple(frame[2]), math.cos(math.radians(self._last)))
            if self._last < 180
            else None,
        )

    def _bandwidth(self) -> float:
        """The field's highest important harmonic, per radian of theta."""
        theta, values = self._grid.theta_deg, self._centred[1]
        if len(theta) < 4:
            return min(len(self._grid.phi_deg) / 4, 12)
        columns = values[:, :: max(values.shape[1] // 16, 1)] / np.abs(values).max()
        power = squared(np.fft.fft(np.concatenate([columns, columns[-2:0:-1]]), axis=0)).sum(
            axis=(1, 2)
        )
        power = power[: len(theta)] + np.append(0, power[: -len(theta) : -1])
        beyond = np.cumsum(power[::-1])[::-1] > _CONTENT * power.sum()
        return min(float(np.count_nonzero(beyond) * 180 / np.ptp(theta)), 600)

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import NdBSpline, make_interp_spline

        grid = Grid(self._grid.theta_deg, self._grid.phi_deg, self._centred[1])
        grid = grid if self._round else _filled_in(grid)
        pad = np.arange(-_PAD, len(grid.phi_deg) + _PAD)
        phi = grid.phi_deg.take(pad, mode="wrap") + 360 * (pad // len(grid.phi_deg))
        around = make_interp_spline(phi, grid.values.take(pad, axis=1, mode="wrap"), axis=1)
        theta, values = grid.theta_deg, np.moveaxis(around.c, 0, 1)
        if any(self._poles):
            # Past a pole the meridian goes on at phi + 180.
            opposite = make_interp_spline(phi, around((phi + 180) % 360), axis=1).c
            opposite = np.moveaxis(opposite, 0, 1)
            top = np.flatnonzero(theta > 1e-3)[: _PAD * self._poles[0]][::-1]
            bottom = np.flatnonzero(theta < 180 - 1e-3)[::-1][: _PAD * self._poles[1]]
            theta = np.concatenate([-theta[top], theta, 360 - theta[bottom]])
            values = np.concatenate([opposite[top], values, opposite[bottom]])
        if len(theta) == 1:
            theta, values = theta + np.array([0, 1]), np.concatenate([values, values])
        down = make_interp_spline(theta, values, k=3 if len(theta) > 3 else 1)
        parts = np.ascontiguousarray(down.c, complex).view(float)
        return NdBSpline((down.t, around.t), parts, (down.k, around.k))

    @property
    def _ends_deg(self) -> tuple[float, float]:
        """The range of theta over which the spline is used as it is."""
        known = self._grid.theta_deg
        return 0 if self._poles[0] else known[0], 180 if self._poles[1] else known[-1]

    @cached_property
    def _bounds(self) -> SplineBounds:
        return SplineBounds([self._spline], self._ends_deg, cut_off=self._last < 180)

    def _interpolated(self, angles_deg: FloatArray) -> AnyArray:
        return np.asarray(self._spline(angles_deg).view(complex))

    def _theta_slopes(self, angles_deg: FloatArray, chosen: BoolArray) -> AnyArray:
        return np.asarray(self._spline(angles_deg[chosen], nu=(1, 0)).view(complex))

    def _lead(self, local: FloatArray) -> FloatArray:
        """The wavelengths by which the phase centre is nearer in each direction."""
        return np.asarray(local @ self._centred[0])

    @property
    def _furthest_centre(self) -> float:
        return float(np.linalg.norm(self._centred[0]))

    def _smooth(self, directions: FloatArray, *, cut_off: bool = True) -> AnyArray:
        """The field about the phase centre, in the file's frame."""
        x, y, z = directions.T
        theta, phi = np.degrees(np.arctan2(np.sqrt(x * x + y * y), z)), np.degrees(np.arctan2(y, x))
        phi += 360 * (phi < 0)
        held = theta.clip(*self._ends_deg)
        values = self._interpolated(np.column_stack([held, phi]))
        past = theta > self._last
        if cut_off:
            values[theta > self._last + math.degrees(HORIZON) + 1e-9] = 0
        elif past.any():
            slopes = self._theta_slopes(np.column_stack([held, phi]), past)
            values[past] += slopes * (theta - held)[past, None]
            held = np.where(past, theta, held)
        is_held = bool((held != theta).any())
        if is_held:  # fading keeps the peak among the samples
            values *= np.cos(np.radians(theta - held) / 2)[:, None]
        if values.shape[1] == 1:
            return np.asarray(values)
        if is_held:
            down = angle_basis(held, phi)[0]
            along = (values * down).sum(axis=1, keepdims=True)
            values += along * (angle_basis(theta, phi)[0] - down)
        radial = values[:, 0] * x + values[:, 1] * y + values[:, 2] * z
        for component, cosine in zip(values.T, (x, y, z), strict=True):
            component -= cosine * radial
        return np.asarray(values)

    def _power(self, directions: FloatArray) -> FloatArray:
        local = directions if self._frame is None else directions @ self._frame.T
        return np.asarray(squared(self._smooth(local)).sum(axis=1))

    def _field(self, directions: FloatArray, *, cut_off: bool = True) -> AnyArray:
        local = directions if self._frame is None else directions @ self._frame.T
        values = self._smooth(local, cut_off=cut_off)
        if self._furthest_centre:
            values = values * np.exp(2j * np.pi * self._lead(local))[:, None]
        return np.asarray(
            values if self._frame is None or values.shape[1] == 1 else values @ self._frame
        )

    def _continued(self, directions: FloatArray, power_only: bool) -> AnyArray:
        if not power_only:
            return self._field(directions, cut_off=False)
        return self._smooth(
            directions if self._frame is None else directions @ self._frame.T, cut_off=False
        )

    def _variation(self, patches: Patches, power_only: bool) -> Variation:
        local = patches if self._frame is None else TurnedPatches(patches, self._frame.T)
        found = self._bounds.variation(local)
        if self._traits.polarized:
            found = found * TRANSVERSE
        return found if power_only else found * of_delay(self._furthest_centre)


class SampledStack(SampledElement):
    """Elements with one `grid_of`, as a stack (see `stacked`). They share their bounds."""

    def __init__(self, members: Sequence[SampledElement]) -> None:
        self._members, first = members, members[0]
        self._grid, self._frame, self._last = first._grid, first._frame, first._last
        self._poles = first._poles
        self._centres = np.array([each._centred[0] for each in members])

    @cached_property
    def _traits(self) -> Traits:
        return self._members[0]._traits

    @cached_property
    def _bounds(self) -> SplineBounds:
        splines = [each._spline for each in self._members]
        return SplineBounds(splines, self._ends_deg, cut_off=self._last < 180)

    def _interpolated(self, angles_deg: FloatArray) -> AnyArray:
        angles = angles_deg.reshape(len(self._members), -1, 2)
        if len(angles_deg) == 0 or (angles != angles[0]).any():
            each = zip(self._members, angles, strict=True)
            return np.concatenate([member._interpolated(own) for member, own in each])
        # Elements that are not turned share their basis functions, which are most of the work.
        basis = _basis_matrix(self._members[0]._spline, angles[0])
        coefficients = (each._spline.c.reshape(basis.shape[1], -1) for each in self._members)
        return np.concatenate([basis @ each for each in coefficients]).view(complex)

    def _theta_slopes(self, angles_deg: FloatArray, chosen: BoolArray) -> AnyArray:
        count = len(self._members)
        angles, flags = angles_deg.reshape(count, -1, 2), chosen.reshape(count, -1)
        each = zip(self._members, angles, flags, strict=True)
        return np.concatenate([member._theta_slopes(own, some) for member, own, some in each])

    def _lead(self, local: FloatArray) -> FloatArray:
        return np.ravel(local.reshape(len(self._members), -1, 3) @ self._centres[:, :, None])

    @property
    def _furthest_centre(self) -> float:
        return float(np.linalg.norm(self._centres, axis=1).max())


class _OfSpline(SampledElement):
    """A spline with these coefficients on another element's knots, with no phase of its own."""

    def __init__(self, like: SampledElement, coefficients: AnyArray) -> None:
        from scipy.interpolate import NdBSpline

        self._grid, self._frame, self._last = like._grid, like._frame, like._last
        self._poles, self._centred = like._poles, (np.zeros(3), like._centred[1])
        self._traits = replace(like._traits, centre=(0.0, 0.0, 0.0))
        self._spline = NdBSpline(like._spline.t, coefficients.view(float), like._spline.k)

    def __getstate__(self) -> dict[str, Any]:
        """Its spline cannot be made again."""
        return self.__dict__.copy()


def common_and_rest(
    elements: Sequence[SampledElement],
) -> tuple[SampledElement, AnyArray, list[SampledElement]]:
    """A common pattern, each element's share of it, and what is left of each.

    The elements have one `grid_of`. All the patterns are as seen from their own phase centres.
    """
    each = [element._spline.c.view(complex) for element in elements]
    common = sum(own * np.exp(-1j * np.angle(np.vdot(each[0], own))) for own in each) / len(each)
    common = np.asarray(common)
    shares = np.array([np.vdot(common, own) for own in each]) / np.vdot(common, common)
    rests = zip(elements, each, shares, strict=True)
    return (
        _OfSpline(elements[0], common),
        shares,
        [_OfSpline(element, own - share * common) for element, own, share in rests],
    )


def _basis_matrix(spline: Any, angles_deg: FloatArray) -> Any:
    """The sparse matrix from a spline's coefficients to its values at angles (M, 2)."""
    from scipy.interpolate import BSpline
    from scipy.sparse import csr_array

    count = len(angles_deg)
    down, around = (
        BSpline.design_matrix(*each, extrapolate=True)
        for each in zip(angles_deg.T, spline.t, spline.k, strict=True)
    )
    values = down.data.reshape(count, -1, 1) * around.data.reshape(count, 1, -1)
    width = around.shape[1]
    columns = down.indices.reshape(count, -1, 1) * width + around.indices.reshape(count, 1, -1)
    starts = np.arange(count + 1) * values[0].size
    return csr_array((values.ravel(), columns.ravel(), starts), (count, down.shape[1] * width))


def grid_of(element: SampledElement) -> Hashable:
    """What elements must share to be stacked: their angles, their frame and their components."""
    grid, frame = element._grid, element._frame
    axes = None if frame is None else frame.tobytes()
    return grid.theta_deg.tobytes(), grid.phi_deg.tobytes(), grid.values.shape, axes


def interpolated(samples: FarField, name: str) -> SampledElement:
    """The element for a file's far field. Notices call it by this name."""
    element = SampledElement.__new__(SampledElement)
    element._load(samples, name)
    return element


def source_of_pattern(element: SampledElement) -> PortSource | None:
    """What drove the element when its pattern was computed, if its file says."""
    return element._source


def accepted_fraction_of(element: Element) -> float | None:
    """The share of the incident power that was accepted with this port alone driven, if stated."""
    return element._accepted_fraction if isinstance(element, SampledElement) else None


def rescaled(
    element: SampledElement, factor: complex, realized_gain_scale: float
) -> SampledElement:
    """The element as it would be if it were driven so many times harder."""
    result, (gain, _), source = copy.copy(element), element._scales, element._source
    with suppress(AttributeError):  # each is there only if it has been cached
        del result._centred
    with suppress(AttributeError):
        del result._traits
    result._grid = replace(element._grid, values=element._grid.values * factor)
    result._scales = gain and gain / abs(factor) ** 2, realized_gain_scale
    result._source = source and source._replace(current_a=source.current_a * factor)
    return result


def _filled_in(grid: Grid) -> Grid:
    """Columns across the gaps in phi, by straight lines between Ludwig-3 components."""
    extra = np.arange(0, 360, 5.0)
    extra = extra[np.abs((extra[:, None] - grid.phi_deg + 180) % 360 - 180).min(axis=1) > 2.5]
    phi = np.sort(np.concatenate([grid.phi_deg, extra]))
    shares = np.array(
        [np.interp(phi, grid.phi_deg, one, period=360) for one in np.eye(len(grid.phi_deg))]
    )
    if grid.values.shape[2] == 1:
        return Grid(
            grid.theta_deg, phi, np.einsum("tpc,pq->tqc", grid.values, shares, optimize=True)
        )

    def ludwig(angles: FloatArray) -> FloatArray:
        down, across = angle_basis(grid.theta_deg[:, None], angles)
        cosine, sine = np.cos(np.radians(angles))[:, None], np.sin(np.radians(angles))[:, None]
        return np.stack([down * cosine - across * sine, down * sine + across * cosine], axis=2)

    parts = np.einsum("tpi,tpci->tpc", grid.values, ludwig(grid.phi_deg))
    parts = np.einsum("tpc,pq->tqc", parts, shares, optimize=True)
    values = np.einsum("tpc,tpci->tpi", parts, ludwig(phi))
    values[np.isin(grid.theta_deg, (0, 180))] = grid.values[np.isin(grid.theta_deg, (0, 180)), :1]
    return Grid(grid.theta_deg, phi, values)
