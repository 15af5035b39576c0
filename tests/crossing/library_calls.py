"""A design's tables, carried out by the public functions as a user of the library would."""

from functools import partial

import numpy as np

import mainlobe as ml

from crossing.rebuilt import hertz, wavelengths

SCANS = {"steer_deg", "scan_deg", "scan"}
_TURNS = ("facing", "up", "euler_deg", "rotation_deg")
_ELEMENTS = {"cosine": ml.Cosine, "dipole": ml.Dipole, "monopole": ml.Monopole, "3gpp": ml.ThreeGPP}
_METHODS = ("optimal", "eigen", "max-directivity", "schelkunoff", "fourier", "woodward-lawson")
_UNSAMPLED = ("uniform", "binomial", "chebyshev", "villeneuve", "dpss")


def _without(table, *names):
    return {name: value for name, value in table.items() if name not in names}


def _function(kind, module=ml):
    return getattr(module, kind.replace("-", "_"))


def _axis_taper(table):
    table = {"kind": table} if isinstance(table, str) else table
    keys = _without(table, "kind", "nulls", *["sampling"] * (table["kind"] in _UNSAMPLED))
    return partial(_function(table["kind"], ml.tapers), **keys)


def conditions_of(tables):
    """A layout's scans are conditions of the whole design."""
    keys = tables.get("conditions", {})
    if scan_deg := tables.get("layout", {}).get("scan_deg"):
        return keys | {"scan_deg": max(scan_deg, keys.get("scan_deg", 0))}
    return keys


class LibraryCalls:
    """The array is made at the frequency for which its weights are set."""

    def __init__(self, tables, folder, executor):
        self.tables, self.folder, self.executor = tables, folder, executor
        self.own_hz = hertz(tables["frequency"])
        self.tuned_hz = hertz(self.table("steer").get("frequency", self.own_hz))
        self.speed = {"wave_speed_m_s": tables.get("wave_speed_m_s", 299792458.0)}
        self.wavelength_m = ml.wavelength_m(self.tuned_hz, **self.speed)
        self.mask = [ml.MaskRegion(**region) for region in tables["mask"]]
        keys = self.table("hardware")
        paths = {name: folder / keys[name] for name in keys.keys() & {"errors", "states"}}
        self.hardware = ml.Hardware(**keys | paths)
        keys = self.table("subarrays")
        path = {"path": folder / keys["path"]} if "path" in keys else {}
        self.subarrays = ml.Subarrays(**keys | path) if keys else None
        delay = 1 if self.table("steer").get("mode") == "delay" else None
        self.subarray = self.table("steer").get("subarray", delay)

    def table(self, name):
        return self.tables.get(name, {})

    def lengths(self, keys, *names):
        found = {name: wavelengths(keys[name], self.wavelength_m) for name in {*names} & {*keys}}
        return keys | found

    def conditions(self, *left_out, judged=True):
        """With no band or scans, weights are designed at the frequency they are set for."""
        keys = _without(conditions_of(self.tables), *left_out)
        if self.tuned_hz != self.own_hz and (judged or keys.keys() & SCANS):
            keys = {"frequency": [self.own_hz]} | keys
        return ml.Conditions(**keys, design_frequency=self.tuned_hz, subarray=self.subarray)

    def figures(self, found_positions):
        """Those of the design's own frequency and steering, and the verdict of every condition."""
        scans = SCANS if self.table("weights").get("for_hardware") else ()
        conditions = self.conditions(*scans)  # one call finds the codes of one beam
        array = self.weighted(found_positions, self.conditions(*scans, judged=False))
        more = self.table("analysis")
        analyze = partial(
            ml.analyze,
            cuts=[ml.Cut(**cut) for cut in more.get("cuts", [])],
            width_levels_db=more.get("width_levels_db", []),
        )
        figures = analyze(
            array,
            mask=self.mask,
            conditions=conditions,
            hardware=self.hardware,
            subarrays=self.subarrays,
        )
        if self.tuned_hz == self.own_hz:
            return figures, figures.mask
        ratio = self.own_hz / self.tuned_hz
        return analyze(ml.at_frequency(figures.array, ratio, subarray=self.subarray)), figures.mask

    def search_keys(self):
        keys = self.table("layout")
        own_aim = "outside_deg" in keys or "max_hpbw_deg" in keys
        more = {"conditions": self.conditions(judged=False), "executor": self.executor}
        return keys | more | {"mask": None if own_aim else self.mask}

    def placed(self, keys, found_positions):
        """`ml.place` takes no turns and no ground, so with those the design's layout is used."""
        element = self.table("element")
        if self.table("ground") or element.keys() & _TURNS:
            return ml.Array(found_positions * self.tuned_hz / self.own_hz)
        found = ml.place(
            **keys,
            element=self.with_elements(ml.linear(2)).element,
            steering=self.aimed(ml.linear(2)).steering,
            frequency=self.tuned_hz,
            **self.speed,
            **self.search_keys(),
        )
        return ml.Array(found.array.positions)

    def laid_out(self, found_positions, **size):
        kind = self.table("array")["kind"]
        keys = _without(self.table("array"), "kind", "off", "max_n") | size
        if kind == "points":
            # To the last bit as a design scales them, which a local search can be sensitive to.
            scale = 1 / self.wavelength_m if keys.get("unit") == "m" else 1
            return ml.Array(np.array(keys["positions"]) * scale)
        if kind == "file":
            path = self.folder / keys.pop("path")
            return ml.read_positions(path, **keys, frequency_hz=self.tuned_hz, **self.speed)
        if kind == "sparse":
            return self.placed(keys, found_positions)
        return _function(kind)(**keys, frequency=self.tuned_hz, **self.speed)

    def with_elements(self, array):
        keys = self.lengths(self.table("element"), "length", "height")
        kind, own = keys["kind"], _without(keys, "kind", "gain_dbi", "dual", *_TURNS)
        if kind == "embedded":
            paths = [self.folder / path for path in own.pop("paths", [])]
            paths = paths or self.folder / own.pop("map")
            return ml.read_embedded(array, paths, **own, frequency_hz=self.tuned_hz)
        if kind == "file":
            at = hertz(own.get("frequency", self.tuned_hz))
            path = self.folder / own["path"]
            array = array.with_element(
                ml.read_element(path, frequency_hz=at, index=own.get("index"))
            )
        elif kind != "isotropic":
            array = array.with_element(_ELEMENTS[kind](**own))
        if "facing" in keys:
            array = array.facing(keys["facing"], up=keys.get("up"))
        if "euler_deg" in keys:
            array = array.turned(keys["euler_deg"])
        if "rotation_deg" in keys:
            turns = keys["rotation_deg"]
            array = array.rotated(np.resize(turns, len(array)) if np.ndim(turns) else turns)
        return array

    def steered(self, array):
        array, stated = self.aimed(array), self.table("steer").get("polarization")
        return array if stated is None else array.steered(polarization=stated)

    def aimed(self, array):
        keys = _without(self.table("steer"), "mode", "subarray", "frequency", "polarization")
        if "end_fire" in keys:
            increased = keys.pop("end_fire") == "hansen-woodyard"
            return ml.end_fire(array, hansen_woodyard=increased, **keys)
        if "phase_step_deg" in keys:
            return ml.phase_stepped(array, **keys)
        return array.steered(**keys) if keys else array

    def unweighted(self, found_positions, **size):
        array = self.with_elements(self.laid_out(found_positions, **size))
        keys, off = self.table("element"), self.table("array").get("off", [])
        self.places, dual = array, keys.get("dual", False)
        off = off + [k + len(array) for k in off if dual]
        array = array.with_element(array.element, gain_dbi=keys.get("gain_dbi"), dual=dual)
        if self.table("ground"):
            array = array.over_ground(**self.lengths(self.table("ground"), "z"))
        if self.table("ports"):
            path = self.folder / self.table("ports")["path"]
            array = ml.read_ports(array, path, frequency_hz=self.tuned_hz)
        if self.table("amplifiers"):
            array = array.with_amplifiers(ml.Amplifiers(**self.table("amplifiers")))
        array = self.steered(array.switched_off(off))
        if "keep" in self.table("layout"):
            thinned = ml.thin(array, **self.search_keys())
            array = array.switched_off(np.flatnonzero(thinned.weights == 0))
        return array

    def taper(self, array, kind, keys):
        if kind == "values":
            size = keys.get("amplitude") or 10 ** (np.array(keys["amplitude_db"]) / 20)
            return size * np.exp(1j * np.radians(keys.get("phase_deg", np.zeros(len(array)))))
        if kind == "file":
            path = self.folder / keys.pop("path")
            read = ml.read_weights(array, path, **keys, frequency_hz=self.tuned_hz, **self.speed)
            return read.weights if isinstance(read, ml.Array) else read
        if kind in ("radial", "circular-taylor", "tseng-cheng"):
            return _function(kind)(array, **self.lengths(keys, "radius"))
        x = y = keys | {"kind": kind}
        if kind == "separable":
            x, y = keys["x"], keys.get("y", "uniform")
        elif kind == "bayliss":
            y = {"nbar": 6} | keys | {"kind": "taylor"}
        layout = self.table("array")
        if layout["kind"] != "cylindrical":
            return ml.separable(array, _axis_taper(x), _axis_taper(y))
        if "arc_deg" not in layout and kind not in ("separable", "bayliss"):
            x = "uniform"  # a closed ring has no edge to taper to
        return np.outer(_axis_taper(x)(layout["n"][0]), _axis_taper(y)(layout["n"][1])).ravel()

    def weighted(self, found_positions, conditions):
        kind, keys = self.table("weights")["kind"], _without(self.table("weights"), "kind")
        for name, value in ("nulls", ml.Null), ("regions", ml.TargetRegion):
            if name in keys:
                keys[name] = [value(**each) for each in keys[name]]
        if "reference_deg" in keys:
            keys["reference"] = ml.Direction(*keys.pop("reference_deg"))
        if kind in ("optimal", "eigen"):
            keys["mask"] = self.mask
        if kind == "optimal":
            keys["conditions"], keys["subarrays"] = conditions, self.subarrays
            keys["hardware"] = self.hardware if keys.get("for_hardware") else None
        if self.table("array").get("n") == "auto":
            most = self.table("array")["max_n"]
            return ml.fewest_elements(
                lambda n: self.unweighted(None, n=n), method=kind, max_n=most, **keys
            ).array
        array = self.unweighted(found_positions)
        if kind in (
            "optimal",
            "eigen",
            "max-directivity",
            "schelkunoff",
            "fourier",
            "woodward-lawson",
        ):
            self.synthesis = _function(kind)(array, **keys)
            return self.synthesis.array
        nulls = keys.pop("nulls", None)
        if kind != "uniform":
            array = array.tapered(
                self.taper(self.places if self.table("element").get("dual") else array, kind, keys)
            )
        return ml.add_nulls(array, nulls=nulls).array if nulls else array
