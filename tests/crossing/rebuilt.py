"""A design's beam, made from its exported files and its keys. It imports nothing of the product."""

import csv
import json
from functools import cached_property, partial

import numpy as np
import polarized
from scipy.linalg import block_diag
from scipy.spatial.transform import Rotation

import oracles
from crossing.input_files import INCIDENT_W, RATIOS, TURN_DEG, port_field, scattering
from measured import Chip
from oracles import unit
from samples import ETA

X, Y, Z = np.eye(3)
_JONES = {None: None, "x": (1, 0), "y": (0, 1), "rhcp": (1, -1j), "lhcp": (1, 1j)}


def hertz(written):
    return float(written.removesuffix(" MHz")) * 1e6 if isinstance(written, str) else written


def wavelengths(written, wavelength_m):
    if isinstance(written, str):
        return float(written.removesuffix(" mm")) / 1e3 / wavelength_m
    return written


def read_rows(path):
    return list(csv.DictReader(each for each in path.read_text().splitlines() if each[0] != "#"))


def read_columns(path):
    rows = read_rows(path)
    return {
        name: np.array([row[name] for row in rows], float) for name in rows[0] if name != "name"
    }


def beam_columns(row):
    """A row of a beam table, in the columns of a table of weights."""
    names = ("phase_code", "attenuator_code", "phase_deg", "amplitude", "delay_s")
    found = {name: [float(v) for k, v in row.items() if k.startswith(f"{name}_")] for name in names}
    return {name: np.array(values) for name, values in found.items() if values}


def drives(columns, hardware):
    """What the hardware gives when it is loaded with these codes. The largest is about 1."""
    if "phase_bits" in hardware:
        phase = 2 * np.pi * columns["phase_code"] / 2 ** hardware["phase_bits"]
    else:
        phase = np.radians(columns["phase_deg"])
    if "attenuator_step_db" in hardware:
        code = columns["attenuator_code"]
        size = 10 ** (-code * hardware["attenuator_step_db"] / 20) * (code >= 0)
    else:
        size = columns["amplitude"].copy()
    size[hardware.get("failed", [])] = 0
    return size / size.max() * np.exp(1j * phase)


def departures(columns, hardware, folder, frequency_hz):
    """What each measured channel gives at these codes, over what `drives` says."""
    if not hardware.keys() & {"errors", "states"}:
        return 1.0
    real, nominal = (
        Chip(folder, hardware),
        Chip(folder, hardware | {"errors": None, "states": None}),
    )
    count = len(next(iter(columns.values())))
    codes = (columns.get(name, [None] * count) for name in ("attenuator_code", "phase_code"))
    return np.array(
        [
            real.gain(k, a, b, frequency_hz / 1e9) / nominal.gain(k, a, b)
            for k, (a, b) in enumerate(zip(*codes, strict=True))
        ]
    )


def settings(columns):
    """An export of measured channels gives what is set beside what comes of it."""
    return columns | {k.removeprefix("set_"): v for k, v in columns.items() if k.startswith("set_")}


def lag(delays_s, frequency_hz):
    return np.exp(-2j * np.pi * frequency_hz * delays_s)


class Feed:
    """The `matrix` from channels to elements. With no subarrays, each element is a channel."""

    def __init__(self, tables, positions, folder):
        if not tables["element"].get("dual"):
            self._of_one_port(tables, positions, folder)
            return
        self._of_one_port(tables, positions[: len(positions) // 2], folder)
        self.matrix = block_diag(self.matrix, self.matrix)
        if self.keys:
            self.groups = np.r_[self.groups, self.groups + self.count]

    def _of_one_port(self, tables, positions, folder):
        self.keys, n = tables.get("subarrays", {}), len(positions)
        self.shares = self.keys.get("shares", ["amplitude", "phase"]) if self.keys else []
        self.matrix = np.eye(n, dtype=complex)
        if not self.keys:
            return
        links = json.loads((folder / "links.json").read_text())
        links = links or [(k, group, 1, 0) for k, group in enumerate(self._groups(tables, n))]
        gains = np.zeros((n, max(link[1] for link in links) + 1), complex)
        for element, subarray, size, phase_deg in links:
            gains[element, subarray] = size * np.exp(1j * np.radians(phase_deg))
        self.groups, self.count = np.abs(gains).argmax(axis=1), gains.shape[1]
        gains[tables["array"].get("off", [])] = 0
        if tilt := self.keys.get("tilt"):
            tuned = hertz(tables.get("steer", {}).get("frequency", tables["frequency"]))
            paths = positions @ oracles.vectors(**tilt) * tuned / hertz(tables["frequency"])
            centres = paths @ (gains != 0) / np.maximum((gains != 0).sum(axis=0), 1)
            gains *= np.exp(-2j * np.pi * (paths[:, None] - centres))
        taper = self.keys.get("taper", np.ones(n))
        if isinstance(taper, dict):
            taper = np.outer(*map(np.hamming, self._shape(tables))).ravel()
            taper /= taper.max()
        gains *= np.array(taper)[:, None]
        self.matrix = gains if "phase" in self.shares else np.diag(gains.sum(axis=1))

    @staticmethod
    def _shape(tables):
        n = tables["array"]["n"]
        return (n, 1) if tables["array"]["kind"] == "linear" else np.broadcast_to(n, 2)

    def _groups(self, tables, n):
        if "groups" in self.keys:
            return self.keys["groups"]
        (nx, ny), size = self._shape(tables), np.broadcast_to(self.keys["size"], 2)
        i, j = np.divmod(np.arange(nx * ny), ny)
        return i // size[0] * -(-ny // size[1]) + j // size[1]

    def by_channel(self, columns):
        """A beam table lists what is shared only once for each subarray."""
        count = self.matrix.shape[1]
        return {k: v if len(v) == count else v[self.groups] for k, v in columns.items()}


def _vector(written):
    if isinstance(written, str):
        return np.eye(3)["xyz".index(written[-1])] * (-1 if written[0] == "-" else 1)
    return unit(np.array(written, float))


def _facing(normal, up):
    """The element's own axes, as columns. If it faces along `up`, its +y is toward +y."""
    top = oracles.across(normal, up, Y)
    return np.column_stack([np.cross(top, normal), top, normal])


def _turns(tables, positions):
    keys, n = tables["element"], len(positions)
    if keys.get("dual"):
        first = _turns(tables | {"element": keys | {"dual": False}}, positions[: n // 2])
        return np.r_[first, first @ Rotation.from_euler("z", 90, degrees=True).as_matrix()]
    turns = np.broadcast_to(np.eye(3), (n, 3, 3))
    if "euler_deg" in keys:
        angles = np.array(np.broadcast_to(keys["euler_deg"], (n, 3)))
        turns = Rotation.from_euler("ZYX", angles, degrees=True).as_matrix()
    elif "facing" in keys:
        normals, up = np.broadcast_to(_vector(keys["facing"]), (n, 3)), _vector(keys.get("up", "z"))
        turns = np.array([_facing(normal, up) for normal in normals])
    elif tables["array"]["kind"] == "cylindrical" and keys["kind"] not in ("isotropic", "embedded"):
        turns = np.array([_facing(unit(place * [1, 1, 0]), Z) for place in positions])
    elif "orientation" in tables["array"] and keys["kind"] != "embedded":
        turns = turns @ Rotation.from_euler("z", TURN_DEG, degrees=True).as_matrix()
    spins = np.outer(np.resize(keys.get("rotation_deg", 0), n), Z)
    return turns @ Rotation.from_rotvec(spins, degrees=True).as_matrix()


def _power_db(weights):
    return 20 * np.log10(np.linalg.norm(weights))


class Beam:
    """The pattern at `ratio` times the design's frequency. Positions are those at its own."""

    def __init__(self, tables, positions, weights, ratio):
        self.tables, self.keys, self.ratio = tables, tables["element"], ratio
        self.positions, self.weights = positions * ratio, weights
        self.wavelength_m = tables.get("wave_speed_m_s", 299792458.0) / hertz(tables["frequency"])
        turns, self.groups = _turns(tables, positions), {}
        for k in np.flatnonzero(weights):
            port = k if self.keys["kind"] == "embedded" else 0
            self.groups.setdefault((port, turns[k].tobytes()), (turns[k], port, []))[2].append(k)

    def length(self, written):
        return wavelengths(written, self.wavelength_m) * self.ratio

    def element(self, directions, port=0):
        """The field in the element's own frame."""
        keys, kind = self.keys, self.keys["kind"]
        if kind == "isotropic":
            return np.ones((*directions.shape[:-1], 1))
        if kind == "cosine" and isinstance(keys.get("field_exponent"), list):
            return polarized.patch(*keys["field_exponent"], keys["polarization"])(directions)
        if kind == "cosine":
            jones = _JONES[keys.get("polarization")]
            return oracles.cosine_field(directions, keys.get("field_exponent", 1), jones)
        if kind == "3gpp":
            defaults = {"hpbw_deg": 65, "floor_db": -30, "slant_deg": 0}
            return oracles.three_gpp_field(directions, *map(keys.get, defaults, defaults.values()))
        if kind == "monopole":
            whole = oracles.dipole_field(directions, 2 * self.length(keys.get("length", 0.25)), Z)
            return whole * (directions[..., 2:] > -1e-12)
        if kind == "dipole":
            length, axis = self.length(keys.get("length", 0.5)), _vector(keys["axis"])
            wire = partial(oracles.dipole_field, length=length, axis=axis)
            if "height" not in keys:
                return wire(directions)
            height = self.length(keys["height"])  # the element's place is on its own plane
            lift = np.exp(2j * np.pi * height * directions[..., 2:])
            return oracles.with_image(wire, -height)(directions) * lift
        ratio = RATIOS[keys["index"]] if "index" in keys else self.ratio
        if "frequency" in keys:
            ratio = hertz(keys["frequency"]) / hertz(self.tables["frequency"])
        return port_field(directions, port, ratio)

    def _in_free_space(self, directions, weights):
        total = 0
        for turn, port, members in self.groups.values():
            field = self.element(directions @ turn, port)
            factor = np.exp(2j * np.pi * directions @ self.positions[members].T) @ weights[members]
            total = total + (field @ turn.T if field.shape[-1] == 3 else field) * factor[..., None]
        return total

    def field(self, directions, weights=None):
        free = partial(self._in_free_space, weights=self.weights if weights is None else weights)
        if "ground" not in self.tables or free(Z).size == 1:  # a scalar one has only the upper half
            return free(directions)
        return oracles.with_image(free, self.length(self.tables["ground"]["z"]))(directions)

    def level_db(self, directions, wanted=None):
        """That of the whole field, or of its part along a function's vectors."""
        field = self.field(directions)
        if wanted is not None:
            field = (field * wanted(directions).conj()).sum(axis=-1, keepdims=True)
        return 10 * np.log10((np.abs(field) ** 2).sum(axis=-1) + 1e-30)

    @cached_property
    def peak(self):
        return self.peak_of(None)

    def peak_of(self, wanted):
        """A search in angles stalls near their pole, so there are two with different poles."""

        def about(pole):
            chart = oracles.about(pole, Y)
            depth, place = oracles.least_on_box(
                lambda *angles: -self.level_db(chart(*angles), wanted), (30, 150), (-10, 370)
            )
            return depth, chart(*place)

        return min(about(X), about(Z), key=lambda found: found[0])[1]

    @cached_property
    def mean_db(self):
        return 10 * np.log10(np.mean(10 ** (self.level_db(oracles.spiral(60_000)) / 10)))

    @cached_property
    def accepted(self):
        """The share of the incident power that the ports take."""
        back = scattering(len(self.weights), self.ratio) @ self.weights
        return 1 - (np.linalg.norm(back) / np.linalg.norm(self.weights)) ** 2

    @property
    def _strongest_element_db(self):
        """Each kind of element is taken once, and each height above a ground."""
        count = len(self.weights)
        differ = self.keys["kind"] == "embedded" or (
            "ground" in self.tables and np.ptp(self.positions[:, 2]) + len(self.groups) > 1
        )
        each = [
            Beam(self.tables, self.positions / self.ratio, one, self.ratio)
            for one in np.eye(count)[: count if differ else 1]
        ]
        return max(one.level_db(one.peak) for one in each)

    full_drive = None  # the strongest at the codes' own frequency, which has the full power

    @property
    def total_dbw(self):
        """The power that is sent to the elements, which have an amplifier each."""
        keys = self.tables["amplifiers"]
        lost_db = keys.get("loss_db", 0) + keys.get("back_off_db", 0)
        shares = self.weights / (self.full_drive or np.abs(self.weights).max())
        return 10 * np.log10(keys["power"]) - lost_db + _power_db(shares)

    @cached_property
    def isotropic_db(self):
        """The level of 0 dBi: of realised gain, or else of gain, or else of directivity."""
        keys, share = self.keys, 1
        if "gain_dbi" in keys:
            return self._strongest_element_db + _power_db(self.weights) - keys["gain_dbi"]
        states_power = keys.get("path", keys.get("paths", [""])[0]).endswith(".ffs")
        if keys["kind"] == "embedded":
            sent = INCIDENT_W * np.linalg.norm(self.weights) ** 2
            return 10 * np.log10(sent * 2 * ETA / (4 * np.pi)) if states_power else self.mean_db
        alone = oracles.sphere_mean(
            lambda *angles: (np.abs(self.element(oracles.vectors(*angles))) ** 2).sum(axis=-1), 40
        )
        if keys["kind"] == "3gpp" and not keys.keys() & {"hpbw_deg", "floor_db"}:
            share = 10**0.8 * alone  # the standard gives it 8 dBi
        if "ports" in self.tables:
            share *= self.accepted
        elif states_power:
            share = 4 * np.pi * alone / (2 * ETA) / INCIDENT_W
        return self.mean_db - 10 * np.log10(share)
