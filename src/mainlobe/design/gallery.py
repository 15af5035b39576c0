"""The designs that ship with mainlobe: some worked cases, and those of the four source papers."""

import math
from functools import cache
from typing import Any

from mainlobe.design.context import Tables
from mainlobe.design.document import Design
from mainlobe.model import checks
from mainlobe.model.arguments import public

_BENCH_ERRORS = {  # made up, but of the size that a board of uncalibrated channels shows
    "gain_db": [0.4, -0.9, 1.1, -0.3, 0.7, -1.4, 0.2, -0.6, 1.3, -1, 0.5, 0, -1.2, 0.9, -0.4, 0.8],
    "phase_deg": [12, -31, 24, 47, -8, -42, 19, 3, -27, 38, -15, 29, -49, 6, 33, -21],
}


def _line(n: int | str, **more: Any) -> Tables:
    return {"kind": "linear", "n": n, **more}


def _sunflower(count: int, radius_m: float) -> list[list[float]]:
    places = [
        (radius_m * math.sqrt((k + 0.5) / count), k * math.pi * (3 - math.sqrt(5)))
        for k in range(count)
    ]
    return [[round(r * math.cos(turn), 3), round(r * math.sin(turn), 3), 0] for r, turn in places]


def _nested(lines: int, spacing: int) -> list[list[int]]:
    """Lines of nine along x about one centre, each with twice the spacing of the last."""
    places = {k * spacing * 2**line for line in range(lines) for k in range(-4, 5)}
    return [[x, 0, 0] for x in sorted(places)]


def _worked() -> dict[str, Tables]:
    sector = [
        {"theta_deg": [-30, 30], "min_db": -1},
        {"theta_deg": [-90, -40], "max_db": -28},
        {"theta_deg": [40, 90], "max_db": -28},
    ]
    return {
        "demo": {
            "title": "X-band panel, 16 x 16, Taylor taper",
            "frequency": "10 GHz",
            "array": {"kind": "rectangular", "n": [16, 16], "spacing": "15 mm"},
            "element": {"kind": "cosine"},
            "weights": {"kind": "taylor", "sidelobe_db": -30, "nbar": 4},
            "steer": {"theta_deg": 20, "phi_deg": 0},
            "mask": [{"outside_deg": 14, "max_db": -28}],
        },
        "chebyshev-line": {
            "title": "Dolph-Chebyshev line of 16",
            "array": _line(16),
            "weights": {"kind": "chebyshev", "sidelobe_db": -30},
        },
        "base-station-sector": {
            "title": "Base-station sector with a flat top",
            "frequency": "3.5 GHz",
            "array": _line(20, spacing="42 mm"),
            "element": {"kind": "cosine", "field_exponent": 0.75},
            "weights": {"kind": "optimal", "objective": "max-margin"},
            "mask": sector,
        },
        "radar-notch": {
            "title": "Radar with a notch toward an interferer",
            "array": _line(32),
            "weights": {"kind": "optimal", "objective": "max-directivity", "hold_peak": True},
            "steer": {"theta_deg": 10},
            "mask": [{"outside_deg": 6, "max_db": -28}, {"theta_deg": [-35, -28], "max_db": -60}],
        },
        "fewest-elements": {
            "title": "The shortest line that meets a mask",
            "array": _line("auto"),
            "weights": {"kind": "optimal", "hold_peak": True},
            "mask": [{"outside_deg": 12, "max_db": -35}],
        },
        "station": {
            "title": "Radio-telescope station with failed elements",
            "frequency": "110 MHz",
            "array": {
                "kind": "points",
                "unit": "m",
                "off": [5, 17, 40],
                "positions": _sunflower(64, 6.5),
            },
            "element": {"kind": "dipole", "height": 0.25},
            "weights": {
                "kind": "optimal",
                "outside_deg": 22,
                "min_white_noise_gain_db": 15,
                "hold_peak": True,
            },
            "steer": {"theta_deg": 20, "phi_deg": 45},
        },
        "monopulse": {
            "title": "Bayliss difference beam",
            "array": _line(32),
            "weights": {"kind": "bayliss", "sidelobe_db": -30},
        },
        "satcom-circular": {
            "title": "Circularly polarised terminal with 4-bit phase shifters",
            "frequency": "20 GHz",
            "array": {
                "kind": "elliptical",
                "radius": "70 mm",
                "spacing": "8 mm",
                "lattice": "triangular",
            },
            "element": {"kind": "cosine", "polarization": "rhcp"},
            "weights": {"kind": "circular-taylor", "sidelobe_db": -25},
            "steer": {"theta_deg": 35, "phi_deg": 20},
            "hardware": {"phase_bits": 4},
        },
        "ku-terminal": {
            "title": "Ku-band terminal with the most EIRP under FCC 25.218, out to 45 degrees",
            "frequency": "14.25 GHz",
            "array": {"kind": "rectangular", "n": 24, "spacing": "11 mm"},
            "element": {"kind": "cosine", "field_exponent": 0.6, "gain_dbi": 5.2},
            "amplifiers": {"power": "20 mW", "loss_db": 1, "bandwidth": "4 MHz"},
            "weights": {"kind": "optimal", "objective": "max-eirp"},
            "mask": [{"standard": "fcc-25.218-ku", "arc_phi_deg": 0}],
            "conditions": {"scan_deg": 45},
        },
        "radar-panel": {
            "title": "Radar panel with 5-bit phase shifters over a 10 % band",
            "frequency": "10 GHz",
            "array": {"kind": "rectangular", "n": 10, "spacing": "14 mm"},
            "element": {"kind": "cosine"},
            "weights": {"kind": "optimal", "hold_peak": True, "for_hardware": True},
            "steer": {"theta_deg": 20},
            "hardware": {"phase_bits": 5, "attenuator_step_db": 1, "attenuator_bits": 5},
            "mask": [{"outside_deg": 21, "max_db": -27}],
            "conditions": {"band": ["9.5 GHz", "10.5 GHz"]},
        },
        "calibrated-line": {
            "title": "Line of 16 measured channels, calibrated",
            "frequency": "10 GHz",
            "array": _line(16),
            "weights": {"kind": "taylor", "sidelobe_db": -30},
            "steer": {"theta_deg": 20},
            "hardware": {
                "phase_bits": 6,
                "attenuator_step_db": 0.5,
                "attenuator_bits": 5,
                "errors": _BENCH_ERRORS,
            },
            "mask": [{"outside_deg": 13, "max_db": -26}],
        },
        "sparse-line": {
            "title": "Sparse line: 48 elements in the length of 69",
            "frequency": "10 GHz",
            "array": {"kind": "sparse", "n": 48, "length": "1.02 m", "min_spacing": "15 mm"},
            "layout": {"max_hpbw_deg": 1.8, "starts": 2},
        },
        "thinned-panel": {
            "title": "Panel of 16 x 16, thinned to 160 elements",
            "array": {"kind": "rectangular", "n": 16},
            "layout": {"keep": 160, "outside_deg": 11, "starts": 2},
        },
        "microphone-line": {
            "title": "Nested line of 21 microphones, with one beam from 500 Hz to 8 kHz",
            "frequency": "8 kHz",
            "wave_speed_m_s": 343,
            "array": {"kind": "points", "unit": "mm", "positions": _nested(4, 20)},
            "weights": {"kind": "eigen", "hpbw_deg": 30, "fnbw_deg": 70},
            "mask": [{"theta_deg": [-13, 13], "min_db": -3}, {"outside_deg": 40, "max_db": -28}],
        },
        "sonar-cylinder": {
            "title": "Cylindrical sonar",
            "frequency": "7.5 kHz",
            "wave_speed_m_s": 1500,
            "array": {"kind": "cylindrical", "n": [12, 10], "spacing": "100 mm", "arc_deg": 120},
            "element": {"kind": "cosine"},
            "weights": {"kind": "taylor", "sidelobe_db": -25},
            "steer": {"theta_deg": 90, "phi_deg": 0},
        },
    }


def _satish(array: Tables) -> dict[str, Tables]:
    tapers: dict[str, Tables] = {
        name: {"kind": name} for name in ("uniform", "hamming", "hann", "blackman")
    }
    tapers |= {f"kaiser-{beta}": {"kind": "kaiser", "beta": beta} for beta in (3, 6)}
    return {
        name: {"array": array, "weights": taper | {"sampling": "cell"}}
        for name, taper in tapers.items()
    }


def _kumar() -> dict[str, dict[str, Tables]]:
    five, ten = _line(5, axis="z"), _line(10, spacing=0.25, axis="z")
    missing = {"all-on": [], "second-off": [1], "centre-off": [2], "edge-off": [0]}
    return {
        "kumar-missing": {name: {"array": five | {"off": off}} for name, off in missing.items()},
        "kumar-planar": {
            name: {"array": {"kind": "rectangular", "n": [5, 5], "spacing": spacing}}
            for name, spacing in (("quarter-wave", 0.25), ("half-wave", 0.5))
        },
        "kumar-end-fire": {"broadside": {"array": ten}}
        | {
            name: {"array": ten, "steer": {"end_fire": name}}
            for name in ("ordinary", "hansen-woodyard")
        },
    }


def _jervase() -> dict[str, dict[str, Tables]]:
    def design(n: int = 12, **weights: Any) -> Tables:
        return {"array": _line(n, axis="z"), "weights": {"kind": "eigen", **weights}}

    beam: Tables = {"hpbw_deg": 20, "fnbw_deg": 40}
    nulls = beam | {
        "nulls": [{"theta_deg": [50, 55], "weight": 1}, {"theta_deg": [125, 130], "weight": 1}]
    }
    return {
        "jervase-sector": {
            f"{weight:g}": design(sector_deg=90, sidelobe_weight=weight)
            for weight in (1, 0.1, 0.01)
        },
        "jervase-beam": {
            "a": design(**beam),
            "b": design(**beam, sidelobe_weight=0.001),
            "c": design(36, **beam, sidelobe_weight=0.001),
        },
        "jervase-nulls": {
            "a": design(**nulls, top_weight=0.1, skirt_weight=0.1),
            "b": design(**nulls, sidelobe_weight=0.001),
        },
    }


def _khalaj() -> dict[str, dict[str, Tables]]:
    return {
        f"khalaj-{edge}": {
            f"{s:g}": {
                "array": _line(11, axis="z"),
                "weights": {"kind": "max-directivity", "edge": edge, "expansion": s},
            }
            for s in (0.9, 1, 1.1, 1.15, 1.2)
        }
        for edge in ("null", "half-power")
    }


_ABOUT = {
    "satish-6x1": "Satish: six tapers on a line of 6",
    "satish-6x2": "Satish: six tapers on a 6 x 2 grid",
    "kumar-missing": "Kumar: five sources with one missing",
    "kumar-planar": "Kumar: a 5 x 5 grid at two spacings",
    "kumar-end-fire": "Kumar: broadside and two kinds of end-fire",
    "jervase-sector": "Jervase and Zabalawi: a sector, by the weight outside it",
    "jervase-beam": "Jervase and Zabalawi: given half-power and first-null widths",
    "jervase-nulls": "Jervase and Zabalawi: broad nulls",
    "khalaj-null": "Khalaj-Amirhosseini: null-to-null widths, by expansion",
    "khalaj-half-power": "Khalaj-Amirhosseini: half-power widths, by expansion",
}


_GROUPS = {
    "Tapers": ("demo", "chebyshev-line", "monopulse", "satcom-circular", "sonar-cylinder"),
    "Optimal weights": ("radar-notch", "base-station-sector", "fewest-elements", "station"),
    "Specifications": ("ku-terminal", "radar-panel", "calibrated-line", "microphone-line"),
    "Layouts": ("sparse-line", "thinned-panel"),
}


@cache
def _sets() -> dict[str, dict[str, Tables]]:
    sets = {
        "satish-6x1": _satish(_line(6, axis="z")),
        "satish-6x2": _satish({"kind": "rectangular", "n": [6, 2]}),
    }
    sets |= _kumar() | _jervase() | _khalaj()
    return {
        name: {
            f"{name}-{case}": {"title": f"{name}-{case}", **tables}
            for case, tables in cases.items()
        }
        for name, cases in sets.items()
    }


def _all() -> dict[str, Tables]:
    return _worked() | {
        name: tables for cases in _sets().values() for name, tables in cases.items()
    }


def listing() -> dict[str, tuple[str, list[str]]]:
    """Each single example and each set: what it is, and the designs in it."""
    singles = {name: (str(tables["title"]), [name]) for name, tables in _worked().items()}
    return singles | {name: (_ABOUT[name], list(cases)) for name, cases in _sets().items()}


def groups() -> dict[str, dict[str, str]]:
    """The titles of the worked examples by their names, in groups."""
    titles = listing()
    return {group: {name: titles[name][0] for name in names} for group, names in _GROUPS.items()}


def paper_sets() -> dict[str, dict[str, str]]:
    """For each set's title, its cases by their names."""
    return {
        _ABOUT[name]: {each: each.removeprefix(f"{name}-") for each in cases}
        for name, cases in _sets().items()
    }


def members(name: str) -> list[str]:
    """The designs that the name of an example or of a set stands for."""
    known = checks.choice("The example", name, [*listing(), *_all()])
    return listing()[known][1] if known in listing() else [known]


def examples() -> list[str]:
    """The names of the shipped designs."""
    return list(_all())


@public
def example(name: str) -> Design:
    """A shipped design.

    Examples
    --------
    >>> round(ml.example("satish-6x1-hann").run().figures.directivity, 6)
    4.0
    """
    return Design(_all()[checks.choice("The example", name, _all())])
