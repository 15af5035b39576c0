"""XML that is safe to read."""

import re
from typing import Any

from mainlobe.formats.files import damaged
from mainlobe.model.errors import InputError


def xml_root(text: str) -> Any:
    """The top element of an XML text that declares no entities."""
    from defusedxml import ElementTree

    if "<!ENTITY" in text.upper():
        raise InputError("The XML declares entities, which are not expanded. Remove them.")
    with damaged("XML"):
        return ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*\?>", "", text))
