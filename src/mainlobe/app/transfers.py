"""Uploads and downloads."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from nicegui import ui

from mainlobe.app.guard import MAX_UPLOAD
from mainlobe.app.session import Session
from mainlobe.design.document import Result, built_of
from mainlobe.model.errors import InputError
from mainlobe.studies.beams import beam_table
from mainlobe.views import pages
from mainlobe.views.report import report_html

_ROLES = {
    "design": "Design",
    "array": "Positions",
    "weights": "Weights",
    "element": "Element pattern",
    "ports": "Ports (Touchstone)",
    "": "A file that the design names",
}
PICTURES = {
    "Cut": "cut",
    "Polar": "polar",
    "u-v": "uv",
    "3-D": "3d",
    "Layout": "layout",
    "Zeros": "zeros",
    "Grating": "grating",
    "Envelope": "envelope",
    "Ports": "ports",
}
DOWNLOADS = {
    "Design file (TOML)": ".toml",
    "Weights (CSV)": ".csv",
    "Weights (Excel)": ".xlsx",
    "Weights (MATLAB)": ".mat",
    "Beam table (CSV)": "-beams.csv",
    "This plot (PNG)": ".png",
    "This plot (SVG)": ".svg",
    "Report (HTML)": ".html",
}


def upload_dialog(session: Session, uploaded: Callable[[], None]) -> ui.dialog:
    """A dialog that takes a file in a chosen role."""

    async def receive(event: Any) -> None:
        data = await event.file.read()
        picker.reset()
        try:
            session.upload(event.file.name, data, role.value)
        except InputError as error:
            note.set_text(session.message(error))
        else:
            note.set_text("")
            dialog.close()
            uploaded()

    limit = f"{MAX_UPLOAD >> 20} MiB"
    with ui.dialog() as dialog, ui.card().classes("w-96"):
        ui.label("Upload a file as").classes("font-medium")
        role = ui.radio(_ROLES, value="design").props("dense")
        picker: ui.upload = (
            ui.upload(
                label=f"Choose or drop a file, up to {limit}",
                auto_upload=True,
                max_file_size=MAX_UPLOAD,
                on_upload=receive,
                on_rejected=lambda: note.set_text(
                    f"That file is past the limit of {limit}. Use the command line."
                ),
            )
            .props("flat bordered")
            .classes("w-full")
        )
        note: ui.label = ui.label().classes("problem upload-note")
        ui.button("Close", on_click=dialog.close).props("flat no-caps")
    return dialog


def download(results: Sequence[Result], suffix: str, view: str) -> tuple[bytes, str]:
    """A download's content and name. The first result is the one in hand; others are pinned."""
    result, several = results[0], len(results) > 1
    stem = "-".join(re.findall(r"[a-z0-9]+", result.design.title.lower()))[:40] or "design"
    if suffix == ".toml":
        content = result.design.to_toml().encode()
    elif suffix == "-beams.csv":
        content = beam_table(result.design).to_csv().encode()
    elif suffix == ".html":
        content = report_html(results if several else result).encode()
    elif suffix in (".png", ".svg"):
        figure = (
            pages.of_comparison(results)
            if several and view == "Cut"
            else pages.of_result(result, PICTURES.get(view, "overview"))
        )
        content = pages.picture_bytes(figure, suffix)
    else:
        content, stem = built_of(result).weights_bytes(suffix), f"{stem}-weights"
    return content, stem + suffix
