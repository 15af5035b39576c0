"""The charts of a design on a screen, by the names of the app's tabs. The report has them too."""

from collections.abc import Callable, Sequence

from mainlobe.analysis.figures import Figures
from mainlobe.design.document import Result
from mainlobe.model.errors import InputError
from mainlobe.views.charts import (
    contours,
    cuts,
    elements,
    envelope,
    lattice,
    monopulse,
    polarization,
    ports,
    sphere,
    subarrays,
)
from mainlobe.views.levels import Scale
from mainlobe.views.vocabulary import Chart

_MOST_DOTS = 10_000  # beyond which a browser crawls
_LONGEST_NAME = 40


def _named(results: Sequence[Result]) -> cuts.Named:
    if len(results) == 1:
        return [(None, results[0].figures)]
    return [(result.design.title[:_LONGEST_NAME], result.figures) for result in results]


def _existing(index: int, result: Result) -> int:
    """The cut that was chosen may be one that the design has since lost."""
    return min(index, len(result.figures.cuts) - 1)


def _few(result: Result, what: str) -> Figures:
    if len(result.figures.array) > _MOST_DOTS:
        raise InputError(f"The {what} is drawn for up to {_MOST_DOTS:,} elements.")
    return result.figures


def _cut(results: Sequence[Result], index: int, scale: Scale) -> list[Chart]:
    if len(results) > 1:
        return [cuts.overlay(_named(results), index, scale)]
    return [cuts.of_result(results[0], _existing(index, results[0]), scale)]


def _polar(results: Sequence[Result], index: int, scale: Scale) -> list[Chart]:
    return [cuts.polar(_named(results), _existing(index, results[0]), scale)]


def _uv_map(results: Sequence[Result], _: int, scale: Scale) -> list[Chart]:
    return [sphere.uv_map(results[0].figures, scale.curves[-1], sphere.ON_SCREEN)]


def _contours(results: Sequence[Result], index: int, scale: Scale) -> list[Chart]:
    coordinates = contours.COORDINATES[min(index, 1)]
    return [contours.contours(results[0].figures, coordinates, scale.curves[-1])]


def _layout(results: Sequence[Result], index: int, scale: Scale) -> list[Chart]:
    """A layout that was searched for has its cut beneath it."""
    above = elements.layout(_few(results[0], "layout"))
    return [above] if results[0].layout is None else [above, *_cut(results[:1], index, scale)]


def _ports(results: Sequence[Result], index: int, _: Scale) -> list[Chart]:
    figures = results[0].figures
    return [ports.on_layout(figures) if index else ports.smith(figures, colour_bar=True)]


TABS: dict[str, Callable[[Sequence[Result], int, Scale], list[Chart]]] = {
    "Cut": _cut,
    "Polar": _polar,
    "u-v": _uv_map,
    "Contours": _contours,
    "3-D": lambda results, _, scale: [sphere.surface(results[0].figures, scale.curves[-1])],
    "Layout": _layout,
    "Geometry": lambda results, *_: [elements.geometry(_few(results[0], "geometry"))],
    "Zeros": lambda results, *_: [lattice.zeros([("Zeros", results[0].figures)])],
    "Grating": lambda results, *_: [lattice.grating_lobes(results[0].figures)],
    "Envelope": lambda results, index, _: [envelope.off_axis(results[0].figures)[min(index, 1)]],
    "Ports": _ports,
    "Monopulse": lambda results, *_: [monopulse.of_results(results)],
    "Subarrays": lambda results, *_: subarrays.cost(results[0].figures),
    "Polarisation": lambda results, *_: [polarization.over_the_scan(results[0].figures)],
}
"""From the designs, the first being the one in hand, the number of a cut or half, and a scale."""
