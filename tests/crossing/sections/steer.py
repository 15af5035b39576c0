"""[steer]."""

from crossing.input_files import RATIOS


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
