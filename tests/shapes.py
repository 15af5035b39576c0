"""A region's shape as the manual defines it, by dense points on its edge and Matplotlib's paths."""

import numpy as np
from matplotlib.path import Path
from scipy.spatial import cKDTree

from oracles import about, across, unit, vectors

_STEP_DEG = 0.03


def by_azimuth(azimuth_deg, elevation_deg):
    """From +z toward +x, and then toward +y."""
    az, el = np.radians(np.broadcast_arrays(azimuth_deg, elevation_deg))
    return np.stack([np.cos(el) * np.sin(az), np.sin(el), np.cos(el) * np.cos(az)], axis=-1)


def star(random, count, size):
    """Vertices (count, 2) at random distances, anticlockwise round the origin."""
    turn = (np.arange(count) + random.uniform(0, 0.45, count)) * 2 * np.pi / count
    return size * random.uniform(0.4, 1, (count, 1)) * np.column_stack([np.cos(turn), np.sin(turn)])


def _box(first, second):
    return np.array([[first[i], second[j]] for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))], float)


def _round(rows, step):
    pairs = zip(rows, np.roll(rows, -1, axis=0), strict=True)
    return np.vstack([np.linspace(a, b, int(np.hypot(*(b - a)) / step) + 2) for a, b in pairs])


def _over_a_chord(start, end):
    """The directions over a line in u and v, spaced by angle since the horizon is steep."""
    way = unit(end - start)
    foot = start - (start @ way) * way
    if foot @ foot >= 1:
        return np.zeros((0, 3))
    radius = np.sqrt(1 - foot @ foot)
    low, high = np.arcsin(np.clip(np.array([start, end]) @ way / radius, -1, 1))
    turn = np.linspace(low, high, int(np.degrees(high - low) / _STEP_DEG) + 2 * (low < high))
    return np.column_stack([foot + radius * np.sin(turn)[:, None] * way, radius * np.cos(turn)])


class Shape:
    """Beyond a shape, its image in the plane of a `normal` or its cones about an `axis` count."""

    def __init__(self, keys, normal=None, axis=None):
        self.keys, self.beyond = keys, keys.get("beyond_deg")
        self.normal, self.axis = (normal, axis) if self.beyond is not None else (None, None)
        self.edge = self._edge()
        if self.normal is not None:
            self.edge = np.vstack([self.edge, self._image(self.edge)])
        self._tree = cKDTree(self.edge)

    def _image(self, directions):
        return directions - 2 * (directions @ self.normal)[:, None] * self.normal

    @property
    def _rows(self):
        """The coordinates in which the edges are straight, and the vertices."""
        keys = self.keys
        for name in "uv", "azel":
            for key in {f"polygon_{name}", f"polygon_{name}_deg"} & keys.keys():
                return name, np.array(keys[key], float)
        if "u" in keys:
            return "uv", _box(keys["u"], keys["v"])
        if "azimuth_deg" in keys:
            return "azel", _box(keys["azimuth_deg"], keys["elevation_deg"])
        return "angles", _box(keys["theta_deg"], keys["phi_deg"])

    def _edge(self):
        if "around_deg" in self.keys:
            centre = vectors(*self.keys["around_deg"])
            return about(centre, across(centre))(self.keys["within_deg"], np.arange(0, 360, 0.1))
        name, rows = self._rows
        if name != "uv":
            return (by_azimuth if name == "azel" else vectors)(*_round(rows, _STEP_DEG).T)
        edge = np.vstack([*map(_over_a_chord, rows, np.roll(rows, -1, axis=0))])
        horizon = vectors(90, np.arange(0, 360, _STEP_DEG / 2))
        return np.vstack([edge, horizon[Path(rows).contains_points(horizon[:, :2])]])

    def _holds(self, directions):
        if "around_deg" in self.keys:
            centre = vectors(*self.keys["around_deg"])
            return directions @ centre >= np.cos(np.radians(self.keys["within_deg"]))
        (name, rows), (x, y, z) = self._rows, directions.T
        if name == "uv":
            return Path(rows).contains_points(directions[:, :2]) & (z >= 0)
        if name == "azel":
            places = [np.degrees([np.arctan2(x, z), np.arcsin(y.clip(-1, 1))])]
        else:
            theta, phi = np.degrees([np.arccos(z.clip(-1, 1)), np.arctan2(y, x)])
            places = [[theta, phi + turn] for turn in (-360, 0, 360)]
            places += [[-theta, phi + turn] for turn in (-180, 180)]
        return np.any([Path(rows).contains_points(np.transpose(each)) for each in places], axis=0)

    def depth_deg(self, directions, reach_deg=0.5):
        """How far directions (K, 3) are inside the region, or outside if negative, to a reach."""
        if self.axis is not None:
            angles, own = (
                np.degrees(np.arccos((each @ self.axis).clip(-1, 1)))
                for each in (directions, self.edge)
            )
            return np.maximum(own.min() - angles, angles - own.max()) - self.beyond
        inside = self._holds(directions)
        if self.normal is not None:
            inside |= self._holds(self._image(directions))
        furthest = 2 * np.sin(np.radians((self.beyond or 0) + reach_deg) / 2)
        chords = self._tree.query(directions, distance_upper_bound=furthest)[0].clip(0, furthest)
        depth = np.where(inside, 1, -1) * np.degrees(2 * np.arcsin(chords / 2))
        return depth if self.beyond is None else -depth - self.beyond

    def contains(self, directions):
        return self.depth_deg(directions) >= 0

    def samples(self, probes):
        """The probes that are in the region, and many directions on its edge or just inside it."""
        edge = self.edge[::5]
        if self.beyond:
            way = unit(np.cross(edge, np.roll(edge, 1, axis=0) + 1e-9))
            angle = np.radians(self.beyond + 0.001)
            edge = np.vstack([np.cos(angle) * edge + np.sin(angle) * x for x in (way, -way)])
            edge = edge[self.contains(edge)]
        return np.vstack([probes[self.contains(probes)], edge])
