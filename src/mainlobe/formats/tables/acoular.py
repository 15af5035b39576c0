"""Acoular's XML of microphone positions."""

from mainlobe.formats.tables.table import Table, packed
from mainlobe.formats.xml_text import xml_root
from mainlobe.model.errors import InputError


def read_acoular(text: str) -> Table:
    root = xml_root(text)
    points = [
        {key.lower(): value.strip() for key, value in node.attrib.items()}
        for node in root.iter()
        if node.tag.rpartition("}")[2].lower() == "pos"
    ]
    if not points:
        raise InputError(
            'The XML has no <pos x="" y="" z=""/> elements, as Acoular writes. Use CSV.'
        )
    rows = [
        (k, [point.get(key, "") for key in ("name", "x", "y", "z")])
        for k, point in enumerate(points, 1)
    ]
    return Table(["name", "x [m]", "y [m]", "z [m]"], packed(rows, 4), ";")
