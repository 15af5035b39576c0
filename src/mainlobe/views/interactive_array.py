"""Plotly figures of the elements themselves."""

from typing import Any

import numpy as np

from mainlobe.analysis.figures import Figures
from mainlobe.model.array import layout_of
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import AnyArray
from mainlobe.views import series
from mainlobe.views.plotly_parts import (
    Plot,
    axis_of,
    bar_of,
    dot_trace,
    listed,
    plot_of,
)
from mainlobe.views.series import COLOURS, MASK_COLOUR

MOST_MARKERS = 10_000
_CYCLIC = [[0, "#e2d9e2"], [0.25, "#5e81bd"], [0.5, "#2f1436"], [0.75, "#b25652"], [1, "#e2d9e2"]]


def layout(figures: Figures) -> Plot:
    """The elements. Each marker's `customdata` is its number."""
    if len(figures.array) > MOST_MARKERS:
        raise InputError(f"The layout is drawn for up to {MOST_MARKERS:,} elements.")
    (x, y), (across, up), size, phase = series.layout_series(figures)
    line, largest = layout_of(figures.array).shape == "line", min(20.0, max(300 / len(x) ** 0.5, 4))
    hover = [
        f"Element {k}: {a:.3f} at {p:z.1f}°"
        for k, (a, p) in enumerate(zip(size, phase, strict=True))
    ]
    marker = {
        "size": listed(
            largest * np.where(size > 0, 0.7 if line else 0.4 + 0.6 * size**0.5, 0.7), 1
        ),
        "color": listed(phase, 1),
        "symbol": ["circle" if each else "x-thin" for each in size],
        "opacity": 1,
        "cmin": -180,
        "cmax": 180,
        "colorscale": _CYCLIC,
        "line": {
            "color": ["#333333" if each else COLOURS[1] for each in size],
            "width": [0.5 if each else 2.5 for each in size],
        },
        "colorbar": bar_of("Phase in degrees" + ("" if line else " (size: amplitude)")),
    }
    dots = dot_trace(x, size if line else y, "", **marker) | {
        "customdata": list(range(len(x))),
        "text": hover,
        "hoverinfo": "text",
    }
    upward = axis_of("Amplitude", range=[-0.06, 1.06]) if line else axis_of(up, scaleanchor="x")
    return plot_of(
        [dots], f"layout {line}", xaxis=axis_of(across), yaxis=upward, hovermode="closest"
    )


def geometry(figures: Figures) -> Plot:
    """The elements in three dimensions, the way they face, and the beam."""
    if len(figures.array) > MOST_MARKERS:
        raise InputError(f"The geometry is drawn for up to {MOST_MARKERS:,} elements.")
    (arrow, normals), size = series.geometry_series(figures), np.abs(figures.weights)

    def trace(points: AnyArray, name: str, **more: Any) -> Plot:
        places = {axis: listed(each) for axis, each in zip("xyz", points.T, strict=True)}
        return {"type": "scatter3d", "mode": "lines", "name": name, **places, **more}

    marker = {"size": min(max(70 / len(size) ** 0.5, 2), 7), "color": listed(size / size.max())}
    marker |= {"cmin": 0, "cmax": 1, "colorscale": "Viridis", "colorbar": bar_of("Amplitude")}
    data = [
        trace(figures.positions, "Elements", mode="markers", marker=marker, showlegend=False),
        trace(arrow, "Beam", line={"color": COLOURS[1], "width": 6}),
    ]
    if normals is not None:
        data.append(trace(normals, "Facing", line={"color": MASK_COLOUR, "width": 2}))
    middle, reach = series.box_about(np.vstack([figures.positions, arrow]))
    scene: Plot = {
        f"{name}axis": {"title": {"text": f"{name} (λ)"}, "range": listed([c - r, c + r])}
        for name, c, r in zip("xyz", middle, reach, strict=True)
    }
    scene["aspectratio"] = dict(zip("xyz", listed(reach / reach.max()), strict=True))
    scene["camera"] = {"eye": {"x": 1.6, "y": -2.0, "z": 1.25}}
    return plot_of(data, "geometry", scene=scene, margin={"l": 0, "r": 0, "t": 30, "b": 10})
