"""[weights]."""

import mainlobe as ml

from crossing.sections.regions import drawn_nulls, drawn_shape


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
    if not d.is_line and (shape := drawn_shape(top, 0.4, d.aim, 14)) is not top:
        top, rest = shape, rest | shape | {"outside_deg": None, "beyond_deg": 35}
    return d.pick({"sector_deg": d.real(30, 50)}, {"regions": [top, rest]})


def _eigen(d):
    beam = {"hpbw_deg": (width := d.beam_deg - 8), "fnbw_deg": 2.2 * width}
    return d.pick(_target(d), beam) | {
        "nulls": drawn_nulls(d),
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
            "nulls": drawn_nulls(d, 0.15),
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
    nulls = {"nulls": drawn_nulls(d, 0.15)} if d.method in MULTIPLIERS else {}
    return {"kind": d.method, **WEIGHTS[d.method](d), **nulls}
