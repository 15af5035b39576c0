"""Regions of the sphere, for masks, nulls, targets and scans."""

import random

import numpy as np

import mainlobe as ml

_DART = np.array([-0.3, -0.7 - 0.7j, 1, -0.7 + 0.7j])  # all of it is in sight of its first vertex


def drawn_shape(region, probability, centre, size_deg):
    """By chance, a disc or a concave polygon about a theta and phi in place of a region.

    Its chances are seeded by that region, so that the rest of the design is not changed.
    """
    own, aim = random.Random(str(region)), ml.Direction(*centre)
    if own.random() >= probability:
        return region
    turn = np.exp(2j * np.pi * own.random())
    dart = (size_deg * turn * _DART[:, None]).view(float)
    in_uv = (aim.vector[:2] + np.radians(dart) * aim.vector[2] ** 2).round(4).tolist()
    in_angles = np.add([aim.azimuth_deg, aim.elevation_deg], dart).round(3).tolist()
    shapes = [{"around_deg": list(centre), "within_deg": size_deg}]
    shapes += [{"polygon_azel_deg": in_angles}] * (abs(aim.elevation_deg) + size_deg < 90)
    shapes += [{"polygon_uv": in_uv}] * (abs(aim.theta_deg) + size_deg < 80)
    return own.choice(shapes)


def beyond_the_beam(d, angle_deg, probability):
    """About the same directions as those of outside_deg, or by chance just those."""
    shape = drawn_shape({"outside_deg": angle_deg}, probability, d.aim, 8)
    return shape if "outside_deg" in shape else shape | {"beyond_deg": round(angle_deg - 5, 3)}


def far_region(d):
    """Directions that are well away from the beam."""
    centre = [18, 40] if d.aim[0] > 60 else [72, d.aim[1] + 180]
    return drawn_shape(_far_box(d), 0.3, centre, 5)


def _far_box(d):
    if d.aim[0] > 60:
        return {"theta_deg": d.span(10, 25, 12)}
    if d.is_line and d.chance(0.7):
        return d.pick({"theta_deg": d.span(62, 75, 10)}, {"u": d.span(-0.99, -0.95, 0.08)})
    return d.pick(
        {"theta_deg": d.span(68, 78, 10), "phi_deg": d.span(-60, 300, 40)},
        {"u": d.span(-0.95, -0.85, 0.1), "v": d.span(-0.3, 0.1, 0.3)},
        {"azimuth_deg": d.span(68, 76, 10), "elevation_deg": d.span(-20, 0, 20)},
    )


def drawn_nulls(d, probability=0.25):
    point = {"theta_deg": d.real(52, 70), "phi_deg": None if d.is_line else d.real(0, 360)}
    ring = {"outside_deg": d.span(65, 75, 3)}
    if "beyond_deg" in (beyond := beyond_the_beam(d, ring["outside_deg"][0] + 10, 0.2)):
        ring = beyond
    broad = {"max_db": d.real(-35, -25), "weight": d.maybe(d.real(2, 9))}
    return d.maybe([d.pick(point, point, far_region(d) | broad, ring | broad)], probability)
