"""The lines that a sweep is drawn as."""

from typing import Any

from mainlobe.model import checks
from mainlobe.model.errors import InputError
from mainlobe.model.units import quantity
from mainlobe.studies.sweeps import FIGURES, Sweep

_UNITS = {
    "_deg": "degrees",
    "_db": "dB",
    "spacing": "wavelengths",
    "radius": "wavelengths",
    "frequency": "Hz",
}


def sweep_lines(study: Sweep, figure: str) -> tuple[str, dict[str, tuple[list[Any], list[float]]]]:
    """The label of the first key, and x and y for each value of the others. A gap is NaN."""
    figure = checks.choice("figure", figure, FIGURES[: FIGURES.index("error")])
    first, *others = study.vary
    places, unit = _places(first, study.vary[first])
    lines: dict[str, tuple[list[Any], list[float]]] = {}
    for number, row in enumerate(study.rows):
        x, y = lines.setdefault(
            ", ".join(f"{key.rpartition('.')[2]} = {row[key]}" for key in others), ([], [])
        )
        x.append(places[number * len(places) // len(study.rows)])
        y.append(float("nan") if row[figure] is None else float(row[figure]))
    return f"{first} ({unit})" if unit else first, lines


def _places(key: str, values: list[Any]) -> tuple[list[Any], str]:
    if all(isinstance(each, int | float) for each in values):
        return values, next((unit for end, unit in _UNITS.items() if key.endswith(end)), "")
    try:
        sizes, units = zip(*(quantity(key, str(each)) for each in values), strict=True)
    except InputError:
        return [str(each) for each in values], ""
    if len(set(units)) > 1 or key.endswith("kind"):
        return [str(each) for each in values], ""
    return list(sizes), str(values[0]).strip()[-len(units[0]) :] if units[0] else ""
