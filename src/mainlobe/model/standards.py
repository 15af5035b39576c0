"""The off-axis envelopes of regulations, which `standards.toml` holds."""

import tomllib
from dataclasses import dataclass, replace
from functools import cache
from importlib import resources
from typing import NamedTuple

NO_CERTIFICATION = "This is a computation, and no certification."


class Piece(NamedTuple):
    """Between two angles from the beam, level + per_decade * log10(angle)."""

    from_deg: float
    to_deg: float
    level: float
    per_decade: float


class Allowance(NamedTuple):
    """A share of the angles between two may be over by so much.

    The share is of both sides of the beam together, unless it is for `each_side`.
    """

    from_deg: float
    share: float
    over_db: float
    to_deg: float = 180.0
    each_side: bool = False

    @property
    def width_deg(self) -> float:
        """The share of one side."""
        return self.share * (self.to_deg - self.from_deg)


class _Start(NamedTuple):
    from_diameter: float
    least_deg: float
    factor: float
    exponent: float


@dataclass(frozen=True)
class Standard:
    """Pieces for each plane: "tangent" to the geostationary arc, "perpendicular", or "every".

    In the plane `outside_main_beam`, the envelope does not hold on the main beam. With no
    `bands_hz`, it is for every frequency that no other envelope of its source has. `bound` says
    what its levels are of, as the name of a mask's bound does. `cross_planes` has the pieces for
    the cross-polar part, which have no allowance and no excuse.
    """

    source: str
    planes: dict[str, list[Piece]]
    allowances: dict[str, Allowance]
    starts: list[_Start]
    outside_main_beam: str | None
    bands_hz: list[tuple[float, float]]
    bound: str
    cross_planes: dict[str, list[Piece]]

    def envelopes(self, *, polarized: bool) -> list[tuple[str | None, str, list[Piece]]]:
        """Each one's part of the field, its plane and its pieces. An unpolarised field is whole."""
        parts: dict[str | None, dict[str, list[Piece]]] = {None: self.planes}
        if polarized:
            parts = {"co": self.planes, "cross": self.cross_planes}
        return [(part, *each) for part, planes in parts.items() for each in planes.items()]

    def start_deg(self, diameter: float) -> float:
        """The least angle at which it applies, to an aperture of so many wavelengths."""
        rule = next((each for each in self.starts if diameter >= each.from_diameter), None)
        if rule is None:
            return 0.0
        return max(rule.least_deg, float(rule.factor * max(diameter, 1e-3) ** rule.exponent))

    def raised(self, reach: float) -> "Standard":
        """With its allowances spent: the envelope is higher by them, from where they begin.

        That runs for `reach` times the width that may be over. Up to a reach of 1, a pattern under
        the new envelope meets the standard. At an infinite one, any that meets it lies under.
        """
        planes = dict(self.planes)
        for plane, allowance in self.allowances.items():
            end_deg = allowance.from_deg + reach * allowance.width_deg
            planes[plane] = [
                part for piece in planes[plane] for part in _raised(piece, allowance, end_deg)
            ]
        return replace(self, planes=planes, allowances={})


def _raised(piece: Piece, allowance: Allowance, end_deg: float) -> list[Piece]:
    if not allowance.from_deg <= piece.from_deg < end_deg:
        return [piece]
    near = piece._replace(to_deg=min(piece.to_deg, end_deg), level=piece.level + allowance.over_db)
    return [near] if piece.to_deg <= end_deg else [near, piece._replace(from_deg=end_deg)]


@cache
def standards() -> dict[str, Standard]:
    """Each standard by its name."""
    text = resources.files("mainlobe.model").joinpath("standards.toml").read_text("utf-8")
    return {
        name: Standard(
            body["source"],
            _pieces(planes),
            {
                plane: Allowance(**each, to_deg=planes[plane][-1][1])
                for plane, each in body.get("allowances", {}).items()
            },
            [_Start(**each) for each in body.get("starts", [])],
            body.get("outside_main_beam"),
            [
                (round(low * 1e9), round(high * 1e9))
                for low, high in body.get("frequencies_ghz", {}).get(name, [])
            ],
            body.get("bound", "max_dbi"),
            _pieces(planes.get("cross", {})),
        )
        for body in tomllib.loads(text).values()
        for name, planes in body["bands"].items()
    }


def _pieces(planes: dict[str, list[list[float]]]) -> dict[str, list[Piece]]:
    return {name: [Piece(*row) for row in rows] for name, rows in planes.items() if name != "cross"}


def standard_at(name: str, frequency_hz: float) -> str | None:
    """Any envelope that applies at a frequency, among those of the same source as this one."""
    source = standards()[name].source
    family = {key: each.bands_hz for key, each in standards().items() if each.source == source}
    for key in name, *family:  # two bands may share an end
        if any(low <= frequency_hz <= high for low, high in family[key]):
            return key
    return next((key for key, bands_hz in family.items() if not bands_hz), None)
