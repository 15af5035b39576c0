"""The look of fields, tables, and a place for a plot or for the reason that there is none."""

from html import escape

from nicegui import ui

from mainlobe.views.plotly_parts import Plot
from mainlobe.views.rows import Block

FIELD_PROPS = "dense outlined hide-bottom-space stack-label"


def table_html(block: Block) -> str:
    """A block as a table, with every cell escaped and each definition shown on hover."""
    header = (
        [block.title, *block.header[1:]]
        if block.header[0] in ("", "Figure", "Region")
        else block.header
    )
    header = ["" if cell == "Exact" else cell for cell in header]
    hints = block.hints or [""] * len(block.rows)
    head = "".join(f'<th scope="col">{escape(cell)}</th>' for cell in header)
    body = "".join(
        f'<tr title="{escape(hint)}">'
        + "".join(f"<td>{escape(cell)}</td>" for cell in row)
        + "</tr>"
        for row, hint in zip(block.rows, hints, strict=True)
    )
    return f'<table class="figures"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'


def put_away(element: ui.element, away: bool) -> None:
    """Hide what holds a chart, or show it. Plotly throws if a chart is not displayed at all."""
    element.classes(add="away" if away else None, remove=None if away else "away")


class Canvas:
    """One Plotly chart that is updated in place, which keeps its zoom and camera."""

    def __init__(self) -> None:
        self.chart = ui.plotly(
            {"data": [], "layout": {"xaxis": {"visible": False}, "yaxis": {"visible": False}}}
        ).classes("w-full grow chart")
        self.reason = ui.label().classes("about p-6 grow")
        self.reason.set_visibility(False)

    def show(self, plot: Plot | str) -> None:
        if not isinstance(plot, str):
            self.chart.update_figure(plot)
        self.reason.set_text(plot if isinstance(plot, str) else "")
        self.reason.set_visibility(isinstance(plot, str))
        put_away(self.chart, isinstance(plot, str))
