"""[[mask]] and [analysis]."""

from crossing.sections.regions import beyond_the_beam, far_region


def mask(d):
    edge, level, (theta, phi) = d.beam_deg, d.real(-18, -8), d.aim
    counted = {"relative_to": d.maybe(d.pick("peak", "steer"))}
    sloping = [[edge, level], [edge + 25, level - d.real(1, 6)]]
    standard = d.pick("fcc-25.209-ku", "fcc-25.209-c", "fcc-25.209-ka", "itu-s.465")
    # An optimum under levels in dBi is solved many times over, which is quick only on a line.
    in_dbi = d.chance(0.1 if d.method == "optimal" and (d.unlike or not d.is_line) else 1)
    sidelobes = d.pick(
        *[{**beyond_the_beam(d, edge, 0.25), "max_db": level, **counted}] * 3,
        {"outside_deg": [edge, edge + 25], "max_db": sloping, **counted},
        *[{"outside_deg": edge, "max_dbi": level + 12}] * in_dbi,
    )
    notch = far_region(d)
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
