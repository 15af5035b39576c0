"""Small designs, drawn by seed from the whole schema.

Each section has a function that gives its table, with a line for each key. A value of None leaves
the key out. The sections are drawn in the order of `SECTIONS`, so each may look at those before
it. Most draws suit one another, and a few do not, so that refusals are met too.
"""

import json
import random
from functools import cached_property, partial

import numpy as np

import mainlobe as ml

from crossing import input_files
from crossing.input_files import RATIOS

_ERRORS = {"amplitude_error_db", "phase_error_deg"}
SHARES = ["amplitude", "phase", "delay"]
_DART = np.array([-0.3, -0.7 - 0.7j, 1, -0.7 + 0.7j])  # all of it is in sight of its first vertex


class Draw:
    """A design that is being drawn: its `tables`, and the `files` that they name."""

    def __init__(self, seed):
        self.tables, self.files, self.random = {}, {}, random.Random(f"{seed}")
        self.links = None  # of a feed's table: element, subarray, amplitude and phase
        self.frequency_hz = self.pick(1e9, 2.4e9, 10e9)
        self.wave_speed_m_s = self.maybe(2e8, 0.1)
        self.physical = self.chance(0.5)  # whether lengths are in millimetres
        # Elements that differ or face their own ways are slow to prove, so they come in few.
        self.unlike = self.chance(0.2)
        self.method = self.pick("optimal", "optimal", *self.random.sample([*WEIGHTS], 3))
        for name, section in SECTIONS.items():
            self.random.seed(f"{seed} {name}")  # so that a new key changes no other section
            if table := _without_none(section(self)):
                self.tables |= {name: table} if name else table

    def design(self, folder):
        for name, write in self.files.items():
            write(folder / name)
        (folder / "links.json").write_text(json.dumps(self.links))  # for the oracle
        return ml.Design(self.tables, folder=folder)

    def chance(self, probability):
        return self.random.random() < probability

    def maybe(self, value, probability=0.4):
        return value if self.chance(probability) else None

    def pick(self, *options):
        return self.random.choice(options)

    def whole(self, low, high):
        return self.random.randint(low, high)

    def real(self, low, high):
        return round(self.random.uniform(low, high), 3)

    def reals(self, low, high, count):
        return [self.real(low, high) for _ in range(count)]

    def span(self, low, high, width):
        start = self.real(low, high)
        return [start, round(start + width, 3)]

    def length(self, low, high):
        """Between two lengths in wavelengths, written in the design's own unit."""
        size = self.real(low, high)
        return f"{1e3 * size * self.wavelength_m:.4f} mm" if self.physical else size

    def frequency(self, ratio):
        return f"{ratio * self.frequency_hz / 1e6:g} MHz"

    def file(self, name, text, *arguments):
        self.files[name] = lambda path: path.write_text(text(*arguments))
        return name

    def table(self, stem, columns):
        """The keys that name a user's table of these columns."""
        name, selected = stem + self.pick(".csv", ".xlsx"), self.chance(0.4)
        self.files[name] = partial(input_files.write_table, columns=columns, selected=selected)
        return {
            "path": name,
            "sheet": "data" if name.endswith(".xlsx") else None,
            "select": {"lot": "A"} if selected else None,
        }

    def get(self, section, key):
        return self.tables.get(section, {}).get(key)

    @property
    def wavelength_m(self):
        return (self.wave_speed_m_s or 299792458.0) / self.frequency_hz

    @property
    def kind(self):
        return self.get("array", "kind")

    @property
    def is_line(self):
        return self.kind == "linear" or self.get("array", "length") is not None

    @property
    def has_rows(self):
        return self.kind in ("linear", "rectangular")

    @property
    def is_auto(self):
        return self.get("array", "n") == "auto"

    @cached_property
    def positions(self):
        """In wavelengths. Where a search will find them, any of the right number."""
        if self.kind == "sparse" or self.is_auto:
            return np.zeros((2 if self.is_auto else self.get("array", "n"), 3))
        tables = {name: self.tables.get(name) for name in ("frequency", "wave_speed_m_s", "array")}
        return ml.Design(tables).build().positions

    @property
    def n(self):
        return len(self.positions)

    @cached_property
    def aim(self):
        """A theta and a phi to steer to."""
        if self.kind == "cylindrical" or self.get("array", "axis") == "z":
            return [self.real(65, 100), self.real(0, 25)]
        phi = {"y": 90}.get(str(self.get("array", "axis")), 0)
        return [self.real(-30, 30), phi] if self.is_line else [self.real(0, 30), self.real(0, 360)]

    @property
    def beam_deg(self):
        """An angle from the beam that is about at the end of the main lobe."""
        return self.real(22, 34) if self.is_line else self.real(42, 58)

    @property
    def takes_minutes(self):
        """A search within a search: for the fewest elements, or for a layout of unlike ones."""
        if self.unlike and self.has_range and "layout" in self.tables:
            return True
        narrowest = self.get("weights", "objective") == "min-beamwidth"
        return self.is_auto and narrowest and not self.is_line

    @property
    def is_slow(self):
        """Whether it may take many seconds. Of optima, only one solve for a line is quick."""
        if (self.unlike or self.kind == "cylindrical") and "conditions" in self.tables:
            return True
        if self.has_range and not self.has_quick_range:
            return True
        keys = {*self.tables["weights"], *(key for each in self.tables["mask"] for key in each)}
        repeated = keys & {"max_dbi", "min_dbi", "standard", "phase_only", "max_dynamic_range_db"}
        elsewhere = "conditions" in self.tables or self.get("steer", "frequency")
        searched = keys & {"for_hardware", "min_db"} and elsewhere
        plain = self.is_line and not (self.unlike or self.is_auto or repeated or searched)
        return self.method == "optimal" and not plain

    @property
    def has_quick_range(self):
        """A range is quick on a line, or where plain elements on a plane have a proof."""
        if self.method == "optimal" or self.tables.get("conditions", {}).keys() & _ERRORS:
            return False
        sampled = (
            "subarrays" in self.tables
            or self.unlike
            or "hardware" in self.tables
            or self.get("steer", "subarray")
        )
        plain = self.get("element", "kind") in ("isotropic", "cosine")
        return self.is_line or (plain and not sampled and "layout" not in self.tables)

    @property
    def has_range(self):
        asked = self.tables.get("conditions", {}).keys() & {"band", "scan_deg", "scan"}
        return bool(asked or self.get("layout", "scan_deg"))


def _without_none(value):
    if isinstance(value, dict):
        return {name: _without_none(item) for name, item in value.items() if item is not None}
    return [*map(_without_none, value)] if isinstance(value, list) else value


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


def _turns(d):
    def tilt():
        return [*d.reals(-0.3, 0.3, 2), 1]

    def euler():
        return [d.real(0, 360), *d.reals(-15, 15, 2)]

    pointing = d.pick(
        {"facing": [tilt() for _ in range(d.n)], "up": d.pick("y", "-x", [1, 1, 0])},
        {"euler_deg": [euler() for _ in range(d.n)]},
    )
    rotation = [0, 90] if d.n % 2 == 0 else d.reals(0, 40, d.n)
    if not d.unlike or d.is_auto:
        alike = {"facing": tilt(), "up": "y"}, {"facing": "x"}, {"euler_deg": euler()}
        pointing, rotation = d.pick(*alike), d.real(0, 180)
    share = 0.6 if d.unlike else 0.2
    return (d.maybe(pointing, share) or {}) | {"rotation_deg": d.maybe(rotation, share)}


def _pattern(d, port, suffix, position=(0, 0, 0)):
    text = getattr(input_files, suffix)
    return d.file(f"port_{port}.{suffix}", text, d.frequency_hz, port, np.array(position))


def _embedded(d):
    suffix, from_origin = d.pick("ffd", "ffs"), d.chance(0.5)
    places = d.positions * from_origin
    paths = [_pattern(d, k, suffix, place) for k, place in enumerate(places)]
    keys = {"includes_position_phase": from_origin, "index": d.maybe(1, 0.15)}
    if suffix == "ffs" or d.chance(0.5):
        return keys | {"paths": paths}
    rows = "".join(f"P{k}:1 port_{k} 0 0 0\n" for k in range(d.n))
    return keys | {"map": d.file("map.txt", str, f"Source Name   File Name   X   Y   Z\n{rows}")}


ELEMENTS = {
    "isotropic": lambda d: {},
    "cosine": lambda d: {
        "field_exponent": d.pick(None, 0, 0.5, d.real(1, 2.5)),
        "polarization": d.pick(None, None, "x", "y", "rhcp", "lhcp"),
        **_turns(d),
    },
    "dipole": lambda d: {
        "length": d.pick(None, 0, d.length(0.3, 0.7)),
        "axis": d.pick("x", "y", "y", "z", [1, 1, 0.2]),
        "height": d.maybe(d.length(0.36, 0.4), 0.3),
        **_turns(d),
    },
    "monopole": lambda d: {"length": d.pick(None, 0, d.length(0.1, 0.4)), **_turns(d)},
    "3gpp": lambda d: {
        "hpbw_deg": d.maybe(d.real(60, 100)),
        "floor_db": d.maybe(d.real(-28, -20)),
        "slant_deg": d.maybe(d.pick(45, -45, 90)),
        **_turns(d),
    },
    "file": lambda d: {
        "path": _pattern(d, 0, d.pick("ffd", "ffs")),
        **d.pick({}, {}, {"index": d.whole(0, 2)}, {"frequency": d.frequency(d.pick(*RATIOS))}),
        **_turns(d),
    },
    "embedded": _embedded,
}


def element(d):
    shared = [kind for kind in ELEMENTS if kind != "embedded"]
    kind = d.pick(*shared, "isotropic", "isotropic", "cosine")
    if d.unlike and not d.is_auto:
        kind = d.pick(*shared[1:], *["embedded"] * 4)
    return {"kind": kind, **ELEMENTS[kind](d)}


def ground(d):
    if d.get("element", "kind") == "monopole":
        return {"z": d.maybe(0.0, 0.2)}
    lowest = min(d.positions[:, 2].min(), -2.5 * (d.is_auto and d.get("array", "axis") == "z"))
    suited = d.get("element", "kind") not in ("isotropic", "embedded")
    return {"z": d.maybe(d.length(lowest - 0.42, lowest - 0.36), 0.25 if suited else 0.02)}


def ports(d):
    wanted = 0.6 if d.get("element", "kind") == "embedded" else 0.12
    if d.is_auto or not d.chance(wanted):
        return {}
    return {"path": d.file(f"array.s{d.n}p", input_files.touchstone, d.frequency_hz, d.n)}


def steer(d):
    theta, phi = d.aim
    ways = [{"theta_deg": theta, "phi_deg": phi}] * 4
    if theta < 60:
        ways += [{}, {"azimuth_deg": d.real(-25, 25), "elevation_deg": d.real(-15, 15)}]
    if d.has_rows:
        ways += [{"phase_step_deg": d.real(-60, 60) if d.is_line else d.reals(-50, 50, 2)}]
    if d.kind == "linear" and d.chance(0.5):
        ways += [{"end_fire": d.pick("ordinary", "hansen-woodyard"), "backward": d.maybe(True)}]
    # Lengths in wavelengths do not yet scale from steer.frequency to the design's own.
    retuned = d.physical and d.get("array", "spacing") is not None
    return d.pick(*ways) | {
        "mode": d.maybe(d.pick("phase", "delay"), 0.3),
        "subarray": d.maybe(d.pick(2, [2, 1], [3, 2]), 0.2 if d.has_rows else 0.02),
        "frequency": d.maybe(d.frequency(d.pick(RATIOS[0], RATIOS[2])), 0.3 * retuned),
    }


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


def _feed_table(d):
    """Pairs of elements, each of which leaks into the next subarray."""
    links = [(k, k // 2, 1.0, 0.0) for k in range(d.n)]
    links += [(k, k // 2 + 1, d.real(0.1, 0.4), d.real(20, 40)) for k in range(1, d.n - 2, 2)]
    d.links, named = links, d.chance(0.5)
    names = "element", "unit" if named else "subarray", "amplitude", "phase_deg"
    columns = dict(zip(names, map(list, zip(*links, strict=True)), strict=True))
    return d.table("feed", columns) | {"columns": {"subarray": "unit"} if named else None}


def _searched_subarrays(d):
    d.tables["layout"] = {"starts": 1, "outside_deg": d.beam_deg}
    tile = "domino" if d.is_line else d.pick("domino", "l-tromino", "l-tetromino")
    return d.pick({"tile": tile}, {"count": d.whole(3, 5)}) | {
        "shares": d.pick(None, None, "amplitude", "delay", SHARES),
        "taper": d.maybe({"kind": "hamming"}, 0.3),
    }


def subarrays(d):
    suited = d.method in (*MULTIPLIERS, "optimal") and "layout" not in d.tables and not d.is_auto
    if not (suited and d.chance(0.25)):
        return _searched_subarrays(d) if suited and d.has_rows and d.chance(0.15) else {}
    shares = d.pick(None, None, ["amplitude", "phase"], "amplitude", "delay", SHARES)
    ways = [lambda: {"groups": [(k + 1) // 2 for k in range(d.n)]}]
    ways += [lambda: {"size": 2 if d.is_line else d.pick([2, 1], [1, 2])}] * 2 * d.has_rows
    together = not isinstance(shares, str)
    ways += [partial(_feed_table, d)] * together
    return d.pick(*ways)() | {
        "shares": shares,
        "taper": d.maybe({"kind": "hamming"} if d.has_rows else d.reals(0.5, 1, d.n), 0.3),
        "tilt": d.maybe({"theta_deg": d.aim[0], "phi_deg": d.aim[1]}, 0.4 * together),
    }


def hardware(d):
    step = {"attenuator_step_db": d.pick(0.25, 0.5, 1)}
    reach = {"attenuator_range_db": d.real(12, 30)}
    attenuator = d.pick({}, step, reach, step | reach, step | {"attenuator_bits": d.whole(4, 6)})
    keys = {"phase_bits": d.maybe(d.whole(3, 6), 0.8), "failed": d.maybe([d.whole(0, 5)], 0.25)}
    return d.maybe(keys | attenuator, 0.5) or {}


def conditions(d):
    theta, phi = d.aim
    scans = [[round(theta + d.real(-12, 12), 3), phi] for _ in range(d.whole(1, 2))]
    band = [d.frequency(ratio) for ratio in d.pick(RATIOS[:2], RATIOS[::2], RATIOS[2:])]
    keys = {
        "frequency": d.maybe(band, 0.6),
        "steer_deg": d.maybe(d.pick(scans, [d.aim, scans[0]]), 0.6),
        "amplitude_error_db": d.maybe(d.real(0.05, 0.3), 0.2),
        "phase_error_deg": d.maybe(d.real(0.5, 2), 0.2),
    }
    if d.chance(0.5):
        keys |= _ranges(d)
    return d.maybe(keys, 0.3 if d.unlike else 0.6) or {}


def _ranges(d):
    theta, phi = d.aim
    near = {"theta_deg": [theta - 6, theta + 6], "phi_deg": None if d.is_line else [phi, phi + 30]}
    scans = [{}, {"scan_deg": d.real(5, 20)}, {"scan": _drawn_shape(near, 0.4, d.aim, 6)}]
    if theta < 60 and not d.is_line:
        scans += [{"scan": {"azimuth_deg": d.span(-15, 0, 15), "elevation_deg": d.span(-9, 0, 8)}}]
    if d.get("layout", "scan_deg"):
        scans = scans[:2]
    # A file's nearest frequency stands for those between, and the oracle does not model that.
    from_files = "ports" in d.tables or d.get("element", "kind") in ("file", "embedded")
    band = [d.frequency(d.real(0.93, 0.99)), d.frequency(d.real(1.01, 1.07))]
    return d.pick(*scans) | {
        "band": d.maybe(band, 0.6 * (not from_files)),
        "frequency": None,
        "steer_deg": d.maybe([d.aim], 0.2),
    }


def _drawn_shape(region, probability, centre, size_deg):
    """By chance, a disc or a concave polygon about a theta and phi in place of a region.

    Its chances are seeded by that region, so that the rest of the design is not changed.
    """
    own, aim = random.Random(str(region)), ml.Direction(*centre)
    if own.random() >= probability:
        return region
    turn = np.exp(2j * np.pi * own.random())
    dart = (size_deg * turn * _DART[:, None]).view(float)
    in_uv = (aim.vector[:2] + np.radians(dart) * aim.vector[2] ** 2).round(4).tolist()
    in_angles = np.add([aim.azimuth_deg, aim.elevation_deg], dart).round(3).tolist()
    shapes = [{"around_deg": list(centre), "within_deg": size_deg}]
    shapes += [{"polygon_azel_deg": in_angles}] * (abs(aim.elevation_deg) + size_deg < 90)
    shapes += [{"polygon_uv": in_uv}] * (abs(aim.theta_deg) + size_deg < 80)
    return own.choice(shapes)


def _beyond_the_beam(d, angle_deg, probability):
    """About the same directions as those of outside_deg, or by chance just those."""
    shape = _drawn_shape({"outside_deg": angle_deg}, probability, d.aim, 8)
    return shape if "outside_deg" in shape else shape | {"beyond_deg": round(angle_deg - 5, 3)}


def _far_region(d):
    """Directions that are well away from the beam."""
    centre = [18, 40] if d.aim[0] > 60 else [72, d.aim[1] + 180]
    return _drawn_shape(_far_box(d), 0.3, centre, 5)


def _far_box(d):
    if d.aim[0] > 60:
        return {"theta_deg": d.span(10, 25, 12)}
    if d.is_line and d.chance(0.7):
        return d.pick({"theta_deg": d.span(62, 75, 10)}, {"u": d.span(-0.99, -0.95, 0.08)})
    return d.pick(
        {"theta_deg": d.span(68, 78, 10), "phi_deg": d.span(-60, 300, 40)},
        {"u": d.span(-0.95, -0.85, 0.1), "v": d.span(-0.3, 0.1, 0.3)},
        {"azimuth_deg": d.span(68, 76, 10), "elevation_deg": d.span(-20, 0, 20)},
    )


def _nulls(d, probability=0.25):
    point = {"theta_deg": d.real(52, 70), "phi_deg": None if d.is_line else d.real(0, 360)}
    ring = {"outside_deg": d.span(65, 75, 3)}
    if "beyond_deg" in (beyond := _beyond_the_beam(d, ring["outside_deg"][0] + 10, 0.2)):
        ring = beyond
    broad = {"max_db": d.real(-35, -25), "weight": d.maybe(d.real(2, 9))}
    return d.maybe([d.pick(point, point, _far_region(d) | broad, ring | broad)], probability)


def _level(d):
    return d.pick(-1, 1) * d.real(18, 32)


def _sampling(d):
    return {"sampling": d.maybe(d.pick("symmetric", "cell"), 0.6)}


def _values(d):
    size = d.pick({"amplitude": d.reals(0.4, 1, d.n)}, {"amplitude_db": d.reals(-8, 0, d.n)})
    return size | {"phase_deg": d.maybe(d.reals(-20, 20, d.n))}


def _weights_file(d):
    named = d.chance(0.5)
    columns = {"a" if named else "amplitude": d.reals(0.4, 1, d.n)}
    columns["b" if named else "phase_deg"] = d.reals(-20, 20, d.n)
    if d.chance(0.5):
        columns["delay (ps)"] = d.reals(0, 0.05e12 / d.frequency_hz, d.n)
    roles = {"amplitude": "a", "phase_deg": "b"}
    # The oracle takes weights at ports for incident waves.
    quantities = ["waves"] if "ports" in d.tables else ["waves", "currents", "voltages"]
    keys = {"columns": roles if named else None}
    return d.table("weights", columns) | keys | {"quantity": d.maybe(d.pick(*quantities))}


def _target(d):
    theta, phi = d.aim
    if not d.is_line:
        u, v, _ = ml.Direction(theta, phi).vector.round(3).tolist()
        top = d.pick(
            {"u": [u - 0.2, u + 0.2], "v": [v - 0.2, v + 0.2]},
            {"theta_deg": [theta - 12, theta + 12], "phi_deg": [phi - 40, phi + 40]},
            {
                "azimuth_deg": [57 * u - 12, 57 * u + 12],
                "elevation_deg": [57 * v - 12, 57 * v + 12],
            },
        )
    else:
        top = {"theta_deg": [theta - 18, theta + 18], "level": d.pick(None, 0.8, [1, 0.6])}
    rest = {"outside_deg": 60, "level": 0, "weight": d.maybe(d.real(1, 5))}
    if not d.is_line and (shape := _drawn_shape(top, 0.4, d.aim, 14)) is not top:
        top, rest = shape, rest | shape | {"outside_deg": None, "beyond_deg": 35}
    return d.pick({"sector_deg": d.real(30, 50)}, {"regions": [top, rest]})


def _eigen(d):
    beam = {"hpbw_deg": (width := d.beam_deg - 8), "fnbw_deg": 2.2 * width}
    return d.pick(_target(d), beam) | {
        "nulls": _nulls(d),
        "top_weight": d.maybe(d.real(0.5, 3)),
        "skirt_weight": d.maybe(d.real(0.5, 3)),
        "sidelobe_weight": d.maybe(d.real(0.5, 3)),
        "reference_deg": d.maybe(d.aim, 0.3 * (d.get("steer", "theta_deg") is not None)),
    }


def _max_directivity(d):
    width = d.pick({}, {"beamwidth_deg": d.beam_deg * 0.6}, {"expansion": d.real(1, 1.2)})
    edge = d.pick(None, "half-power", -6.0, "null" if "expansion" in width else None)
    return width | {"edge": edge if width else None, "min_white_noise_gain_db": d.maybe(3.0)}


def _optimal(d):
    objectives = [
        {},
        {"objective": d.maybe("min-sidelobe"), "outside_deg": d.beam_deg},
        {"objective": "max-directivity"},
        {"objective": "max-margin"},
        {"objective": "min-norm"},
        {"objective": "min-beamwidth", "sidelobe_db": d.real(-18, -12)},
    ]
    if d.get("ports", "path"):
        objectives += [{"objective": "max-realized-gain"}] * 4
    has_steps = d.get("hardware", "phase_bits") or d.get("hardware", "attenuator_step_db")
    beam = {"beam": d.maybe("sum", 0.05)}
    if d.chance(0.15):
        objectives += [{"objective": "max-slope"}] * 2
        beam = {"beam": "difference", "difference_phi_deg": d.maybe(d.real(0, 30), 0.3)}
    return (
        d.pick(*objectives)
        | beam
        | {
            "nulls": _nulls(d, 0.15),
            "min_white_noise_gain_db": d.maybe(d.real(1, 4), 0.2),
            "max_amplitude": d.maybe(d.real(1.4, 2.5), 0.12),
            "max_dynamic_range_db": d.maybe(d.real(8, 20), 0.1),
            "phase_only": d.maybe(True, 0.08),
            "time_limit_s": d.maybe(600, 0.1),  # never reached, so that a seed repeats
            "seed": d.maybe(d.whole(1, 99), 0.2),
            "hold_peak": d.maybe(True, 0.15),
            "for_hardware": d.maybe(True, 0.4 * bool(has_steps)),
        }
    )


_WINDOWS = ("uniform", "hamming", "hann", "blackman", "triangular", "cosine", "cosine-squared")
AXIS_TAPERS = {
    **dict.fromkeys([*_WINDOWS, "binomial"], _sampling),
    "kaiser": lambda d: {"beta": d.real(1, 5), **_sampling(d)},
    "cosine-pedestal": lambda d: {
        "pedestal": d.real(0.1, 0.6),
        "exponent": d.maybe(d.real(1, 2)),
        **_sampling(d),
    },
    "chebyshev": lambda d: {"sidelobe_db": _level(d), **_sampling(d)},
    **dict.fromkeys(
        ["taylor", "villeneuve"],
        lambda d: {"sidelobe_db": _level(d), "nbar": d.maybe(d.whole(2, 3)), **_sampling(d)},
    ),
    "dpss": lambda d: {"nw": d.real(0.6, 0.95), **_sampling(d)},
}


def _axis_taper(d):
    kind = d.pick(*AXIS_TAPERS)
    return {"kind": kind, **AXIS_TAPERS[kind](d)}


MULTIPLIERS = AXIS_TAPERS | {
    "bayliss": lambda d: {"sidelobe_db": _level(d), "nbar": d.maybe(d.whole(3, 5))},
    "values": _values,
    "separable": lambda d: {"x": _axis_taper(d), "y": d.pick(None, "hamming", _axis_taper(d))},
    "radial": lambda d: {
        "exponent": d.maybe(d.real(0.5, 2)),
        "pedestal": d.maybe(d.real(0.1, 0.5), 0.7),
        "radius": d.maybe(d.length(2.6, 3.5)),
        **_sampling(d),
    },
    "circular-taylor": lambda d: {
        "sidelobe_db": _level(d),
        "nbar": d.maybe(d.whole(2, 3)),
        "radius": d.maybe(d.length(1.4, 1.6)),
    },
    "tseng-cheng": lambda d: {"sidelobe_db": _level(d)},
    "file": _weights_file,
}
WEIGHTS = MULTIPLIERS | {
    "eigen": _eigen,
    "max-directivity": _max_directivity,
    "schelkunoff": lambda d: {"nulls": [{"theta_deg": each} for each in d.reals(40, 60, 2)]},
    "fourier": _target,
    "woodward-lawson": lambda d: _target(d) | {"half_step": d.maybe(True)},
    "optimal": _optimal,
}


def weights(d):
    nulls = {"nulls": _nulls(d, 0.15)} if d.method in MULTIPLIERS else {}
    return {"kind": d.method, **WEIGHTS[d.method](d), **nulls}


def mask(d):
    edge, level, (theta, phi) = d.beam_deg, d.real(-18, -8), d.aim
    counted = {"relative_to": d.maybe(d.pick("peak", "steer"))}
    sloping = [[edge, level], [edge + 25, level - d.real(1, 6)]]
    standard = d.pick("fcc-25.209-ku", "fcc-25.209-c", "fcc-25.209-ka", "itu-s.465")
    # An optimum under levels in dBi is solved many times over, which is quick only on a line.
    in_dbi = d.chance(0.1 if d.method == "optimal" and (d.unlike or not d.is_line) else 1)
    sidelobes = d.pick(
        *[{**_beyond_the_beam(d, edge, 0.25), "max_db": level, **counted}] * 3,
        {"outside_deg": [edge, edge + 25], "max_db": sloping, **counted},
        *[{"outside_deg": edge, "max_dbi": level + 12}] * in_dbi,
    )
    notch = _far_region(d)
    notch["max_db"] = (
        [level - 3, level - 8] if "theta_deg" in notch and d.chance(0.5) else level - 6
    )
    top = d.pick(
        {"theta_deg": [theta - 4, theta + 4], "phi_deg": None if d.is_line else [phi - 9, phi + 9]},
        {"outside_deg": [0, 4]},
    )
    floor = d.pick({"min_db": d.real(-4, -2), **counted}, *[{"min_dbi": d.real(0, 6)}] * in_dbi)
    arc = d.maybe(d.real(0, 180), 0.6 * standard.startswith("fcc"))
    regions = [
        sidelobes,
        d.maybe(notch, 0.35),
        d.maybe(top | floor, 0.2),
        d.maybe({"standard": standard, "arc_phi_deg": arc}, 0.12 * in_dbi),
    ]
    return [*filter(None, regions)]


def analysis(d):
    cut = {d.pick("phi_deg", "theta_deg", "azimuth_deg", "elevation_deg"): d.real(10, 60)}
    return {"cuts": d.maybe([cut], 0.2), "width_levels_db": d.maybe([-6], 0.2)}


SECTIONS = {"": top} | {
    section.__name__: section
    for section in (
        *(array, element, ground, ports),
        *(steer, layout, subarrays, hardware, conditions, weights, mask, analysis),
    )
}
