"""The page of printed values beside the ones that mainlobe computes."""

import json
from pathlib import Path

import numpy as np

import mainlobe as ml

_DATA = Path(__file__).resolve().parent.parent / "tests" / "data"
_START = """\
# Validation

<!-- Written by `make docs`, which computes every value that is not marked as printed. -->

Each cell is the printed value, then ours. Ours agree with independent direct sums, which the tests
hold to the [promised accuracy](accuracy.md).
Elements are isotropic and half a wavelength apart unless stated.
"""


def _cases(name: str) -> list[dict]:
    return json.loads((_DATA / f"{name}.json").read_text())


def _pair(printed: float | None, ours: float | None, digits: int) -> str:
    return (
        f"{'-' if printed is None else printed} / "
        f"{'none' if ours is None else f'{ours:z.{digits}f}'}"
    )


def _table(header: str, rows: list[list[str]]) -> str:
    return "\n".join(
        [
            f"| {header} |",
            "|---" * len(rows[0]) + "|",
            *(f"| {' | '.join(row)} |" for row in rows),
            "",
        ]
    )


def _satish() -> str:
    rows = []
    for case in (c for c in _cases("tapers") if c["n"] == 6 and c["sampling"] == "cell"):
        name = case["taper"] + (f"-{case['beta']}" if case["beta"] else "")
        figures, printed = ml.example(f"satish-6x1-{name}").run().figures, case["printed"]
        found = vars(figures.cuts[0]) | {"directivity": figures.directivity}
        rows.append(
            [name, *(_pair(printed[key], found[key], 1 if "db" in key else 3) for key in printed)]
        )
    return f"""
## Satish: six elements under five tapers

{_table("Taper, cell sampling | Directivity | First-null width in u | First sidelobe (dB)", rows)}
The paper mixes both samplings; its widths belong to `cell`. Most of its directivities and
sidelobes are those of 11 elements, with the directivity scaled by 6/11. Its Hamming directivity
and uniform sidelobe match no case, and six Blackman elements have no sidelobe at all.
"""


def _kumar() -> str:
    rows = []
    for case in (c for c in _cases("classical") if "printed" in c):
        found = vars(ml.apertures.figures(case["case"], 100))
        rows.append(
            [case["case"], *(_pair(value, found[key], 2) for key, value in case["printed"].items())]
        )
    line, lines = ml.linear(100, spacing=0.25), []
    for beam, array in (
        ("broadside", line),
        ("end-fire", ml.end_fire(line)),
        ("hansen-woodyard", ml.end_fire(line, hansen_woodyard=True)),
    ):
        figures, guess = ml.analyze(array), ml.estimates
        pairs = (
            (guess.directivity(25, beam=beam), figures.directivity),
            (guess.hpbw_deg(25, beam=beam), figures.cuts[0].hpbw_deg),
        )
        lines.append([beam, *(_pair(round(formula, 2), exact, 2) for formula, exact in pairs)])
    return f"""
## Kumar, "Antenna Arrays"

{_table("Aperture | HPBW x size | FNBW x size | Sidelobe (dB) | Efficiency", rows)}
{_table("100 elements, a quarter wave apart | Directivity | Half-power width (degrees)", lines)}
The first table is rounded loosely. The end-fire directivities 2 pi L and 4 pi L, and the width
52 / sqrt(L), do not hold for isotropic sources: they are 4 L, 7.2 L and 60.6 / sqrt(L).
"""


def _jervase() -> str:
    names = [name for name in ml.examples() if name.startswith("jervase")]
    levels, rows = {"beam-a": -28, "beam-b": -16, "beam-c": -23, "nulls-a": -32, "nulls-b": -19}, []
    for name, case in zip(names, (c for c in _cases("eigen") if c["printed"]), strict=True):
        figures = ml.example(name).run().figures
        half = figures.weights.real[case["n"] // 2 :]
        miss = np.abs(np.abs(half / half[0]) - np.abs(case["printed"])).max()
        rows.append(
            [
                f"`{name}`",
                str(case["table"]),
                f"{miss:.4f}",
                _pair(levels.get(name[8:]), figures.peak_sidelobe_db, 1),
            ]
        )
    depth = max(ml.example("jervase-nulls-b").run().synthesis.measured["null_levels_db"])
    return f"""
## Jervase and Zabalawi: eigenvector least squares

{_table("Example | Table | Largest difference in a coefficient | Peak sidelobe (dB)", rows)}
Table 1 has its two weights swapped, and a7 of table 3 has the wrong sign.
Eq 9b omits the factor 2 of eq 6b.
The last design's broad nulls are at {depth:.1f} dB, not below -45 dB.
"""


def _khalaj() -> str:
    rows = []
    for edge, expansion, share, level in (
        ("null", 1.15, 0.97, -19),
        ("half-power", 1.35, 0.8, -24),
    ):
        figures = ml.max_directivity(ml.linear(11), edge=edge, expansion=expansion).figures
        rows.append(
            [
                f"{edge}, s = {expansion}",
                _pair(share, figures.directivity / 11, 3),
                _pair(level, figures.peak_sidelobe_db, 1),
            ]
        )
    return f"""
## Khalaj-Amirhosseini: maximum directivity for a beamwidth

{_table("Edge, 11 elements | D / L | Peak sidelobe (dB)", rows)}
The uniform line's half-power point is solved for, where the paper takes 0.886 pi / L.
"""


def _others() -> str:
    def dolph(n: int, level: float) -> ml.Figures:
        return ml.analyze(ml.linear(n).tapered(ml.tapers.chebyshev(n, sidelobe_db=level)))

    grid, half = (
        ml.rectangular(11),
        ml.rectangular([6, 10], spacing=[0.5, 0.7]).with_element(ml.Cosine(field_exponent=0)),
    )
    flat = ml.optimal(
        ml.linear(20, spacing=0.45, axis="z").steered(0),
        mask=[ml.MaskRegion(theta_deg=[0, 40], min_db=-0.2)],
        outside_deg=50,
    )
    rows = [
        [
            "MathWorks",
            "10 in a line (dBi)",
            _pair(10.0011, ml.analyze(ml.linear(10)).directivity_dbi, 4),
            "It samples the sphere",
        ],
        [
            "Van Trees",
            "Chebyshev, 15, -30 dB: directivity",
            _pair(12.9, dolph(15, 30).directivity, 2),
            "",
        ],
        [
            "Van Trees",
            "Tseng-Cheng, 11 x 11, -30 dB: directivity",
            _pair(132.7, ml.directivity(grid.tapered(ml.tseng_cheng(grid, sidelobe_db=30))), 2),
            "",
        ],
        [
            "Haupt",
            "6 x 10, 0.5 by 0.7 apart, one half-space (dBi)",
            _pair(23.8, ml.analyze(half).directivity_dbi, 3),
            "",
        ],
        [
            "Balanis",
            "Chebyshev, 10, -26 dB: half-power width",
            _pair(10.97, dolph(10, 26).cuts[0].hpbw_deg, 3),
            "An estimate",
        ],
        [
            "Balanis",
            "The same: directivity",
            _pair(9.18, dolph(10, 26).directivity, 3),
            "An estimate",
        ],
        [
            "CVX",
            "Flat top, 20 at 0.45: sidelobes from mid-ripple (dB)",
            _pair(-24.65, flat.achieved_db + 0.1, 1),
            "Its grid misses both edges of the transition",
        ],
    ]
    return f"\n## Others\n\n{_table('Source | Case | Value | Why they differ', rows)}"


def text() -> str:
    return _START + _satish() + _kumar() + _jervase() + _khalaj() + _others()
