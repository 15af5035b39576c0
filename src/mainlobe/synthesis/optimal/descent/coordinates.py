"""Controls as the real vector that descent moves, in the form that their amplitudes allow."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mainlobe.model.numeric import ComplexArray, FloatArray
from mainlobe.solvers.descent import Limits


class Coordinates(Protocol):
    def of(self, controls: ComplexArray) -> FloatArray:
        """The nearest point to controls whose greatest amplitude is 1."""

    def controls(self, x: FloatArray) -> ComplexArray:
        """Those that a point stands for."""

    def gradient(self, x: FloatArray, controls: ComplexArray, slope: ComplexArray) -> FloatArray:
        """The gradient by x, from the complex one by its controls."""

    def bounds(self, count: int) -> Limits | None:
        """Those on each entry of x, for so many controls."""


class _Cartesian:
    """Free amplitudes: the real parts, and then the imaginary ones."""

    def of(self, controls: ComplexArray) -> FloatArray:
        return np.concatenate([controls.real, controls.imag])

    def controls(self, x: FloatArray) -> ComplexArray:
        real, imaginary = np.split(x, 2)
        return np.asarray(real + 1j * imaginary)

    def gradient(self, x: FloatArray, controls: ComplexArray, slope: ComplexArray) -> FloatArray:
        return self.of(slope)

    def bounds(self, count: int) -> Limits | None:
        return None


class _Phases:
    """Equal amplitudes: the phases alone."""

    def of(self, controls: ComplexArray) -> FloatArray:
        return np.angle(controls)

    def controls(self, x: FloatArray) -> ComplexArray:
        return np.asarray(np.exp(1j * x))

    def gradient(self, x: FloatArray, controls: ComplexArray, slope: ComplexArray) -> FloatArray:
        return np.ascontiguousarray((slope * controls.conj()).imag)

    def bounds(self, count: int) -> Limits | None:
        return None


@dataclass(frozen=True)
class _Polar:
    """A dynamic range: the amplitudes, which lie between `least` and 1, and then the phases."""

    least: float

    def of(self, controls: ComplexArray) -> FloatArray:
        return np.concatenate([np.abs(controls).clip(self.least, 1), np.angle(controls)])

    def controls(self, x: FloatArray) -> ComplexArray:
        amplitudes, phases = np.split(x, 2)
        return np.asarray(amplitudes * np.exp(1j * phases))

    def gradient(self, x: FloatArray, controls: ComplexArray, slope: ComplexArray) -> FloatArray:
        along_and_across = slope * controls.conj()
        return np.concatenate([along_and_across.real / x[: len(controls)], along_and_across.imag])

    def bounds(self, count: int) -> Limits | None:
        return [*[(self.least, 1.0)] * count, *[(None, None)] * count]


@dataclass(frozen=True, eq=False)
class _Scaled:
    """Subarrays that differ: other coordinates, of the controls over their `scales`."""

    inner: Coordinates
    scales: FloatArray

    def of(self, controls: ComplexArray) -> FloatArray:
        settings = controls / self.scales
        return self.inner.of(settings / np.abs(settings).max())

    def controls(self, x: FloatArray) -> ComplexArray:
        return np.asarray(self.inner.controls(x) * self.scales)

    def gradient(self, x: FloatArray, controls: ComplexArray, slope: ComplexArray) -> FloatArray:
        return self.inner.gradient(x, controls / self.scales, slope * self.scales)

    def bounds(self, count: int) -> Limits | None:
        return self.inner.bounds(count)


def coordinates_for(
    dynamic_range_db: float | None, scales: FloatArray | None = None
) -> Coordinates:
    """The form in which a dynamic range of the controls over their scales needs no penalty."""
    if dynamic_range_db is None:
        return _Cartesian()
    least = 10 ** (-dynamic_range_db / 20)
    inner: Coordinates = _Phases() if least == 1 else _Polar(least)
    return inner if scales is None or not np.ptp(scales) else _Scaled(inner, scales)
