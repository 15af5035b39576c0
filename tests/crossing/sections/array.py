"""The keys at the top, [array] and [layout]."""

import numpy as np

import mainlobe as ml

from crossing import input_files


def top(d):
    return {
        "frequency": d.pick(d.frequency(1), d.frequency_hz),
        "wave_speed_m_s": d.wave_speed_m_s,
    }


def _pitch(d):
    return d.length(0.42, 0.62)


def _count(d, n, max_n):
    if d.method in ("optimal", "eigen") and d.chance(0.12):
        return {"n": "auto", "max_n": max_n}
    return {"n": n}


def _grid(d):
    n = [3, 2] if d.unlike else d.pick(4, [4, 3], [3, 5], [3, 4])
    n = d.whole(3, 4) if d.method == "tseng-cheng" else n
    return _count(d, n, 4) | {"spacing": d.pick(_pitch(d), [_pitch(d), _pitch(d)])}


def _scattered(d):
    """A jittered grid, flat or not, in wavelengths."""
    depth = d.pick(0, 0.3)
    grid = [[0.6 * i, 0.6 * j, depth * ((i + j) % 2)] for i in range(3) for j in range(3)]
    return np.array(grid) + [[*d.reals(-0.1, 0.1, 2), 0] for _ in grid]


def _points(d):
    scale = d.wavelength_m if d.physical else 1
    unit = "m" if d.physical else d.maybe("wavelength")
    return {"positions": (_scattered(d) * scale).round(6).tolist(), "unit": unit}


def _positions_file(d):
    d.positions, named = _scattered(d), d.chance(0.5)
    scale, site = d.wavelength_m if d.physical else 1, d.physical and d.chance(0.4)
    latitude, longitude, written = d.real(-60, 60), d.real(-170, 170), d.positions * scale
    if site:  # offsets along the Earth's axes, from east, north and up
        up, east = ml.Direction(90 - latitude, longitude), ml.Direction(90, longitude + 90)
        written = written @ [east.vector, np.cross(up.vector, east.vector), up.vector]
    columns = dict(zip("abc" if named else "xyz", written.T.tolist(), strict=True))
    if turned := d.chance(0.3):
        columns["turn"] = [input_files.TURN_DEG] * len(written)
    return d.table("positions", columns) | {
        "orientation": {"rotation_deg": "turn"} if turned else None,
        "unit": "m" if d.physical else "wavelength",
        "columns": ["a", "b", "c"] if named else None,
        "latitude_deg": latitude if site else None,
        "longitude_deg": longitude if site else None,
    }


ARRAYS = {
    "linear": lambda d: {
        **_count(d, 6 if d.unlike else d.whole(7, 12), 9),
        "spacing": _pitch(d),
        "axis": d.maybe(d.pick("x", "y", "z", [1, 0.4, 0]), 0.3),
    },
    "rectangular": _grid,
    "triangular": _grid,
    "hexagonal": lambda d: {"rings": 1 if d.unlike else d.whole(1, 2), "spacing": _pitch(d)},
    "elliptical": lambda d: {
        "radius": d.pick(d.length(1, 1.2), [d.length(1.1, 1.4), d.length(0.8, 1)]),
        "spacing": d.length(0.5, 0.6),
        "lattice": d.pick("rectangular", "triangular"),
    },
    "ring": lambda d: {
        "n": d.whole(7, 12),
        **d.pick({"radius": d.length(0.6, 0.9)}, {"spacing": _pitch(d)}),
    },
    "concentric": lambda d: {
        "n": [1, d.whole(4, 6), d.whole(7, 9)],
        "radius": [0, d.length(0.45, 0.55), d.length(0.9, 1.1)],
    },
    "cylindrical": lambda d: {
        "n": [d.whole(3, 4), 2],
        "radius": d.maybe(d.length(0.6, 0.9)),
        "spacing": _pitch(d),
        "arc_deg": d.maybe(d.real(120, 180), 0.6),
    },
    "points": _points,
    "file": _positions_file,
    "sparse": lambda d: {
        "n": d.whole(6, 8),
        **d.pick(
            {"length": d.length(4, 5)},
            {"radius": d.length(0.9, 1.2)},
            {"size": [d.length(1.8, 2.2), d.length(1.4, 1.8)]},
        ),
        "min_spacing": d.length(0.4, 0.5),
    },
}
_LINE_ONLY = ("schelkunoff", "fourier", "woodward-lawson")
_DISCRETE = ("binomial", "chebyshev", "villeneuve", "dpss", "separable")
_SUITED = (
    dict.fromkeys(_LINE_ONLY, ("linear",))
    | dict.fromkeys(_DISCRETE, ("linear", "rectangular", "cylindrical"))
    | {"tseng-cheng": ("rectangular",), "circular-taylor": ("hexagonal", "elliptical")}
)


def array(d):
    every = (*ARRAYS, "linear", "linear", "linear", "rectangular")
    if d.unlike:
        every = ("linear", "linear", "rectangular", "hexagonal", "cylindrical", "points")
    if d.method == "optimal" and (d.unlike or d.chance(0.45)):
        every = ("linear",)  # the quickest to solve
    kind = d.pick(*(_SUITED.get(d.method, every) if d.chance(0.95) else every))
    return {"kind": kind, **ARRAYS[kind](d), "off": d.maybe([d.whole(0, 5)], 0.12)}


def layout(d):
    if d.kind != "sparse" and not d.chance(0.1):
        return {}
    return {
        "keep": None if d.kind == "sparse" else max(d.n - d.whole(1, 3), 1),
        **d.pick({}, {"outside_deg": d.beam_deg}, {"max_hpbw_deg": d.beam_deg + 10}),
        "scan_deg": d.maybe(d.real(5, 20), 0.3),
        "seed": d.maybe(d.whole(1, 99)),
        "starts": 1,
        "time_limit_s": d.maybe(600, 0.2),  # never reached, so that a seed repeats
    }
