"""Tables of a made-up beamformer chip, and what its codes give, read back from those tables.

It imports nothing of the product.
"""

import csv

import numpy as np

GHZ = (9.5, 10.0, 10.5)


def write(path, header, rows):
    path.write_text("\n".join(",".join(map(str, row)) for row in [header, *rows]) + "\n")
    return path.name


def read(path):
    lines = [line for line in path.read_text().splitlines() if line[0] != "#"]
    rows = csv.DictReader(lines)
    return [{name: float(cell) for name, cell in row.items() if cell} for row in rows]


def write_errors(folder, count, ghz=GHZ[1:2], gains_db=(), seed=0, scale=1):
    """Each channel has its own gain, phase and slope of each. `gains_db` replaces some gains."""
    random = np.random.default_rng(seed)
    gain, phase = random.uniform(-1.5, 1.5, count), random.uniform(-180, 180, count)
    tilt, delay = random.uniform(-1, 1, count), random.uniform(-20, 20, count)
    for channel, level in dict(gains_db).items():
        gain[channel] = level
    rows = [
        (
            k,
            f * scale,
            gain[k] + tilt[k] * (f - 10),
            (phase[k] + delay[k] * (f - 10) + 180) % 360 - 180,
        )
        for k in range(count)
        for f in ghz
    ]
    return write(folder / "errors.csv", ["channel", "frequency_ghz", "gain_db", "phase_deg"], rows)


def write_states(
    folder, phases, levels, step_db=1.0, channels=(), ghz=GHZ[1:2], joint=False, scale=1
):
    """The phase shifter has a ripple of gain, and the attenuator turns the phase."""

    def state(k, f, a, b):
        turn = 2 * np.pi * (b or 0) / max(phases, 1)
        gain = 0.5 * np.sin(2 * turn + k) * (b is not None) - (a or 0) * step_db * (
            0.96 + 0.01 * k % 0.05
        )
        phase = (
            np.degrees(turn) * (1 + 0.05 * (f - 10)) + 4 * np.sin(turn) + (1.5 + f % 2) * (a or 0)
        )
        if joint:
            gain += 0.03 * a * np.cos(turn)
        return ["" if a is None else a, "" if b is None else b, gain, (phase + 180) % 360 - 180]

    codes = [(None, b) for b in range(phases)] + [(a, None) for a in range(levels)]
    if joint:
        codes = [(a, b) for a in range(levels) for b in range(phases)]
    header = ["frequency_ghz", "attenuator_code", "phase_code", "gain_db", "phase_deg"]
    rows = [
        [k] * bool(channels) + [f * scale, *state(k, f, a, b)]
        for k in channels or [0]
        for f in ghz
        for a, b in codes
    ]
    return write(folder / "states.csv", ["channel"] * bool(channels) + header, rows)


class Chip:
    """The tables in a folder, for the keys of a [hardware] section."""

    def __init__(self, folder, keys):
        self.keys, self.rows = keys, {}
        for name in filter(keys.get, ["errors", "states"]):
            for row in read(folder / keys[name]):
                place = name, row.get("channel"), row.get("attenuator_code"), row.get("phase_code")
                self.rows.setdefault(place, []).append(row)

    def _measured(self, name, k, a, b, ghz):
        rows = self.rows.get((name, k, a, b)) or self.rows.get((name, None, a, b))
        if rows is None:
            return None
        at, gains, phases = (
            [row[key] for row in rows] for key in ("frequency_ghz", "gain_db", "phase_deg")
        )
        phase = np.interp(ghz, at, np.unwrap(np.radians(phases)))
        return 10 ** (np.interp(ghz, at, gains) / 20) * np.exp(1j * phase)

    def gain(self, k, a, b, ghz=10.0, size=1.0, phase_deg=0.0):
        """Of channel k. A part that has no steps has the code None, and the `size` or the phase."""
        if a is not None:
            size = 10 ** (-a * self.keys["attenuator_step_db"] / 20)
        if b is not None:
            phase_deg = 360 * b / 2 ** self.keys["phase_bits"]
        parts = [size, np.exp(1j * np.radians(phase_deg))]
        if a is not None and b is not None and (both := self._measured("states", k, a, b, ghz)):
            parts = [both]
        else:
            parts[0] = self._measured("states", k, a, None, ghz) or parts[0]
            parts[1] = self._measured("states", k, None, b, ghz) or parts[1]
        return np.prod(parts) * (self._measured("errors", k, None, None, ghz) or 1)

    def loaded(self, rows, ghz=10.0):
        """What each channel gives, for the rows of an export."""
        return np.array(
            [
                0
                if row.get("attenuator_code") == -1 or k in self.keys.get("failed", [])
                else self.gain(
                    k,
                    row.get("attenuator_code"),
                    row.get("phase_code"),
                    ghz,
                    row.get("set_amplitude"),
                    row.get("set_phase_deg"),
                )
                * np.exp(-2e9j * np.pi * ghz * row.get("included_delay_s", 0))
                for k, row in enumerate(rows)
            ]
        )


def unlikeness(one, other):
    """How far two sets of drives differ, but for a factor that all share."""
    return np.abs(one * np.vdot(one, other) / np.vdot(one, one) - other).max() / np.abs(other).max()


def line_levels_db(drives, spacing, theta_deg):
    """A line's pattern by a direct sum, in dB from its highest on a fine grid."""

    def field(angles):
        places = spacing * np.arange(len(drives))
        return np.abs(np.exp(2j * np.pi * np.outer(np.sin(np.radians(angles)), places)) @ drives)

    return 20 * np.log10(field(theta_deg) / field(np.linspace(-90, 90, 18001)).max())
