"""The lines that a sweep is drawn as."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mainlobe.model import checks
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import FloatArray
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
    figure = checks.choice(
        "figure", figure, [each for each in FIGURES if each not in ("error", "warnings")]
    )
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


@dataclass(frozen=True, eq=False)
class SweepMap:
    """One figure (len(y), len(x)) over two keys. A gap is NaN."""

    labels: tuple[str, str]
    x: list[Any]
    y: list[Any]
    values: FloatArray


def sweep_map(study: Sweep, figure: str) -> SweepMap:
    """The first key goes across, and the second up."""
    if len(study.vary) != 2:
        raise InputError("A map needs a sweep of two keys. Vary two, such as scan and frequency.")
    (across, _), (key, values) = sweep_lines(study, figure), list(study.vary.items())[1]
    y, unit = _places(key, values)
    x = _places(*next(iter(study.vary.items())))[0]
    cells = np.array([row[checks.choice("figure", figure, FIGURES)] for row in study.rows], float)
    return SweepMap((across, f"{key} ({unit})" if unit else key), x, y, cells.reshape(len(x), -1).T)


def is_mapped(study: Sweep) -> bool:
    """Whether a sweep is best shown as maps, as one that looks for scan blindness is."""
    wide = len(study.vary) == 2 and min(map(len, study.vary.values())) > 1
    return wide and any(row["tarc"] is not None for row in study.rows)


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
