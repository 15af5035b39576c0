"""The generator keeps up with the schema."""

from mainlobe.design.schema.base import choices
from mainlobe.design.schema.regions import MaskSection, NullSection, TargetSection
from mainlobe.design.schema.settings import CutSection, Top
from mainlobe.design.validation import KINDS, PLAIN

from crossing.generator import Draw

LISTS = {"mask": MaskSection, "nulls": NullSection, "regions": TargetSection, "cuts": CutSection}
CANNOT_MATTER = {
    ".format",
    ".title",
    # It is for geocentric positions, whose rounding is a good part of a wavelength here.
    "array(file).local_frame",
    # Only a tolerance study reads these.
    *(f"tolerance.{name}" for name in PLAIN["tolerance"].model_fields),
    # And only a beam table reads these.
    *(f"codebook.{name}" for name in PLAIN["codebook"].model_fields),
}
NAMES_OF_VECTORS = ("facing", "up")


def keys_of_schema():
    """Each section and key, and each name that a key may have."""
    kinds = {
        f"{section}({name})": kind
        for section, (each, _) in KINDS.items()
        for name, kind in each.items()
    }
    for place, section in (kinds | PLAIN | LISTS | {"": Top}).items():
        yield place
        for name, field in section.model_fields.items():
            yield f"{place}.{name}"
            for choice in choices(field.annotation) if name not in NAMES_OF_VECTORS else ():
                yield f"{place}.{name} = {choice}"


def keys_of(table, place=""):
    yield place
    for name, value in table.items():
        yield from (f"{place}.{name}", f"{place}.{name} = {value}")
        if name in LISTS:
            yield from (key for each in value for key in keys_of(each, name))
        elif not place and isinstance(value, dict):
            yield from keys_of(value, f"{name}({value['kind']})" if name in KINDS else name)


def test_every_key_of_the_schema_is_drawn():
    missing = set(keys_of_schema()) - CANNOT_MATTER - {"tolerance", "codebook"}
    for seed in range(5000):
        missing -= set(keys_of(Draw(seed).tables))
        if not missing:
            break
    assert sorted(missing) == [], "Add a line for each to tests/crossing/sections/."


def test_a_seed_gives_one_design():
    assert Draw(7).tables == Draw(7).tables != Draw(8).tables
