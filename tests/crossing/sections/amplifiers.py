"""[amplifiers], with the keys of other sections that belong to it. It is drawn last."""

_DENSITIES = ("fcc-25.218-ku", "fcc-25.218-ku-extended", "fcc-25.218-c")
_IN_EIRP = {"max_dbi": "max_eirp_dbw", "min_dbi": "min_eirp_dbw"}


def _ask_for_eirp(d):
    """Of about 1 W in all, so that the levels which were drawn in dBi still suit."""
    for region in d.tables["mask"]:
        for name in region.keys() & _IN_EIRP:
            region[_IN_EIRP[name]] = region.pop(name)
        if region.get("standard", "").startswith("fcc"):
            region["standard"] = d.pick(*_DENSITIES)
    weights = d.tables["weights"]
    if d.method == "optimal" and weights.get("objective") in ("max-directivity", "min-norm"):
        weights["objective"] = "max-eirp"


def amplifiers(d):
    if d.chance(0.15):
        d.tables["element"]["gain_dbi"] = d.real(-1, 5)
    if not d.chance(0.3):
        return {}
    # The oracle has an amplifier for each element, and sets them afresh under errors.
    errors = d.tables.get("conditions", {}).keys() & {"amplitude_error_db", "phase_error_deg"}
    if "subarrays" not in d.tables and not errors:
        _ask_for_eirp(d)
    noise = {"noise_figure_db": d.real(1, 3), "antenna_temperature_k": d.real(30, 200)}
    return (d.maybe(noise) or {}) | {
        "power": d.real(0.1, 0.3),
        "loss_db": d.maybe(d.real(0.5, 2)),
        "bandwidth": d.real(4e3, 4e4),
        "back_off_db": d.maybe(d.real(0.5, 2), 0.2),
    }
