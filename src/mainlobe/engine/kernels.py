"""The kernel whose sum over all pairs of elements, weighted by their currents, is radiated power.

For an element of intensity p, and an offset r in wavelengths between two of them,

    K(r) = mean over directions d of p(d) exp(j 2 pi r . d).

For an isotropic element that is sin(x) / x, with x = 2 pi |r|.
"""

from collections.abc import Callable

import numpy as np

from mainlobe.engine.groups import Group
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.quadrature import gauss_rule
from mainlobe.model.elements.analytic import one_exponent
from mainlobe.model.elements.base import Element, intensity, traits_of
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray, RealFunction

Kernel = Callable[[FloatArray], AnyArray]
"""K at offsets (..., 3) in wavelengths."""

_COPLANAR = 1e-10  # wavelengths along the boresight
_TINY_PHASE = 1e-20  # stands for zero, where sin(x) / x is 1
_SERIES_BELOW = 0.05  # radians: the closed form cancels here, and three terms of its series do not
_OVERSAMPLING = 6  # of the degree: the pattern has higher harmonics too, which must not alias
_BLOCK = 512  # offsets whose Legendre functions are held at once


def radial_kernel(pattern: Pattern) -> RealFunction | None:
    """K in closed form as a function of distance, where there is one."""
    if pattern.isotropic:
        return _sinc
    group = pattern.groups[0]
    exponent = one_exponent(group.element)
    if pattern.factor is None or exponent is None:
        return None
    if pattern.layout.width(group.boresight) > _COPLANAR:
        return None
    return lambda distance: _cosine_kernel(distance, exponent)


def _sinc(distance: FloatArray) -> FloatArray:
    x = np.maximum(2 * np.pi * distance, _TINY_PHASE)
    return np.asarray(np.sin(x) / x)


def _cosine_kernel(distance: FloatArray, exponent: float) -> FloatArray:
    """For the field cos(theta)^q, Sonine's integral: 0F1(; q + 3/2; -(pi r)^2) / (4 q + 2)."""
    if exponent == 0:
        return _sinc(distance) / 2
    if exponent == 1:
        x = 2 * np.pi * distance
        series = 1 - x**2 / 10 + x**4 / 280
        far = np.maximum(x, _SERIES_BELOW)
        closed_form = 3 * (np.sin(far) / far - np.cos(far)) / far**2
        return np.where(x < _SERIES_BELOW, series, closed_form) / 6
    from scipy.special import hyp0f1

    return np.asarray(hyp0f1(exponent + 1.5, -((np.pi * distance) ** 2)) / (4 * exponent + 2))


def harmonic_kernel(group: Group, degree: int) -> Kernel:
    """Any element's kernel, from the spherical harmonics of its power up to a degree.

    If p is the sum of p_lm Y_lm, the expansion of a plane wave in spherical Bessel functions gives

        K(r) = sum over l of j^l j_l(2 pi |r|) (sum over m of p_lm Y_lm(r / |r|)).

    Its cost does not grow with distance, which suits sparse arrays kilometres wide.
    """
    from scipy.special import spherical_jn

    coefficients = _harmonic_coefficients(group.element, degree)
    rotation = np.eye(3) if group.rotation is None else group.rotation
    orders = np.arange(degree + 1)

    def kernel(offsets: FloatArray) -> AnyArray:
        local = offsets.reshape(-1, 3) @ rotation
        result = np.empty(len(local), complex)
        for start in range(0, len(local), _BLOCK):
            part = slice(start, start + _BLOCK)
            x, y, z = local[part].T
            in_phi = np.exp(1j * np.outer(orders, np.arctan2(y, x)))
            in_theta = _legendre(degree, np.arctan2(np.hypot(x, y), z))
            angular = np.einsum("lmp,lm,mp->lp", in_theta, coefficients, in_phi).real
            radial = spherical_jn(orders[:, None], 2 * np.pi * np.sqrt(x * x + y * y + z * z))
            result[part] = 1j**orders @ (angular * radial)
        return result.reshape(offsets.shape[:-1])

    return kernel


def _harmonic_coefficients(element: Element, degree: int) -> ComplexArray:
    """p_lm for m >= 0. The power is real, so each m above 0 is doubled to stand for -m too."""
    rate = _OVERSAMPLING * degree
    theta, weights = gauss_rule([0, np.pi / 2, np.pi], rate, cusped=traits_of(element).cusped)
    phi = np.linspace(0, 2 * np.pi, 2 * rate, endpoint=False)
    ring = np.column_stack([np.cos(phi), np.sin(phi), np.zeros_like(phi)])
    nodes = np.sin(theta)[:, None, None] * ring + np.cos(theta)[:, None, None] * [0, 0, 1]
    power = intensity(element, nodes.reshape(-1, 3)).reshape(len(theta), -1)
    modes = np.fft.rfft(power, norm="forward")[:, : degree + 1]
    areas = 2 * np.pi * weights * np.sin(theta)
    coefficients = np.einsum("lmt,tm,t->lm", _legendre(degree, theta), modes, areas)
    coefficients[:, 1:] *= 2
    return np.asarray(coefficients)


def _legendre(degree: int, theta: FloatArray) -> FloatArray:
    """The part of Y_lm that depends on theta, for m >= 0: shape (l, m, len(theta))."""
    from scipy.special import sph_legendre_p_all

    return np.asarray(sph_legendre_p_all(degree, degree, theta))[0, :, : degree + 1]
