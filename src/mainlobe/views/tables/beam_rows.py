"""A beam table and its coverage, as tables of text."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mainlobe.model.directions import near_zero_signed
from mainlobe.model.mask import is_in_azimuth
from mainlobe.model.numeric import FLOOR_DB
from mainlobe.model.records import JsonObject
from mainlobe.views.tables.glossary import FIGURES
from mainlobe.views.tables.rows import Block, text

if TYPE_CHECKING:
    from mainlobe.analysis.best_beam.coverage import Coverage

_LABELS = {
    "theta_deg": "θ",
    "phi_deg": "φ",
    "azimuth_deg": "Azimuth",
    "elevation_deg": "Elevation",
    "met": "Met",
    "error": "Error",
}


def beams_block(beams: Sequence[JsonObject], *, numbered: bool = False) -> Block:
    """A beam table without its codes."""
    keys = [key for key in beams[0] if key in _LABELS or key in FIGURES]
    shown = [key for key in keys if any(row[key] is not None for row in beams)]
    rows = [["" if row[key] is None else text(key, row[key]) for key in shown] for row in beams]
    header = [_LABELS.get(key) or FIGURES[key][0] for key in shown]
    if numbered:
        header, rows = ["Beam", *header], [[str(k), *row] for k, row in enumerate(rows)]
    return Block("Beams", header, rows)


def coverage_block(coverage: "Coverage", even: "Coverage | None") -> Block:
    """The best beam's gain and EIRP, beside those of any even beams."""
    columns = _columns(coverage, "")
    if even is not None:
        columns |= _columns(even, ", steered evenly")
    names = [f"{key[1:]} % is under" if key != "p50" else "Median" for key in coverage.percentiles]
    cells = zip(["Worst point", *names, "Peak"], *columns.values(), strict=True)
    return Block("The best beam", ["", *columns], [list(row) for row in cells])


def coverage_sentence(coverage: "Coverage") -> str:
    """What the coverage is of, and where it is worst."""
    region, worst = coverage.region or "the whole sphere", coverage.worst
    place = "θ, φ = " + text("peak", (worst.theta_deg, near_zero_signed(worst.phi_deg)))
    if is_in_azimuth(coverage.region):
        place = "azimuth, elevation = " + text("peak", (worst.azimuth_deg, worst.elevation_deg))
    return (
        f"The shares are of the solid angle of {region}. The {coverage.basis} is worst at {place}."
    )


def _columns(coverage: "Coverage", ending: str) -> dict[str, list[str]]:
    def shown(unit: str, *levels: float | None) -> list[str]:
        return ["nothing" if each == FLOOR_DB else f"{each:z.2f} {unit}" for each in levels]

    gains = coverage.worst_dbi, *coverage.percentiles.values(), coverage.peak_dbi
    columns = {coverage.basis.capitalize() + ending: shown("dBi", *gains)}
    if (percentiles := coverage.percentiles_eirp_dbw) is not None:
        levels = coverage.worst_eirp_dbw, *percentiles.values(), coverage.peak_eirp_dbw
        columns[f"EIRP{ending}"] = shown("dBW", *levels)
    return columns
