"""[conditions]."""

from crossing.input_files import RATIOS
from crossing.sections.regions import drawn_shape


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
    scans = [{}, {"scan_deg": d.real(5, 20)}, {"scan": drawn_shape(near, 0.4, d.aim, 6)}]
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
