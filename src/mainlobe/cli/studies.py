"""The commands that run studies: sweep and tolerance."""

from pathlib import Path
from typing import Annotated, Any

import typer

from mainlobe.cli import console
from mainlobe.cli import outputs as out
from mainlobe.cli.designs import DesignName, one_named
from mainlobe.cli.flags import naming, settings
from mainlobe.design.document import Design
from mainlobe.design.schema.settings import ToleranceSection
from mainlobe.design.toml_text import value_of
from mainlobe.formats.files import write_whole
from mainlobe.model import checks
from mainlobe.model.errors import InputError
from mainlobe.studies.checkpoint import kept_until_delivered
from mainlobe.views.levels import NORMALISED
from mainlobe.views.tables import study_rows

Checkpoint = Annotated[
    Path | None,
    typer.Option(
        help=(
            "Where finished rows wait until the end. "
            "Left out, the output's or the design's name with .partial."
        )
    ),
]


def checkpoint_path(
    design: Design,
    name: str,
    kind: str,
    given: Path | None,
    outputs: dict[str, Path | None],
    endings: tuple[str, ...] = (".csv", ".json"),
) -> Path:
    table = outputs["out"]
    path = given or (
        table.with_name(f"{table.name}.partial")
        if table
        else Path(f"{Path(name).stem}.{kind}.partial")
    )
    out.check_outputs([design], outputs | {"checkpoint": path}, {"out": endings})
    return path


def _deliver(study: Any, outputs: dict[str, Path | None]) -> None:
    if table := outputs["out"]:
        study.save(table)
    if plot := outputs["plot"]:
        from mainlobe.views.charts import pages
        from mainlobe.views.exports.pictures import save_picture

        save_picture(pages.of_study(study), plot)
    if report := outputs["report"]:
        from mainlobe.views.exports.report import write_report

        write_report(study, report)
    console.warn(study.warnings)


def sweep(
    design: DesignName,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help="A key with start:stop:step or a list, like array.n=8,16,32. May be repeated.",
        ),
    ] = None,
    set_: out.Set = None,
    scheduler: out.Scheduler = None,
    checkpoint: Checkpoint = None,
    json: out.Json = False,
    table: out.Table = None,
    plot: out.Plot = None,
    report: out.Report = None,
    redesign: Annotated[
        bool, typer.Option("--redesign", help="Find the weights afresh at each frequency.")
    ] = False,
    figure: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN",
            help="A column to show and to plot, like white_noise_gain_db. May be repeated.",
        ),
    ] = None,
    weights: out.Weights = None,
    plain_csv: out.PlainCsv = False,
    view: Annotated[
        str, typer.Option(help="What --plot draws: figures, or cuts for a map of them by angle.")
    ] = "figures",
    plot_cut: out.CutNumber = 1,
    dbi: out.Dbi = False,
    plot_floor_db: out.Floor = None,
) -> None:
    """The figures of a design as its values vary. If interrupted, run it again to resume.

    Example: mainlobe sweep demo --vary steer.theta_deg=0:60:5 --plot scan.png
    """
    from mainlobe.studies import sweeps
    from mainlobe.tasks import workers
    from mainlobe.views.tables.columns import check_names

    base, figures = one_named(design, set_), figure or []
    outputs = {"out": table, "plot": plot, "report": report, "weights": weights}
    wanted = out.Wanted(
        plot=plot,
        report=report,
        weights=weights,
        plain_csv=plain_csv,
        plot_cut=plot_cut,
        dbi=dbi,
        plot_floor_db=plot_floor_db,
    )
    of_cuts = checks.choice("--view", view, ("figures", "cuts")) == "cuts"
    idle = wanted.idle() + _idle_for_a_sweep(wanted, of_cuts=of_cuts)
    check_names("--figure", figures)
    if weights and not redesign:
        raise InputError("--weights saves the weights of a redesign. Add --redesign.")
    kept, values = (
        checkpoint_path(base, design, "sweep", checkpoint, outputs),
        settings(vary, "--vary"),
    )
    with kept_until_delivered():
        with console.working(), workers.cluster(scheduler) as executor:
            study = sweeps.sweep(
                base, values, executor=executor, checkpoint=kept, redesign=redesign
            )
        if table:
            study.save(table)
        _deliver_sweep(study, wanted, figures, of_cuts=of_cuts)
        console.warn([*idle, *study.warnings])
        if json:
            console.show_json(study.to_dict())
        else:
            console.show(base.title, [study_rows.sweep_block(study, figures)])


def _idle_for_a_sweep(wanted: out.Wanted, *, of_cuts: bool) -> list[str]:
    if of_cuts and not wanted.plot:
        return ["--view does nothing without --plot. Add --plot a.png."]
    if (wanted.scale != NORMALISED or wanted.plot_cut != 1) and wanted.plot and not of_cuts:
        return ["--plot-cut, --dbi and --plot-floor-db are for a map of the cuts. Add --view cuts."]
    return []


def _deliver_sweep(study: Any, wanted: out.Wanted, figures: list[str], *, of_cuts: bool) -> None:
    if wanted.weights:
        study.save_weights(wanted.weights, plain=wanted.plain_csv)
    if wanted.plot:
        from mainlobe.views.charts import pages
        from mainlobe.views.exports.pictures import save_picture

        if of_cuts:
            save_picture(pages.of_sweep_cuts(study, wanted.plot_cut - 1, wanted.scale), wanted.plot)
        else:
            save_picture(pages.of_sweep(study, figures), wanted.plot)
    if wanted.report:
        from mainlobe.views.exports.report import report_html

        write_whole(wanted.report, report_html(study, figures))


def tolerance(
    design: DesignName,
    amplitude_db: Annotated[
        float | None,
        typer.Option(parser=out.number_in("db"), help="The standard deviation of each amplitude."),
    ] = None,
    phase_deg: Annotated[
        float | None,
        typer.Option(parser=out.number_in("deg"), help="The standard deviation of each phase."),
    ] = None,
    position: Annotated[
        str | None, typer.Option(help='That of each of x, y and z: wavelengths, or like "0.2 mm".')
    ] = None,
    failure_rate: Annotated[
        float | None, typer.Option(help="The chance that an element has failed.")
    ] = None,
    trials: Annotated[
        int | None, typer.Option(help="The number of trials. Left out, 1000.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="The same seed gives the same numbers.")] = None,
    set_: out.Set = None,
    scheduler: out.Scheduler = None,
    checkpoint: Checkpoint = None,
    json: out.Json = False,
    table: out.Table = None,
    plot: out.Plot = None,
    report: out.Report = None,
) -> None:
    """The spread of the figures, and the yield, under random errors. If interrupted, it resumes.

    Example: mainlobe tolerance demo --amplitude-db 0.3 --phase-deg 3 --trials 200
    """
    from mainlobe.studies import tolerances
    from mainlobe.tasks import workers

    base, outputs = one_named(design, set_), {"out": table, "plot": plot, "report": report}
    kept = checkpoint_path(base, design, "tolerance", checkpoint, outputs)
    given = (amplitude_db, phase_deg, position, failure_rate, trials, seed)
    names = zip(ToleranceSection.model_fields, given, strict=True)
    typed = {f"tolerance.{name}": name for name, value in names if value is not None}
    with kept_until_delivered():
        with console.working(), workers.cluster(scheduler) as executor, naming(typed):
            study = tolerances.tolerance(
                base,
                amplitude_db=amplitude_db,
                phase_deg=phase_deg,
                position=position and value_of(position),
                failure_rate=failure_rate,
                trials=trials,
                seed=seed,
                executor=executor,
                checkpoint=kept,
            )
        _deliver(study, outputs)
        if json:
            console.show_json(study.to_dict())
        else:
            console.show(
                base.title, [study_rows.tolerance_block(study)], study_rows.yield_sentence(study)
            )
