"""Matplotlib plots. Each takes a result and ``ax=None``, returns the axes, and never shows them."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes

from mainlobe.analysis.figures import Figures
from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.studies.beams import BeamTable
from mainlobe.studies.sweeps import Sweep
from mainlobe.studies.tolerances import Tolerance
from mainlobe.synthesis.result import Synthesis
from mainlobe.views.charts import coverage as coverage_charts
from mainlobe.views.charts import cuts, elements, lattice, sphere, studies
from mainlobe.views.charts import monopulse as monopulse_charts
from mainlobe.views.charts import ports as port_charts
from mainlobe.views.charts import subarrays as subarray_charts
from mainlobe.views.charts.contours import contours as contour_chart
from mainlobe.views.charts.envelope import off_axis as off_axis_charts
from mainlobe.views.charts.polarization import over_the_scan
from mainlobe.views.charts.sweep_cuts import sweep_cuts as cuts_map
from mainlobe.views.levels import Scale
from mainlobe.views.renderers.matplotlib import draw

__all__ = [
    "axial_ratio",
    "beside_full_array",
    "contours",
    "coverage",
    "cut",
    "envelope",
    "geometry",
    "grating_lobes",
    "layout",
    "monopulse",
    "off_axis",
    "overlay",
    "polar",
    "ports",
    "smith",
    "subarray_cost",
    "surface",
    "sweep",
    "sweep_cuts",
    "sweep_map",
    "target",
    "uv_map",
    "zeros",
]


@public
def cut(
    figures: Figures,
    ax: Axes | None = None,
    *,
    index: int = 0,
    against: str = "angle",
    floor_db: float | None = None,
    part: str = "total",
    dbi: bool = False,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """A cut in dB, with its width, sidelobe and mask marked.

    Parameters
    ----------
    index
        Which of ``figures.cuts``.
    against
        "angle", "u" or "psi".
    floor_db
        The bottom of the scale, from the peak.
    part
        "total", "co", "cross", "co-cross" for both of those, or "element" for one element alone.
    dbi
        Plot the gain, or else the directivity, instead of the level from the peak.
    label
        The curve's name. With one the marks are left out, so that curves can share their axes.
    style
        Matplotlib's own, such as ``color="k"`` and ``linestyle="--"``.
    """
    return draw(
        cuts.cut(figures, index, Scale(part, dbi, floor_db), against=against, label=label),
        ax,
        style,
    )


@public
def beside_full_array(
    layout: Synthesis,
    ax: Axes | None = None,
    *,
    figures: Figures | None = None,
    index: int = 0,
    floor_db: float | None = None,
    dbi: bool = False,
) -> Axes:
    """A cut of what `place` or `thin` found, over that of the full array with equal amplitudes.

    Give `figures` to draw the same layout with other weights.
    """
    return draw(
        cuts.beside_full_array(layout, figures, index, Scale(dbi=dbi, floor_db=floor_db)), ax
    )


@public
def overlay(
    figures: Mapping[str, Figures],
    ax: Axes | None = None,
    *,
    index: int = 0,
    against: str = "angle",
    floor_db: float | None = None,
    part: str = "total",
    dbi: bool = False,
    **style: Any,
) -> Axes:
    """The same cut of several designs, by name. The keywords are those of `cut`."""
    designs = [(str(name), each) for name, each in figures.items()]
    return draw(
        cuts.overlay(designs, index, Scale(part, dbi, floor_db), against=against), ax, style
    )


@public
def target(synthesis: Synthesis, ax: Axes | None = None, *, floor_db: float = -60.0) -> Axes:
    """The first cut of a least-squares, Fourier or Woodward-Lawson design, over its target."""
    return draw(cuts.target(synthesis, -checks.attenuation("floor_db", floor_db)), ax)


@public
def polar(
    figures: Figures,
    ax: Axes | None = None,
    *,
    index: int = 0,
    floor_db: float | None = None,
    part: str = "total",
    dbi: bool = False,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """A whole cut on polar axes, with its half-power points and mask. The keywords are `cut`'s."""
    return draw(cuts.polar([(label, figures)], index, Scale(part, dbi, floor_db)), ax, style)


@public
def monopulse(
    difference: Figures, ax: Axes | None = None, *, sum_beam: Figures | None = None, **style: Any
) -> Axes:
    """The real part of difference over sum, against the angle across the null, with its slope.

    Each beam's weights are scaled to unit norm. With no `sum_beam`, the sum is that of the same
    amplitudes, in phase at the null. `style` is as for `cut`.
    """
    return draw(monopulse_charts.ratio(difference, sum_beam), ax, style)


@public
def off_axis(figures: Figures, ax: Axes | None = None, *, index: int = 0) -> Axes:
    """The pattern in each condition against the mask, by the angle from the beam on a log axis.

    `index` is 0 for the plane of the geostationary arc or of the scan, and 1 for that across it.
    """
    charts = off_axis_charts(figures)
    return draw(charts[checks.count("index", index, least=0, most=1)], ax)


@public
def uv_map(
    figures: Figures,
    ax: Axes | None = None,
    *,
    floor_db: float | None = None,
    part: str = "total",
    dbi: bool = False,
) -> Axes:
    """The level over the direction cosines, with the peak sidelobe marked. See `cut`."""
    return draw(sphere.uv_map(figures, Scale(part, dbi, floor_db)), ax)


@public
def contours(
    figures: Figures,
    ax: Axes | None = None,
    *,
    coordinates: str = "uv",
    levels: Sequence[float] | None = None,
    zoom: bool = True,
    floor_db: float | None = None,
    part: str = "total",
) -> Axes:
    """Contours of gain over the outlines of the mask's regions, with the worst point marked.

    Under conditions, it is the beam of the worst that is drawn.

    Parameters
    ----------
    coordinates
        "uv", or "azel" for azimuth and elevation.
    levels
        In dBi, or where that is not known in dB from the peak. Left out, those of the mask's
        limits, and round ones down to `floor_db` from the peak.
    zoom
        Whether to show only the beam and its footprint.
    part
        As for `cut`.
    """
    scale = Scale(part, floor_db=floor_db)
    return draw(contour_chart(figures, coordinates, scale, levels=levels, zoom=zoom), ax)


@public
def surface(
    figures: Figures,
    ax: Axes | None = None,
    *,
    floor_db: float | None = None,
    part: str = "total",
    dbi: bool = False,
) -> Axes:
    """The pattern in three dimensions. The radius is the level in dB above the floor. See `cut`."""
    return draw(sphere.surface(figures, Scale(part, dbi, floor_db)), ax)


@public
def layout(figures: Figures, ax: Axes | None = None, *, show: str = "both") -> Axes:
    """The elements with their weights. `show` is "amplitude", "phase" or "both".

    For "both", a line's phases are the colours of its stems, and elsewhere size is amplitude.
    Any subarrays are drawn too.
    """
    return draw(elements.layout(figures, show), ax)


@public
def subarray_cost(
    figures: Figures, ax: Axes | None = None, *, show: str = "sidelobes", **style: Any
) -> Axes:
    """The "sidelobes" or the "directivity" against scan, beside the fully controlled array's.

    Both have ideal hardware. `style` is as for `cut`.
    """
    names = ("directivity", "sidelobes")
    number = names.index(checks.choice("show", show, names))
    return draw(subarray_charts.cost(figures)[number], ax, style)


@public
def axial_ratio(figures: Figures, ax: Axes | None = None, **style: Any) -> Axes:
    """The axial ratio in the beam's direction, against the scan in three planes.

    It is that of the hardware's real drives, at the worst of the conditions' frequencies. A linear
    beam has its cross-polar discrimination instead. `style` is as for `cut`.
    """
    return draw(over_the_scan(figures), ax, style)


@public
def geometry(figures: Figures, ax: Axes | None = None) -> Axes:
    """The elements in three dimensions, with their amplitudes, the way they face and the beam."""
    return draw(elements.geometry(figures), ax)


@public
def grating_lobes(figures: Figures, ax: Axes | None = None) -> Axes:
    """The beam and its copies. A copy is visible inside the solid circle."""
    return draw(lattice.grating_lobes(figures), ax)


@public
def zeros(figures: Figures, ax: Axes | None = None, *, label: str | None = None) -> Axes:
    """An equally spaced line's zeros on Schelkunoff's unit circle. Call it again to add others."""
    drawn = 0 if ax is None else len(ax.collections)
    return draw(lattice.zeros([(label or "Zeros", figures)], drawn), ax)


@public
def smith(figures: Figures, ax: Axes | None = None) -> Axes:
    """Each port's active reflection on a Smith chart."""
    return draw(port_charts.smith(figures), ax)


@public
def ports(figures: Figures, ax: Axes | None = None) -> Axes:
    """The elements, coloured by the size of their active reflection."""
    return draw(port_charts.on_layout(figures), ax)


@public
def sweep(
    study: Sweep,
    ax: Axes | None = None,
    *,
    figure: str = "directivity_dbi",
    label: str | None = None,
    **style: Any,
) -> Axes:
    """One figure against the first key that varies, with a line for each value of the others.

    `figure` is any column of numbers. `label` and `style` are as for `cut`.
    """
    drawn = 0 if ax is None else len(ax.lines)
    return draw(studies.sweep(study, figure, label, drawn), ax, style)


@public
def sweep_cuts(
    study: Sweep,
    ax: Axes | None = None,
    *,
    index: int = 0,
    floor_db: float | None = None,
    dbi: bool = False,
    at: Mapping[str, Any] | None = None,
) -> Axes:
    """Each point's cut, as a map of the level by angle and by the frequency, or else the first key.

    `at` gives the values of any other keys, like ``{"steer.theta_deg": 30}``. Left out, each has
    its first. The other keywords are those of `cut`.
    """
    return draw(cuts_map(study, index, Scale(dbi=dbi, floor_db=floor_db), at), ax)


@public
def sweep_map(study: Sweep, ax: Axes | None = None, *, figure: str = "tarc") -> Axes:
    """One figure over a sweep of two keys. Over scan and frequency, it shows scan blindness."""
    return draw(studies.sweep_map(study, figure), ax)


@public
def envelope(study: Tolerance, ax: Axes | None = None, *, floor_db: float | None = None) -> Axes:
    """The spread of the first cut over the trials."""
    return draw(studies.spread(study, floor_db), ax)


@public
def coverage(table: BeamTable, ax: Axes | None = None, *, show: str = "envelope") -> Axes:
    """What a table's best beam gives: its "envelope" or "distribution", or which "beams" serve."""
    return draw(
        coverage_charts.CHARTS[checks.choice("show", show, coverage_charts.CHARTS)](table), ax
    )
