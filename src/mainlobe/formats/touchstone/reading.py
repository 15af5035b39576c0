"""Scattering matrices: from a Touchstone file, a scikit-rf network, or a matrix."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mainlobe.formats.files import PathLike, decoded, read_bytes
from mainlobe.formats.names import order_by_name
from mainlobe.formats.touchstone.comments import SINGLE_ENDED
from mainlobe.formats.touchstone.matrices import USUAL_OHM, Band, read_band
from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.model.array import Array, with_ports
from mainlobe.model.errors import InputError, located, notice
from mainlobe.model.numeric import FloatArray
from mainlobe.model.ports import MAX_PORTS, Ports
from mainlobe.model.units import SAME_FREQUENCY, frequency_text

MAX_TOUCHSTONE_BYTES = 2**28
_PASSIVE = 1.002  # the greatest singular value, with room for a solver's digits
_COARSE = 0.2  # of change between two frequencies, times the share of the way to the nearer one
_OUT_OF_RANGE = 1e9


@public
def read_ports(
    array: Array,
    path: PathLike | ArrayLike,
    *,
    frequency_hz: float | None = None,
    reference_ohm: ArrayLike | None = None,
) -> Array:
    """The array with its scattering matrix. Its weights are then the waves incident on its ports.

    Weights that `read_weights` found to be currents or voltages keep that meaning.
    Ports are matched to elements by name where both have names, and otherwise by their order.

    Parameters
    ----------
    array
        It has a port for each element.
    path
        A Touchstone file of version 1 or 2, a ``skrf.Network``, or an N x N matrix.
    frequency_hz
        Where to interpolate. It must lie in the file's band, and is not needed if that is a point.
    reference_ohm
        For a matrix: the reference impedance of all ports, or of each. Left out, 50.

    Examples
    --------
    >>> pair = ml.read_ports(ml.linear(2), [[0.1, 0.2], [0.2, 0.1]])
    >>> round(ml.analyze(pair).ports.tarc, 6)
    0.3
    """
    checks.element_count(len(array), most=MAX_PORTS, job="a scattering matrix")
    if frequency_hz is not None:
        checks.positive("frequency_hz", frequency_hz)
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else ""
    with located(name):
        if reference_ohm is not None and (name or hasattr(path, "z0")):
            raise InputError("reference_ohm is for a bare matrix, but these ports state theirs.")
        if name:
            band = read_band(decoded(read_bytes(name, MAX_TOUCHSTONE_BYTES)), Path(name).name)
        else:
            band = _given(path, reference_ohm)
        _check_count(band.scattering.shape[1], len(array))
        ports = _in_order(_at(band, frequency_hz), band.names, array)
        _check_passive(ports)
        return with_ports(array, ports)


def _check_count(ports: int, elements: int) -> None:
    if ports != elements:
        raise InputError(
            f"There are {ports:,} ports for {elements:,} elements. Give a matrix of this array's."
        )


def band_of_network(network: Any) -> Band:
    """That of a ``skrf.Network``."""
    if set(getattr(network, "port_modes", "S")) - {"S"}:
        raise InputError(f"The network holds mixed-mode data. {SINGLE_ENDED}")
    frequencies = checks.finite("The frequencies", network.f)
    if len(frequencies) == 0 or (np.diff(frequencies) <= 0).any():
        raise InputError(
            "The frequencies do not ascend, so the data are damaged, or are for another number of "
            "ports. Export them again."
        )
    return Band(
        frequencies,
        checks.finite("The S-parameters", network.s, complex),
        checks.finite("The reference impedances", network.z0, complex),
        [str(name).strip() for name in network.port_names or []],
        network.s_def or "power",
    )


def _given(value: Any, reference_ohm: ArrayLike | None) -> Band:
    if hasattr(value, "z0"):
        return band_of_network(value)
    matrix = checks.finite("The scattering matrix", value, complex)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"The scattering matrix has shape {matrix.shape}. Give N x N.")
    ohms = checks.finite("reference_ohm", USUAL_OHM if reference_ohm is None else reference_ohm)
    if ohms.shape not in ((), matrix.shape[:1]):
        raise InputError(f"reference_ohm has {ohms.size} values. Give 1 or {len(matrix)}.")
    return Band(None, matrix[None], np.zeros((1, len(matrix)), complex) + ohms, [])


def _shares(stated: FloatArray | None, frequency_hz: float | None) -> tuple[int, int, float]:
    """The two frequencies on either side, and how far to go from the first to the second."""
    if stated is None or (frequency_hz is None and len(stated) == 1):
        return 0, 0, 0.0
    band = " to ".join(dict.fromkeys(map(frequency_text, stated[[0, -1]])))
    if frequency_hz is None:
        raise InputError(f"It covers {band}. Set frequency to a value in that band.")
    if not stated[0] * (1 - SAME_FREQUENCY) <= frequency_hz <= stated[-1] * (1 + SAME_FREQUENCY):
        raise InputError(
            f"It covers only {band}, not {frequency_text(frequency_hz)}. "
            "Change the frequency, or export a wider band."
        )
    place = float(np.interp(frequency_hz, stated, np.arange(len(stated))))
    return int(place), min(int(place) + 1, len(stated) - 1), place % 1


def _at(band: Band, frequency_hz: float | None) -> Ports:
    """Straight lines between complex values, which keep a passive matrix passive."""
    low, high, share = _shares(band.frequencies_hz, frequency_hz)
    scattering, ohms = (
        (1 - share) * each[low] + share * each[high]
        for each in (band.scattering, band.reference_ohm)
    )
    in_range = all(np.abs(each).max() <= _OUT_OF_RANGE for each in (scattering, ohms))
    if not in_range or ohms.real.min() <= 0:
        raise InputError(
            "A reference impedance is not positive, or a value is far out of range. Correct it."
        )
    step = float(np.abs(band.scattering[high] - band.scattering[low]).max())
    if 2 * min(share, 1 - share) * step > _COARSE:
        notice(
            f"The S-parameters change by {step:.2f} between the two nearest frequencies, so their "
            "interpolation is rough. Export a finer sweep."
        )
    if ohms.imag.any():
        from skrf.network import renormalize_s

        try:
            scattering = renormalize_s(scattering[None], ohms, ohms.real, s_def=band.definition)[0]
        except np.linalg.LinAlgError:
            raise InputError(
                "The matrix cannot be referred to real impedances. Export it for 50 ohms."
            ) from None
    return Ports(scattering, ohms.real)


def _in_order(ports: Ports, names: list[str], array: Array) -> Ports:
    if not (array.names and any(names)):
        return ports
    if (order := order_by_name(names, array.names, "The list of ports")) is None:
        notice("No port has an element's name, so the ports are taken in their order.")
        return ports
    return Ports(ports.scattering[np.ix_(order, order)], ports.reference_ohm[order])


def _check_passive(ports: Ports) -> None:
    matrix = ports.scattering
    try:
        np.linalg.cholesky(_PASSIVE**2 * np.eye(len(matrix)) - matrix.conj().T @ matrix)
    except np.linalg.LinAlgError:
        notice(
            "The scattering matrix is not passive: some drive gets back "
            f"{np.linalg.norm(matrix, 2) ** 2:.3g} times its power. Check its units and format."
        )
