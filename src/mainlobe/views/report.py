"""One self-contained page to hand on."""

from collections.abc import Sequence
from contextlib import suppress
from importlib import metadata, resources

from mainlobe.design.document import Result
from mainlobe.formats.files import PathLike, suffix_of, write_whole
from mainlobe.model.arguments import public
from mainlobe.model.array import layout_of
from mainlobe.model.errors import InputError
from mainlobe.studies.sweeps import Sweep
from mainlobe.studies.tolerances import Tolerance
from mainlobe.views import interactive, rows, study_rows
from mainlobe.views.glossary import CONVENTIONS
from mainlobe.views.interactive_array import layout
from mainlobe.views.interactive_envelope import off_axis_plot
from mainlobe.views.interactive_ports import ports_plot, smith_plot
from mainlobe.views.levels import NORMALISED
from mainlobe.views.verdicts import standards_sentence, verdict

_MOST_WEIGHTS = 4096
Subject = Result | Sequence[Result] | Sweep | Tolerance
# The layout comes without its cut, which is on the page already.
_VIEWS = interactive.VIEWS | {"Layout": lambda results, *_: layout(results[0].figures)}


@public
def write_report(subject: Subject, path: PathLike) -> None:
    """Save an offline, printable HTML page of a result, a list of results, or a study."""
    suffix_of(path, (".html", ".htm"))
    write_whole(path, report_html(subject))


def report_html(subject: Subject) -> str:
    """The page's text."""
    import jinja2
    from plotly.offline import get_plotlyjs

    page = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(
        resources.files("mainlobe.views").joinpath("report.html").read_text("utf-8")
    )
    version = metadata.version("mainlobe")
    return page.render(
        plotly=get_plotlyjs(), version=version, conventions=CONVENTIONS, **_content(subject)
    )


def _content(subject: Subject) -> dict[str, object]:
    if isinstance(subject, Sweep):
        plots = {
            rows.heading(key): interactive.sweep(subject, key)
            for key in study_rows.swept_figures(subject)
        }
        about = {
            "title": f"{subject.design.title}: sweep",
            "designs": [subject.design],
            "warnings": subject.warnings,
        }
        return about | {"plots": plots, "appendix": [study_rows.sweep_block(subject)]}
    if isinstance(subject, Tolerance):
        return _content(subject.nominal) | {
            "title": f"{subject.design.title}: tolerance study",
            "warnings": subject.warnings,
            "verdicts": [(sentence, None)]
            if (sentence := study_rows.yield_sentence(subject))
            else [],
            "blocks": [study_rows.tolerance_block(subject), rows.figures_block([subject.nominal])],
            "plots": {"Envelope of the first cut": interactive.envelope(subject)},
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
            "A report needs the result of design.run(), a list of them, a sweep or a tolerance "
            "study."
        )
    first, several = results[0], len(results) > 1
    plots = {
        f"Cut {rows.cut_name(cut)}": interactive.cut(results, k)
        for k, cut in enumerate(first.figures.cuts)
    }
    curved = ("Geometry",) * (layout_of(first.figures.array).shape == "solid")
    alone = ("Polar", "u-v", "3-D", "Layout", *curved, "Zeros", "Grating")
    for name in ("Polar",) if several else alone:
        with suppress(InputError):  # a view that this array does not have
            plots[name] = _VIEWS[name](results, 0, NORMALISED)
    mask = first.figures.mask
    if mask and (mask.conditions or standards_sentence(first.figures)) and not several:
        plots["Against the mask"] = off_axis_plot(first.figures, 0)
        plots["Against the mask, in the other plane"] = off_axis_plot(first.figures, 1)
    if first.figures.ports is not None and not several:
        plots["Active impedance"] = smith_plot(first.figures)
        plots["Active reflection on the layout"] = ports_plot(first.figures)
    label = {result: f"{result.design.title}: " * several for result in results}
    return {
        "title": "Comparison" if several else first.design.title,
        "designs": [r.design for r in results],
        "verdicts": [(label[r] + text, r.met) for r in results if (text := verdict(r))],
        "warnings": [label[r] + warning for r in results for warning in r.figures.warnings],
        "blocks": [rows.figures_block(results), *([] if several else rows.detail_blocks(first))],
        "plots": plots,
        "folded": [rows.weights_block(r.figures, _MOST_WEIGHTS, label[r]) for r in results],
    }
