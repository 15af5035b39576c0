"""The textbook's diagrams of an array on a lattice: its grating lobes, and its zeros."""

from collections.abc import Sequence

import numpy as np

from mainlobe.analysis.figures import Figures
from mainlobe.model.array import layout_of
from mainlobe.model.directions import Direction
from mainlobe.model.numeric import FloatArray
from mainlobe.model.refusals import Refusal
from mainlobe.synthesis.classical import nulls
from mainlobe.synthesis.steering import line_lattice
from mainlobe.views.charts.series import circle
from mainlobe.views.vocabulary import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    PALE_GREY,
    SYMBOLS,
    VERMILION,
    Axis,
    Chart,
    Curve,
    Dots,
    Mark,
    Region,
)

_MOST_CIRCLES = 8  # the nearest neighbours on a rectangular lattice


def grating_lobes(figures: Figures) -> Chart:
    """The beam and its copies. A copy is visible inside the solid circle."""
    axes = _axes_of(figures)
    beam, copies = _beam_and_copies(figures, axes)
    nearest = copies[np.argsort(np.hypot(*(copies - beam).T))[:_MOST_CIRCLES]]
    marks: list[Mark] = [
        Region(circle(), "Visible", BLUE, opacity=0.1),
        *(Curve(circle(each - beam), colour=GREY, width=0.8, dash="dotted") for each in nearest),
        Curve(beam[:, None], "Beam", colour=BLUE, dash=None, symbol="circle"),
        Curve(copies.T, "Grating lobes", colour=VERMILION, dash=None, symbol="cross"),
    ]
    if lobes := [each for each in figures.grating_lobes if each.kind == "quantization"]:
        places = axes @ np.array([Direction(x.theta_deg, x.phi_deg).vector for x in lobes]).T
        marks.append(Curve(places, "Quantisation lobes", colour=GREEN, dash=None, symbol="diamond"))
    reach = 1.1 * max(np.abs(copies).max(), 1.2)
    u, v = (Axis(f"{name} (direction cosine)", (-reach, reach)) for name in "uv")
    return Chart(marks, u, v, equal="frame", legend_columns=2 if lobes else 4)


def zeros(designs: Sequence[tuple[str, Figures]], first: int = 0) -> Chart:
    """The zeros of some lines, by name. `first` counts those that are drawn already."""
    marks: list[Mark] = []
    for k, (name, figures) in enumerate(designs, first):
        found = nulls.zeros(figures.array)
        if k == 0:
            marks.append(Curve(circle(), "Unit circle", colour=PALE_GREY, width=1, in_legend=False))
            marks.append(Curve(_visible_arc(figures), "Visible", colour=GREY))
        symbol, colour = SYMBOLS[k % len(SYMBOLS)], COLOURS[k % len(COLOURS)]
        marks.append(
            Dots((found.real, found.imag), name, area=30, symbol=symbol, colour=colour, hollow=True)
        )
    return Chart(marks, Axis("Re z"), Axis("Im z"), equal="limits", legend_columns=3)


def _axes_of(figures: Figures) -> FloatArray:
    """Those (2, 3) of the diagram's two direction cosines. A line's second is zero."""
    layout = layout_of(figures.array)
    if layout.shape == "line":
        return np.array([layout.axes[0], np.zeros(3)])
    axes = layout.axes[:2]
    return np.asarray(axes[np.argsort(np.abs(axes).argmax(axis=1), kind="stable")])


def _beam_and_copies(figures: Figures, axes: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The beam, and its copies (K, 2), in direction cosines along the lattice."""
    layout = layout_of(figures.array)
    if layout.lattice is None or len(layout.lattice.basis) == 3:
        raise Refusal.GRATING_DIAGRAM_WITHOUT_LATTICE.error()
    steps = layout.lattice.reciprocal @ axes.T
    reach = int(min(3 / np.linalg.norm(steps, axis=1).min() + 2, 30))
    orders = np.indices([2 * reach + 1] * len(steps)).reshape(len(steps), -1).T - reach
    beam = axes @ (figures.array.steering or figures.peak).vector
    copies = beam + orders[orders.any(axis=1)] @ steps
    limit = max(2.6, 1.05 * np.abs(copies).max(axis=1).min())
    return beam, copies[np.abs(copies).max(axis=1) <= limit]


def _visible_arc(figures: Figures) -> FloatArray:
    """Points (2, 181) on the part of a line's unit circle that real directions reach."""
    spacing = float(np.linalg.norm(line_lattice(figures.array, "The unit circle").basis))
    turn = np.linspace(-1, 1, 181) * min(2 * np.pi * spacing, np.pi)
    return np.array([np.cos(turn), np.sin(turn)])
