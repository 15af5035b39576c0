"""The keys of polarisation, which are added to the sections that have been drawn."""

_LINEAR = {"cosine": ("polarization", "x", "y"), "dipole": ("axis", "x", "y"), "3gpp": ("", None)}


def _is_polarized(keys):
    unpolarized_cosine = keys["kind"] == "cosine" and "polarization" not in keys
    return keys["kind"] != "isotropic" and not unpolarized_cosine


def _suits_two_ports(d):
    """The files that were drawn for single ports do not, and a search is refused."""
    element, hardware = d.tables["element"], d.tables.get("hardware", {})
    name, *linear = _LINEAR.get(element["kind"], ("", "none"))
    from_files = "ports" in d.tables or hardware.keys() & {"errors", "states"}
    by_subarray = "subarrays" in d.tables and d.method in ("values", "file")
    return element.get(name) in linear and not (from_files or by_subarray or d.is_auto)


def polarization(d):
    element = d.tables["element"]
    if not _is_polarized(element):
        return
    if element["kind"] == "cosine" and d.chance(0.5):
        element["field_exponent"] = [d.pick(0, 1, d.real(1, 2)), d.real(0.5, 2.5)]
    if element["kind"] != "embedded":
        element["dual"] = _suits_two_ports(d) and d.chance(0.5)
    elif d.chance(0.2):
        element["dual"] = False
    if d.chance(0.8 if element.get("dual") else 0.15):
        stated = d.pick("rhcp", "lhcp", "x", "y", d.real(0, 180))
        d.tables.setdefault("steer", {})["polarization"] = stated
    if d.unlike and d.chance(0.7):  # each part is one more slow search
        return
    plain = [each for each in d.tables["mask"] if "standard" not in each]
    for region in plain:
        if d.chance(0.25):
            region["part"] = "co"
    if d.chance(0.25):
        d.tables["mask"].append({"outside_deg": [0, 20], "max_db": -10, "part": "cross"})
