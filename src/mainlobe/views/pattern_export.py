"""An array's pattern, sampled for its aperture and saved for another tool."""

import math

import numpy as np

from mainlobe.analysis.figures import Figures
from mainlobe.analysis.measure import analyze
from mainlobe.engine.fields import field
from mainlobe.engine.pattern import Pattern
from mainlobe.formats.files import PathLike, suffix_of, write_whole
from mainlobe.formats.patterns import cst_source, hfss, msi, tabular
from mainlobe.formats.patterns.number_rows import GAIN_PER_VOLT_SQUARED
from mainlobe.model import checks
from mainlobe.model.array import Array, layout_of
from mainlobe.model.directions import angles_deg, unit_vectors
from mainlobe.model.elements.far_field import FarField
from mainlobe.model.errors import InputError, located, notice
from mainlobe.model.numeric import to_db

SUFFIXES = (".csv", ".npz", ".ffd", ".ffs", ".msi")
_STEPS_DEG = (2.0, 1.0, 0.5, 0.25, 0.2)
_PER_LOBE = 4


def write_pattern(
    array: Array,
    path: PathLike,
    *,
    frequency_hz: float | None = None,
    step_deg: float | None = None,
) -> None:
    """Save the array's far field as .csv, .npz, HFSS .ffd, CST .ffs, or .msi for radio planners.

    The field is that of 1 W radiated. `step_deg` follows the aperture if left out. A .ffs file
    needs `frequency_hz`; the others state it if it is given.
    """
    suffix, figures = suffix_of(path, SUFFIXES), analyze(array)
    with located(path):
        if suffix == ".msi":
            content: str | bytes = _planner_file(figures, frequency_hz)
        else:
            samples = _sampled(figures, frequency_hz, _step(array, step_deg))
            if suffix == ".csv":
                content = tabular.write_csv(
                    samples, GAIN_PER_VOLT_SQUARED if figures.directivity else None
                )
            else:
                content = {".npz": tabular.write_npz, ".ffd": hfss.write, ".ffs": cst_source.write}[
                    suffix
                ](samples)  # type: ignore[assignment]
    write_whole(path, content)


def _step(array: Array, step_deg: float | None) -> float:
    needed = math.degrees(
        1 / (_PER_LOBE * (layout_of(array).span() + Pattern(array).traits.size + 0.1))
    )
    if step_deg is None:
        step_deg = next((step for step in _STEPS_DEG if step <= needed), _STEPS_DEG[-1])
    count = 180 / checks.number("step_deg", step_deg, least=0.1, most=45)
    if abs(count - round(count)) > 1e-9:
        raise InputError(f"step_deg = {step_deg:g} does not divide 180. Use 0.5, 1, 2 or 5.")
    if step_deg > 2 * needed:
        notice(
            f"A step of {step_deg:g} degrees misses lobes of this array, which needs {needed:.2g}."
        )
    return step_deg


def _sampled(figures: Figures, frequency_hz: float | None, step: float) -> FarField:
    count, peak = round(180 / step), figures.peak
    theta, phi = np.meshgrid(
        np.linspace(0, 180, count + 1), np.linspace(0, 360, 2 * count + 1), indexing="ij"
    )
    values = np.stack(field(figures.array, theta, phi), axis=-1).reshape(-1, 2)
    top = float(np.linalg.norm(field(figures.array, peak.theta_deg, peak.phi_deg)))
    directivity = figures.directivity or 1.0
    gain, realized = (
        None if level is None else GAIN_PER_VOLT_SQUARED * 10 ** (level / 10) / directivity
        for level in (figures.gain_dbi, figures.realized_gain_dbi)
    )
    return FarField(
        theta_deg=theta.ravel(),
        phi_deg=phi.ravel(),
        frequency_hz=frequency_hz,
        values=values * (math.sqrt(directivity / GAIN_PER_VOLT_SQUARED) / top),
        gain_scale=gain,
        realized_gain_scale=realized,
    )


def _planner_file(figures: Figures, frequency_hz: float | None) -> str:
    """The two cuts through the peak. An array that faces +z is stood up, with +y to the sky."""
    gain = next(
        (
            g
            for g in (figures.realized_gain_dbi, figures.gain_dbi, figures.directivity_dbi)
            if g is not None
        ),
        None,
    )
    if gain is None:
        raise InputError(f"An MSI file must state a gain, but {figures.reasons['directivity']}")
    pattern = Pattern(figures.array)
    faces_up = abs(pattern.layout.broadside[2]) > 0.99 and pattern.layout.shape in ("line", "flat")
    faces_up |= pattern.layout.shape == "point" and abs(figures.peak.vector[2]) > 0.7
    frame = np.eye(3)[[2, 0, 1]] if faces_up else np.eye(3)
    theta, phi = angles_deg(frame @ figures.peak.vector)
    angles, top = np.arange(360.0), pattern.power(figures.peak.vector)
    cuts = (unit_vectors(theta, -angles), unit_vectors(90 + angles, phi))
    horizontal, vertical = (to_db(pattern.power(cut @ frame) / top) for cut in cuts)
    if min(cut.hpbw_deg or 360 for cut in figures.cuts) < 2:
        notice("An MSI file has a sample for each degree, which is too coarse for this beam.")
    comment = "Cuts through the peak; " + (
        "boresight is +z and up is +y" if faces_up else "boresight is +x and up is +z"
    )
    return msi.write(horizontal, vertical, gain, frequency_hz, comment)
