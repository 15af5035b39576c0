"""Results as they appear in a notebook."""

from collections.abc import Sequence
from dataclasses import replace
from html import escape

from mainlobe.analysis.figures import Figures
from mainlobe.design.document import Design, Result
from mainlobe.studies.beams import BeamTable
from mainlobe.studies.sweeps import Sweep
from mainlobe.studies.tolerances import Tolerance
from mainlobe.synthesis.result import Synthesis, full_array_of
from mainlobe.views.tables import rows, study_rows, verdicts
from mainlobe.views.tables.beam_rows import beams_block, coverage_block
from mainlobe.views.tables.html_tables import table_html
from mainlobe.views.tables.rows import Block

_MOST_ROWS = 30


def html_of(subject: object) -> str:
    """A few tables and sentences, in which every text of the user's is escaped."""
    first = ""
    match subject:
        case Design():
            return f"<pre>{escape(subject.to_toml())}</pre>"
        case Result():
            said = (
                verdicts.verdict(subject),
                *rows.ladder_blocks(subject),
                verdicts.notes(subject),
            )
            more = rows.detail_blocks(subject)
            return _of_figures(subject.figures, subject.design.title, said, more)
        case Synthesis():
            figures = replace(
                subject.figures, warnings=(*subject.warnings, *subject.figures.warnings)
            )
            if full_array_of(subject):
                proof = verdicts.layout_sentence(subject)
            else:
                proof = verdicts.proof_sentence(subject, figures)
            said = (verdicts.mask_sentence(figures), proof)
            return _of_figures(figures, "Figures", said, rows.synthesis_blocks(subject))
        case Figures():
            return _of_figures(subject, "Figures", [verdicts.mask_sentence(subject)], [])
        case Tolerance():
            block, sentence = (
                study_rows.tolerance_block(subject),
                study_rows.yield_sentence(subject),
            )
        case Sweep():
            block, sentence = study_rows.sweep_block(subject), None
        case BeamTable():
            block, sentence = beams_block(subject.rows), None
            if subject.even_coverage is not None:  # its own coverage is then known already
                first = table_html(coverage_block(subject.coverage, subject.even_coverage))
        case _:
            return f"<pre>{escape(repr(subject))}</pre>"
    if len(block.rows) > _MOST_ROWS:
        sentence = f"These are the first {_MOST_ROWS} of {len(block.rows):,} rows."
        block = replace(block, rows=block.rows[:_MOST_ROWS])
    return first + table_html(block) + _said([sentence], subject.warnings)


def _of_figures(
    figures: Figures, title: str, said: Sequence[str | Block | None], more: Sequence[Block]
) -> str:
    first, rest = rows.leading(rows.block_of_figures([figures], [""], title=title))
    folded = "".join(map(table_html, (rest, *more)))
    return (
        f"{table_html(first)}{_said(said, figures.warnings)}"
        f"<details><summary>More figures</summary>{folded}</details>"
    )


def _said(said: Sequence[str | Block | None], warnings: Sequence[str]) -> str:
    every = [*said, *(f"Warning: {each}" for each in dict.fromkeys(warnings))]
    return "".join(
        table_html(each) if isinstance(each, Block) else f"<p>{escape(each)}</p>"
        for each in every
        if each
    )
