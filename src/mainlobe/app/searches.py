"""A tab's layout. It is searched for on request, and then kept while its own keys stay the same."""

from dataclasses import replace

from mainlobe.app.session import Session
from mainlobe.design import dotted_keys
from mainlobe.design.context import Tables
from mainlobe.design.document import Result, built_of, source_of
from mainlobe.design.layouts import (
    LAYOUT_KEYS,
    check_layout_keys,
    found_values,
    is_searched,
    scan_values,
)
from mainlobe.model.errors import InputError
from mainlobe.synthesis.result import Synthesis

_AIMED_AT = (*LAYOUT_KEYS, "frequency", "wave_speed_m_s", "element", "ground", "steer", "mask")
_ALSO_FOR_SUBARRAYS = ("subarrays", "weights", "conditions")


class NotSearchedError(InputError):
    """The design asks for a layout that has not been searched for."""


def _part(tables: Tables, names: tuple[str, ...]) -> Tables:
    part = {}
    for name in names:
        section, _, key = name.partition(".")
        part[name] = (tables.get(section) or {}).get(key) if key else tables.get(section)
    return part


def _aim(tables: Tables) -> Tables:
    """All that a search's level is true of."""
    groups_elements = any(_part(tables, ("subarrays.tile", "subarrays.count")).values())
    return _part(tables, _AIMED_AT + _ALSO_FOR_SUBARRAYS * groups_elements)


class Searches:
    """Runs designs with the layout that was last found."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.last: tuple[Tables, Synthesis | None] = {}, None

    def frozen(self, tables: Tables) -> Tables:
        """The tables, with the layout that was found for them if there is one."""
        asked, values = self.session.recall("found", ({}, {}))
        if asked != _part(tables, LAYOUT_KEYS):
            return tables
        sections = source_of(self.session.design(tables)).sections
        return dotted_keys.with_values(tables, values | scan_values(sections))

    def run(self, tables: Tables, *, search: bool) -> Result:
        design = self.session.design(tables)
        if not is_searched(sections := source_of(design).sections):
            return design.run()
        if search:
            result = design.run()
            values = found_values(built_of(result).layout, result.layout)
            self.session.remember("found", (_part(tables, LAYOUT_KEYS), values))
            self.last = _aim(tables), result.layout
            return replace(result, design=result.frozen_design())
        if (frozen := self.frozen(tables)) is tables:
            check_layout_keys(sections)
            raise NotSearchedError("This layout has not been searched for yet.")
        still_true = self.last[0] == _aim(tables)
        return replace(
            self.session.design(frozen).run(), layout=self.last[1] if still_true else None
        )
