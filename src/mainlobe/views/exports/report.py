"""One self-contained page to hand on."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import metadata, resources

from mainlobe.design.document import Result
from mainlobe.formats.files import PathLike, suffix_of, write_whole
from mainlobe.model.arguments import public
from mainlobe.model.array import layout_of
from mainlobe.model.errors import InputError
from mainlobe.studies.beams import BeamTable
from mainlobe.studies.sweeps import Sweep, cuts_of
from mainlobe.studies.tolerances import Tolerance
from mainlobe.views.charts import contours, coverage, envelope, studies, sweep_cuts
from mainlobe.views.charts.tabs import TABS
from mainlobe.views.levels import NORMALISED
from mainlobe.views.renderers.plotly import plot_of
from mainlobe.views.tables import beam_rows, columns, rows, study_rows
from mainlobe.views.tables.glossary import CONVENTIONS, FIGURES
from mainlobe.views.tables.verdicts import notes, standards_sentence, verdict
from mainlobe.views.vocabulary import Chart

_MOST_WEIGHTS = 4096
Subject = Result | Sequence[Result] | Sweep | Tolerance | BeamTable


@public
def write_report(subject: Subject, path: PathLike) -> None:
    """Save an offline, printable HTML page of a result, a list of results, or a study."""
    suffix_of(path, (".html", ".htm"))
    write_whole(path, report_html(subject))


def report_html(subject: Subject, figures: Sequence[str] = ()) -> str:
    """The page's text. For a sweep, `figures` may name the columns that are shown."""
    import jinja2
    from plotly.offline import get_plotlyjs

    page = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(
        resources.files("mainlobe.views.exports").joinpath("report.html").read_text("utf-8")
    )
    version = metadata.version("mainlobe")
    return page.render(
        plotly=get_plotlyjs(),
        version=version,
        conventions=CONVENTIONS,
        **_content(subject, figures),
    )


def _of_sweep(study: Sweep, figures: Sequence[str]) -> dict[str, object]:
    charts = {
        columns.heading(key): studies.sweep_or_map(study, key)
        for key in study_rows.swept_figures(study, figures)
    }
    for index in range(max(map(len, cuts_of(study)), default=0)):
        charts |= {c.title: replace(c, title="") for c in sweep_cuts.every_map(study, index)}
    return {
        "title": f"{study.design.title}: sweep",
        "designs": [study.design],
        "warnings": study.warnings,
        "notes": ["The weights are found afresh at each frequency."] * study.redesign,
        "plots": {name: plot_of(chart) for name, chart in charts.items()},
        "appendix": [study_rows.sweep_block(study, figures)],
    }


def _content(subject: Subject, figures: Sequence[str] = ()) -> dict[str, object]:
    if isinstance(subject, Sweep):
        return _of_sweep(subject, figures)
    if isinstance(subject, BeamTable):
        return {
            "title": f"{subject.design.title}: coverage",
            "designs": [subject.design],
            "warnings": subject.warnings,
            "notes": [beam_rows.coverage_sentence(subject.coverage)],
            "blocks": [beam_rows.coverage_block(subject.coverage, subject.even_coverage)],
            "plots": {
                coverage.TITLES[name]: plot_of(chart(subject))
                for name, chart in coverage.CHARTS.items()
            },
            "appendix": [beam_rows.beams_block(subject.rows, numbered=True)],
        }
    if isinstance(subject, Tolerance):
        plots = {"Envelope of the first cut": plot_of(studies.spread(subject))}
        for key in subject.percentiles:
            plots[f"{FIGURES[key][0]} over the trials"] = plot_of(studies.histogram(subject, key))
        return _content(subject.nominal) | {
            "title": f"{subject.design.title}: tolerance study",
            "warnings": subject.warnings,
            "verdicts": [(sentence, None)]
            if (sentence := study_rows.yield_sentence(subject))
            else [],
            "blocks": [study_rows.tolerance_block(subject), rows.figures_block([subject.nominal])],
            "plots": plots,
        }
    results = (
        [subject]
        if isinstance(subject, Result)
        else list(subject)
        if isinstance(subject, list | tuple)
        else []
    )
    if not results or not all(isinstance(each, Result) for each in results):
        raise InputError(
            "A report needs the result of design.run(), a list of them, a sweep, a tolerance "
            "study or a beam table."
        )
    first, several = results[0], len(results) > 1
    label = {result: f"{result.design.title}: " * several for result in results}
    return {
        "title": "Comparison" if several else first.design.title,
        "designs": [r.design for r in results],
        "verdicts": [(label[r] + text, r.met) for r in results if (text := verdict(r))],
        "ladders": [
            replace(block, title=label[r] + block.title)
            for r in results
            for block in rows.ladder_blocks(r)
        ],
        "notes": [label[r] + text for r in results if (text := notes(r))],
        "warnings": [label[r] + warning for r in results for warning in r.figures.warnings],
        "blocks": [rows.figures_block(results), *([] if several else rows.detail_blocks(first))],
        "plots": {name: plot_of(chart) for name, chart in _charts(results).items()},
        "folded": [rows.weights_block(r.figures, _MOST_WEIGHTS, label[r]) for r in results],
    }


def _charts(results: Sequence[Result]) -> dict[str, Chart]:
    """Each cut, and every other view that these designs have, by its heading."""

    def chart(tab: str, index: int = 0) -> Chart:
        return TABS[tab](results, index, NORMALISED)[0]  # any cut beneath it is on the page already

    figures = results[0].figures
    charts = {f"Cut {rows.cut_name(cut)}": chart("Cut", k) for k, cut in enumerate(figures.cuts)}
    charts["Polar"] = chart("Polar")
    with suppress(InputError):  # there is no difference beam, or no sum beam that suits it
        charts["Monopulse ratio"] = chart("Monopulse")
    if len(results) > 1:
        return charts
    if contours.has_footprint(figures):
        charts["Contours in u and v"] = chart("Contours", 0)
        charts["Contours in azimuth and elevation"] = chart("Contours", 1)
    curved = ["Geometry"] if layout_of(figures.array).shape == "solid" else []
    for tab in ("u-v", "3-D", "Layout", *curved, "Zeros", "Grating"):
        with suppress(InputError):  # a view that this array does not have
            charts[tab] = chart(tab)
    if figures.mask and (figures.mask.conditions or standards_sentence(figures)):
        along, across = envelope.off_axis(figures)
        charts |= {"Against the mask": along, "Against the mask, in the other plane": across}
    with suppress(InputError):  # the elements are unpolarised, or it is a difference beam
        charts["Polarisation against scan"] = chart("Polarisation")
    if figures.subarrays is not None:
        gain, sidelobes = TABS["Subarrays"](results, 0, NORMALISED)
        charts |= {"Directivity against scan": gain, "Sidelobes against scan": sidelobes}
    if figures.ports is not None:
        charts["Active impedance"] = chart("Ports", 0)
        charts["Active reflection on the layout"] = chart("Ports", 1)
    return charts
