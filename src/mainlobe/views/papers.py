"""The figures of Jervase and Zabalawi's paper and of Khalaj-Amirhosseini's, drawn afresh."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from mainlobe.design.gallery import example, members
from mainlobe.studies.sweeps import sweep
from mainlobe.views import plots
from mainlobe.views.axes import label_axes
from mainlobe.views.pages import blank
from mainlobe.views.series import COLOURS


def paper_figures() -> Iterator[tuple[str, Figure]]:
    """Each figure, with a name for its file."""
    for number, name in enumerate(("jervase-sector", "jervase-beam", "jervase-nulls"), 2):
        cases = members(name)
        figure = blank(f"After Jervase and Zabalawi, figure {number}", 4.6 * len(cases), 4.2)
        for k, case in enumerate(cases, 1):
            found = example(case).run().synthesis
            assert found is not None
            plots.target(found, figure.add_subplot(1, len(cases), k)).set_title(
                case, loc="right", fontsize=9
            )
        yield f"jervase-figure-{number}", figure
    for first, edge in ((1, "null"), (6, "half-power")):
        for number, figure in enumerate(_khalaj(edge), first):
            figure.suptitle(
                f"After Khalaj-Amirhosseini, figure {number}: {edge} beamwidth", fontweight="bold"
            )
            yield f"khalaj-figure-{number}", figure


def _khalaj(edge: str) -> list[Figure]:
    designs = [example(name) for name in members(f"khalaj-{edge}")]
    cases = {f"s = {design.title.rpartition('-')[2]}": design.run().figures for design in designs}
    figures = [blank("", 7.5, 5) for _ in range(5)]
    patterns, currents, roots, efficiency, sidelobes = (figure.add_subplot() for figure in figures)
    plots.overlay(cases, patterns, against="psi")
    for k, (label, each) in enumerate(cases.items()):
        currents.plot(
            range(-5, 6),
            each.weights.real / each.weights.real.sum(),
            "os^vD"[k] + "-",
            color=COLOURS[k],
            label=label,
        )
        plots.zeros(each, roots, label=label)
    label_axes(currents, "Element, from the centre", "Current (their sum is 1)", 5)
    expansions = np.arange(0.9, 1.351, 0.025).round(3)
    for k, n in enumerate((6, 11, 20)):
        rows = sweep(designs[0].with_values({"array.n": n}), {"weights.expansion": expansions}).rows
        for ax, values in (
            (efficiency, [row["directivity"] / n for row in rows]),
            (sidelobes, [row["peak_sidelobe_db"] for row in rows]),
        ):
            ax.plot(
                expansions, values, "os^"[k] + "-", color=COLOURS[k], markersize=4, label=f"L = {n}"
            )
    label_axes(efficiency, "Expansion factor s", "D / L")
    label_axes(sidelobes, "Expansion factor s", "Peak sidelobe (dB)")
    return figures
