"""What subarrays save and what they cost, as rows beside those of the fully controlled array."""

import math

from mainlobe.analysis.figures import Figures, SubarrayFigures
from mainlobe.analysis.subarray_cost import ScanCost, scan_cost
from mainlobe.model.directions import near_zero_signed
from mainlobe.model.feed import NO_SUBARRAY
from mainlobe.model.units import frequency_text

_PARTS = {"phase": "Phase shifters", "amplitude": "Attenuators", "delay": "Delay lines"}
_FIGURES = {"directivity_dbi": ("Directivity", "dBi"), "sidelobe_db": ("Peak sidelobe", "dB")}
_SCANS = 3
_MOST_SCANNED = 20_000  # elements: the table of a larger array only counts its parts
HEADER = ["", "Subarrays", "Fully controlled"]


def element_count(subarrays: SubarrayFigures) -> int:
    """Those that are in a subarray."""
    return sum(each != NO_SUBARRAY for each in subarrays.groups)


def _subarray_count(subarrays: SubarrayFigures) -> int:
    if "phase" in subarrays.shares:
        return subarrays.channels
    return len(set(subarrays.groups) - {NO_SUBARRAY})


def controls_name(subarrays: SubarrayFigures) -> str:
    """Such as "128 subarrays"."""
    count = _subarray_count(subarrays)
    return f"{count:,} subarray{'s' * (count != 1)}"


def scan_name(cost: ScanCost) -> str:
    """The plane of the scans, and any frequency that is not the design's."""
    aim = cost.farthest
    toward = f"toward φ = {near_zero_signed(aim.phi_deg):z.4g}°"
    from_z = cost.from_broadside and math.isclose(aim.theta_deg, cost.scans_deg[-1], abs_tol=1e-3)
    if not from_z:
        toward = f"toward θ = {aim.theta_deg:.4g}°, φ = {near_zero_signed(aim.phi_deg):z.4g}°"
    return f"{toward} at {frequency_text(cost.frequency_hz)}" if cost.frequency_hz else toward


def cost_rows(figures: Figures) -> tuple[str, list[list[str]]]:
    """A title, and the rows under `HEADER`."""
    subarrays = figures.subarrays
    assert subarrays is not None
    elements, shared = element_count(subarrays), f"{_subarray_count(subarrays):,}"
    rows = [
        [name, shared if part in subarrays.shares else f"{elements:,}", f"{elements:,}"]
        for part, name in _PARTS.items()
        if part != "delay" or part in subarrays.shares
    ]
    if len(figures.array) > _MOST_SCANNED:
        return "Subarrays", rows
    cost = scan_cost(figures, _SCANS)
    for figure, (name, unit) in _FIGURES.items():
        sides = getattr(cost.subarrays, figure), getattr(cost.full, figure)
        for scan_deg, *values in zip(cost.scans_deg, *sides, strict=True):
            cells = ["none" if math.isnan(each) else f"{each:z.2f} {unit}" for each in values]
            rows.append([f"{name} at {scan_deg:.3g}°", *cells])
    return f"Subarrays, scanned {scan_name(cost)}", rows
