"""The commands that run designs: run, analyze, synthesize and compare."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from mainlobe.analysis import estimates as textbook
from mainlobe.analysis.figures import FORMAT
from mainlobe.cli import console
from mainlobe.cli import outputs as out
from mainlobe.cli.flags import naming, tables_from, typed_flags, values_from, with_design_flags
from mainlobe.cli.outputs import Wanted, with_outputs
from mainlobe.design import gallery, validation
from mainlobe.design.context import Tables
from mainlobe.design.document import Design, Result, built_of, read_design
from mainlobe.design.toml_text import value_of
from mainlobe.formats.tables.weights_export import write_weights
from mainlobe.model import checks
from mainlobe.model.errors import InputError, located
from mainlobe.tasks.workers import cluster
from mainlobe.views.exports.patterns import write_pattern
from mainlobe.views.levels import Scale
from mainlobe.views.tables import rows
from mainlobe.views.tables.verdicts import notes, verdict

DesignName = Annotated[
    str,
    typer.Argument(
        metavar="DESIGN", help="A .toml file, or the name of an example.", show_default=False
    ),
]
MOST_COMPARED = 24


def named(name: str) -> list[Design]:
    """The design in a file; failing that, the example or the set of examples of that name."""
    if Path(name).exists() or not (name in gallery.listing() or name in gallery.examples()):
        return [read_design(name)]
    return [gallery.example(each) for each in gallery.members(name)]


def one_named(name: str, pairs: list[str] | None) -> Design:
    """One design, with any --set applied."""
    design, *others = named(name)
    if others:
        raise InputError(f"{name} is a set of examples. Use: mainlobe compare {name}")
    with console.working():
        return design.with_values(values_from({}, None, pairs)) if pairs else design


def _run(design: Design, wanted: Wanted, *, list_weights: bool = False) -> None:
    flags = ("plot", "report", "weights", "hfss_sources", "pattern", "save", "save_positions")
    out.check_outputs([design], {name.replace("_", "-"): getattr(wanted, name) for name in flags})
    scale = wanted.scale
    console.warn(wanted.idle())
    with console.working(), cluster(wanted.scheduler) as executor:
        result = design.run(executor=executor)
        ladder = rows.ladder_blocks(result)
        _save(result, wanted, scale)
    console.warn(result.figures.warnings)
    if wanted.json:
        console.show_json(
            result.to_dict()
            | ({"estimates": textbook.for_figures(result.figures)} if wanted.estimates else {})
        )
    else:
        blocks = [
            rows.figures_block([result], estimated=wanted.estimates),
            *rows.detail_blocks(result, lobes=wanted.lobes),
        ]
        blocks += [rows.weights_block(result.figures, 64)] * list_weights
        console.show(design.title, blocks, verdict(result), *ladder, notes(result))
    raise typer.Exit(0 if result.met else 1)


def _save(result: Result, wanted: Wanted, scale: Scale) -> None:
    built = built_of(result)
    if wanted.plot:
        from mainlobe.views.charts import pages
        from mainlobe.views.exports.pictures import save_picture

        view = checks.choice("--view", wanted.view, pages.VIEWS)
        if wanted.plot_cut > (count := len(result.figures.cuts)):
            raise InputError(
                f"--plot-cut {wanted.plot_cut} is past the last cut, which is {count}."
            )
        save_picture(pages.of_result(result, view, scale, wanted.plot_cut - 1), wanted.plot)
    if wanted.report:
        from mainlobe.views.exports.report import write_report

        write_report(result, wanted.report)
    if wanted.weights:
        result.save_weights(wanted.weights, plain=wanted.plain_csv)
    if wanted.hfss_sources:
        write_weights(built.array, wanted.hfss_sources, hfss=True)
    if wanted.pattern:
        write_pattern(
            built.array,
            wanted.pattern,
            frequency_hz=result.design.frequency_hz,
            step_deg=wanted.pattern_step_deg,
        )
    if wanted.save:
        result.frozen_design().save(wanted.save)
    if wanted.save_positions:
        result.save_positions(wanted.save_positions)


@with_outputs
def run(design: DesignName, set_: out.Set = None, *, wanted: Wanted) -> None:
    """Analyse or synthesise a design file.

    Example: mainlobe run demo --plot demo.png --weights demo.csv
    """
    _run(one_named(design, set_), wanted)


def _from_flags(*, synthesis: bool) -> Any:
    @with_design_flags(methods=synthesis)
    @with_outputs
    def command(
        mask: out.Mask = None, set_: out.Set = None, *, wanted: Wanted, **design: Any
    ) -> None:
        values = values_from(design, mask, set_)
        searched = (
            values.keys() & {"layout.keep", "subarrays.tile", "subarrays.count"}
            or str(values.get("array.kind")).lower() == "sparse"
        )
        if synthesis and not searched and "weights.kind" not in values:
            raise InputError(
                "There is no method. Give one, like --method optimal --outside-deg 10."
            )
        with naming(typed_flags(design)):
            _run(Design(tables_from(values)), wanted, list_weights=synthesis)

    return command


analyze, synthesize = _from_flags(synthesis=False), _from_flags(synthesis=True)
analyze.__doc__ = """The figures of an array, from flags alone.

Example: mainlobe analyze --n 16x16 --taper taylor --sidelobe-db -30 --theta-deg 20
"""
synthesize.__doc__ = """The weights for a beam, from flags alone.

Example: mainlobe synthesize --n 12 --method eigen --hpbw-deg 20 --fnbw-deg 40
"""


@with_design_flags(methods=False)
def compare(
    designs: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[DESIGNS]...",
            help="Design files, examples or sets of examples.",
            show_default=False,
        ),
    ] = None,
    taper: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KIND[:KEY=VALUE,...]",
            help="A taper to try, like hann or kaiser:beta=6. May be repeated.",
        ),
    ] = None,
    mask: out.Mask = None,
    set_: out.Set = None,
    json: out.Json = False,
    plot: out.Plot = None,
    view: out.View = "overview",
    report: out.Report = None,
    estimates: out.Estimates = False,
    dbi: out.Dbi = False,
    part: out.Part = "total",
    **design: Any,
) -> None:
    """Several designs or tapers, in one table and one plot.

    Example: mainlobe compare --n 16 --taper uniform --taper hann --taper kaiser:beta=6
    """
    wanted = Wanted(plot=plot, view=view, dbi=dbi, part=part)
    console.warn(wanted.idle())
    with console.working(), naming(typed_flags(design)):
        every = _compared(designs or [], taper or [], values_from(design, mask, set_))
        out.check_outputs(every, {"plot": plot, "report": report})
        results = [each.run() for each in every]
        if plot:
            from mainlobe.views.charts import pages
            from mainlobe.views.exports.pictures import save_picture

            save_picture(pages.of_comparison(results, view, wanted.scale), plot)
        if report:
            from mainlobe.views.exports.report import write_report

            write_report(results, report)
    console.warn(f"{r.design.title}: {warning}" for r in results for warning in r.figures.warnings)
    if json:
        console.show_json({"format": FORMAT, "results": [result.to_dict() for result in results]})
    else:
        blocks = [rows.figures_block(results)]
        blocks += [
            rows.figures_block([r], estimated=True, title=r.design.title)
            for r in results
            if estimates
        ]
        console.show("Comparison", blocks)
    raise typer.Exit(0 if all(result.met for result in results) else 1)


def _compared(names: list[str], tapers: list[str], values: Tables) -> list[Design]:
    shared = {key: values.pop(key) for key in list(values) if tapers and key.startswith("weights.")}
    bases = [each.with_values(values) for name in names for each in named(name)] or [
        Design(tables_from(values))
    ]
    every = [] if tapers else bases
    for base in bases:
        for text in (
            each for given in tapers for each in ([given] if ":" in given else given.split(","))
        ):
            kind, _, rest = text.partition(":")
            if not isinstance(own := value_of(f"{{{rest}}}"), dict):
                raise InputError(
                    f'--taper "{text}" is not understood. '
                    "Write it like kaiser:beta=6 or 'hann:sampling=\"cell\"'."
                )
            known = validation.KINDS["weights"][0].get(kind.strip().lower())
            usable = {
                key: value
                for key, value in shared.items()
                if known and key[8:] in known.model_fields
            }
            title = f"{base.title}, {text}" if len(bases) > 1 else text
            with located(f"--taper {text}"):
                every.append(
                    base.with_values(
                        {
                            "title": title,
                            "weights": {"kind": kind} | {k[8:]: v for k, v in usable.items()} | own,
                        }
                    )
                )
    if not 2 <= len(every) <= MOST_COMPARED:
        raise InputError(
            f"A comparison needs 2 to {MOST_COMPARED} designs or tapers, but has {len(every)}. "
            "For more, use sweep."
        )
    titles = Counter(each.title for each in every)
    return [
        each if titles[each.title] == 1 else each.with_values({"title": f"{each.title} ({k})"})
        for k, each in enumerate(every, 1)
    ]
