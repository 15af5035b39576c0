"""The command that makes a table of beams, and measures their coverage."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mainlobe.cli import console
from mainlobe.cli import outputs as out
from mainlobe.cli.designs import DesignName, one_named
from mainlobe.cli.flags import naming
from mainlobe.cli.studies import Checkpoint, checkpoint_path
from mainlobe.design.context import Tables
from mainlobe.design.toml_text import value_of
from mainlobe.model import checks
from mainlobe.model.errors import InputError, collecting
from mainlobe.studies.checkpoint import kept_until_delivered
from mainlobe.views.tables.beam_rows import beams_block, coverage_block, coverage_sentence

if TYPE_CHECKING:
    from mainlobe.studies.beams import BeamTable

_PANEL = "Codebook"


def beams(
    design: DesignName,
    theta_deg: Annotated[
        str | None,
        typer.Option(
            help="start:stop:step or a list. Left out, the design's codebook, or else its listed "
            "or outermost scans."
        ),
    ] = None,
    phi_deg: Annotated[str, typer.Option(help="Likewise, for each theta.")] = "0",
    set_: out.Set = None,
    scheduler: out.Scheduler = None,
    checkpoint: Checkpoint = None,
    json: out.Json = False,
    table: Annotated[
        Path | None, typer.Option("--out", help="Save the codes: .csv, .xlsx or .json.")
    ] = None,
    azimuth_deg: Annotated[
        str | None, typer.Option(help="Instead of theta and phi: start:stop:step or a list.")
    ] = None,
    elevation_deg: Annotated[str | None, typer.Option(help="Likewise, for each azimuth.")] = None,
    count: Annotated[
        int | None, typer.Option(help="Design this many beams.", rich_help_panel=_PANEL)
    ] = None,
    codebook: Annotated[
        Path | None,
        typer.Option(
            help="Or read them: a beam table, or rows of weights.", rich_help_panel=_PANEL
        ),
    ] = None,
    cover: Annotated[
        str | None,
        typer.Option(help='The region, like "azimuth_deg=[-60,60]".', rich_help_panel=_PANEL),
    ] = None,
    percentile: Annotated[
        float | None,
        typer.Option(
            help="That which a design raises. 0 is the worst point.", rich_help_panel=_PANEL
        ),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(help="The same seed gives the same beams.", rich_help_panel=_PANEL)
    ] = None,
    plot: out.Plot = None,
    report: out.Report = None,
) -> None:
    """The codes to load for each beam, with its gain, sidelobe and verdict; and their coverage.

    Example: mainlobe beams satcom-circular --theta-deg 0:45:15 --out beams.xlsx
    """
    from mainlobe.studies.beams import SUFFIXES, beam_table
    from mainlobe.tasks import workers

    if theta_deg is None and phi_deg != "0":
        raise InputError("--phi-deg goes with --theta-deg. Give both, or neither.")
    scans = None if theta_deg is None else _every_pair(theta_deg, phi_deg)
    by_azimuth = None
    if azimuth_deg is not None or elevation_deg is not None:
        by_azimuth = _every_pair(azimuth_deg or "0", elevation_deg or "0")
    if (scans or by_azimuth) and (count is not None or codebook is not None):
        raise InputError("Give the beams' angles, or --count, or --codebook; and only one of them.")
    keys = _codebook_keys(count, codebook, cover, percentile, seed)
    flags = {key: key.removeprefix("codebook.").replace("path", "codebook") for key in keys}
    with naming(flags):
        base = one_named(design, set_).with_values(keys)
    outputs = {"out": table, "plot": plot, "report": report}
    kept = checkpoint_path(base, design, "beams", checkpoint, outputs, SUFFIXES)
    with kept_until_delivered():
        with console.working(), workers.cluster(scheduler) as executor, naming(flags):
            study = beam_table(base, scans, executor=executor, checkpoint=kept, azel_deg=by_azimuth)
        if table:
            study.save(table)
        _deliver(study, plot, report, json=json)
    raise typer.Exit(int(any(row["met"] is False or row["error"] for row in study.rows)))


def _every_pair(first: str, second: str) -> list[list[float]]:
    from mainlobe.studies.beams import MAX_BEAMS
    from mainlobe.studies.sweeps import values_of

    firsts, seconds = values_of(first), values_of(second)
    checks.count("The number of beams", len(firsts) * len(seconds), most=MAX_BEAMS)
    return [[one, other] for other in seconds for one in firsts]


def _codebook_keys(
    count: int | None,
    path: Path | None,
    cover: str | None,
    percentile: float | None,
    seed: int | None,
) -> Tables:
    """A count takes the place of the design's path, and a path that of its count."""
    region = cover and value_of(cover if cover.lstrip().startswith("{") else f"{{{cover}}}")
    given = {"cover": region, "percentile": percentile, "seed": seed}
    keys: Tables = {name: value for name, value in given.items() if value is not None}
    if count is not None or path is not None:
        keys |= {"count": count, "path": path and str(path.absolute())}
    return {f"codebook.{name}": value for name, value in keys.items()}


def _deliver(study: "BeamTable", plot: Path | None, report: Path | None, *, json: bool) -> None:
    from mainlobe.studies.beams import coverage_if_known

    with console.working(), collecting() as notices:
        coverage = coverage_if_known(study)
        record = study.to_dict() if json else {}
    if plot:
        from mainlobe.views.charts import pages
        from mainlobe.views.exports.pictures import save_picture

        save_picture(pages.of_beams(study), plot)
    if report:
        from mainlobe.views.exports.report import write_report

        write_report(study, report)
    warnings = list(dict.fromkeys([*study.warnings, *notices]))
    console.warn(warnings)
    if json:
        return console.show_json(record | {"warnings": warnings})
    blocks = [beams_block(study.rows, numbered=True)]
    if coverage is None:
        return console.show(study.design.title, blocks)
    blocks.append(coverage_block(coverage, study.even_coverage))
    return console.show(study.design.title, blocks, coverage_sentence(coverage))
