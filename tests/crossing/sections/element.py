"""[element], [ground] and [ports]."""

import numpy as np

from crossing import input_files
from crossing.input_files import RATIOS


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
