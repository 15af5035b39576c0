"""The parts that Plotly figures are made of."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np

from mainlobe.model.numeric import AnyArray
from mainlobe.views import rows
from mainlobe.views.series import COLOURS

Plot = dict[str, Any]
"""A figure in Plotly's own JSON schema."""
_DASHES = ("solid", "dash", "dashdot", "dot")
_DARK_PAPER = "#161b22"
_ON_DARK = {
    "#000000": "#dde3ea",
    "#333333": "#b8c0ca",
    "#666666": "#9aa4b0",
    "#0072B2": "#4db2f0",
    "#e6e6e6": "#323a45",
    "#cccccc": "#4a5461",
    "#c8c8c8": "#4a5461",
}


def listed(values: AnyArray | Sequence[float], decimals: int = 3) -> Any:
    rounded = np.round(np.asarray(values, float), decimals)
    return np.where(np.isnan(rounded), None, rounded).tolist()  # type: ignore[call-overload]


def escaped(text: object) -> str:
    """Plotly reads some HTML in labels, so a user's text is escaped."""
    return html.escape(rows.printable(text), quote=False)


def axis_of(title: str, **more: Any) -> Plot:
    return {
        "title": {"text": title, "standoff": 8},
        "zeroline": False,
        "gridcolor": "#e6e6e6",
        "automargin": True,
        **more,
    }


def plot_of(data: list[Plot], revision: str, **layout: Any) -> Plot:
    legend = {"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom"}
    common = {
        "margin": {"l": 55, "r": 20, "t": 36, "b": 45},
        "legend": legend,
        "font": {"family": "system-ui, sans-serif", "size": 12},
    }
    return {
        "data": data,
        "layout": common | {"uirevision": revision} | layout,
        "config": {"displaylogo": False, "showSendToCloud": False, "responsive": True},
    }


def line_trace(x: Any, y: Any, name: str, k: int = 0, **more: Any) -> Plot:
    style = {"color": COLOURS[k % 7], "dash": _DASHES[k % 4], "width": 1.8}
    return {
        "type": "scatter",
        "mode": "lines",
        "x": listed(x, 5),
        "y": listed(y),
        "name": name,
        "line": style,
    } | more


def dot_trace(x: Any, y: Any, name: str, **marker: Any) -> Plot:
    return {
        "type": "scatter",
        "mode": "markers",
        "x": listed(x, 5),
        "y": listed(y, 5),
        "name": name,
        "marker": marker,
    }


def bar_of(title: str) -> Plot:
    return {"title": {"text": title, "side": "right"}, "thickness": 14}


def darkened(plot: Plot) -> Plot:
    """The figure for a dark page. Its scales of colour stay as they are."""

    def recoloured(part: Any) -> Any:
        if isinstance(part, dict):
            return {name: recoloured(value) for name, value in part.items()}
        if isinstance(part, list) and part and isinstance(part[0], dict | str):
            return list(map(recoloured, part))
        return _ON_DARK.get(part, part) if isinstance(part, str) else part

    grid = {"gridcolor": _ON_DARK["#e6e6e6"], "linecolor": _ON_DARK["#e6e6e6"]}
    template = {
        "paper_bgcolor": _DARK_PAPER,
        "plot_bgcolor": _DARK_PAPER,
        "font": {"color": _ON_DARK["#000000"]},
        "polar": {"bgcolor": _DARK_PAPER, "angularaxis": grid, "radialaxis": grid},
        "scene": {f"{name}axis": grid for name in "xyz"},
    }
    dark: Plot = recoloured(plot)
    dark["layout"]["template"] = {"layout": template}
    return dark
