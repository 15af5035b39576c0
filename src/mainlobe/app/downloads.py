"""The files that the page offers."""

import re
from collections.abc import Sequence

from mainlobe.app.toolbar import View
from mainlobe.design.document import Result, built_of, positions_text
from mainlobe.formats.tables.weights_export import kind_of
from mainlobe.studies.beams import beam_table
from mainlobe.views.charts import pages
from mainlobe.views.exports.pictures import picture_bytes
from mainlobe.views.exports.report import report_html

_PICTURES = {
    "Cut": "cut",
    "Polar": "polar",
    "u-v": "uv",
    "Contours": "contours",
    "3-D": "3d",
    "Layout": "layout",
    "Geometry": "geometry",
    "Zeros": "zeros",
    "Grating": "grating",
    "Envelope": "envelope",
    "Ports": "ports",
    "Monopulse": "monopulse",
    "Subarrays": "subarrays",
    "Polarisation": "axial-ratio",
}
DOWNLOADS = {
    "Design file (TOML)": ".toml",
    "Weights (CSV)": ".csv",
    "Weights (CSV with no comment line)": "-plain.csv",
    "Weights (Excel)": ".xlsx",
    "Weights (MATLAB)": ".mat",
    "Positions (CSV)": "-positions.csv",
    "Beam table (CSV)": "-beams.csv",
    "This plot (PNG)": ".png",
    "This plot (SVG)": ".svg",
    "Report (HTML)": ".html",
}


def download(results: Sequence[Result], suffix: str, view: View) -> tuple[bytes, str]:
    """A download's content and name. The first result is the one in hand; others are pinned."""
    result, several = results[0], len(results) > 1
    stem = "-".join(re.findall(r"[a-z0-9]+", result.design.title.lower()))[:40] or "design"
    if suffix == ".toml":
        content = result.design.to_toml().encode()
    elif suffix == "-beams.csv":
        content = beam_table(result.design).to_csv().encode()
    elif suffix == "-positions.csv":
        content = positions_text(result).encode()
    elif suffix == "-plain.csv":
        content, stem = (
            built_of(result).weights_bytes(kind_of(".csv", plain=True)),
            f"{stem}-weights",
        )
    elif suffix == ".html":
        content = report_html(results if several else result).encode()
    elif suffix in (".png", ".svg"):
        picture = _PICTURES.get(view.name, "overview")
        if picture == "contours" and view.index:
            picture = "contours-azel"
        page = (
            pages.of_comparison(results, _PICTURES[view.name], view.scale)
            if several and view.name in ("Cut", "Monopulse")
            else pages.of_result(result, picture, view.scale, view.index)
        )
        content = picture_bytes(page, suffix)
    else:
        content, stem = built_of(result).weights_bytes(suffix), f"{stem}-weights"
    return content, stem + suffix
