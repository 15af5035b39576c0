"""Co-polar and cross-polar fields by the textbook's formulas, which share no code with ours."""

import numpy as np

import oracles

JONES = {"x": (1, 0), "y": (0, 1), "rhcp": (1, -1j), "lhcp": (1, 1j)}


def jones(polarization):
    if isinstance(polarization, str):
        return oracles.unit(np.array(JONES[polarization]))
    return np.array([np.cos(np.radians(polarization)), np.sin(np.radians(polarization))])


def spherical(directions):
    """Theta, phi, and their unit vectors."""
    x, y, z = np.moveaxis(directions, -1, 0)
    theta, phi = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
    down = oracles.vectors(np.degrees(theta) + 90, np.degrees(phi))
    return theta, phi, down, oracles.vectors(90 + 0 * theta, np.degrees(phi) + 90)


def ludwig(directions, x, y, on_theta=1.0, on_phi=1.0):
    """Ludwig's third vector (..., 3) for a polarisation at +z. Its two parts may be scaled."""
    _, phi, down, around = spherical(directions)
    e_theta, e_phi = x * np.cos(phi) + y * np.sin(phi), y * np.cos(phi) - x * np.sin(phi)
    return (on_theta * e_theta)[..., None] * down + (on_phi * e_phi)[..., None] * around


def patch(e, h, polarization):
    """The field of a cosine element with its own E-plane and H-plane."""

    def field(directions):
        z = directions[..., 2]
        sizes = (np.maximum(z, 0) ** q * (z > 0) for q in (e, h))
        return ludwig(directions, *jones(polarization), *sizes)

    return field


def dipole(directions):
    """That of a half-wave wire along x."""
    return oracles.dipole_field(directions, 0.5, np.array([1.0, 0, 0]))


def rows(array, element, directions, polarization):
    """Shape (M, 2, N): each port's co-polar and cross-polar field, with its position's phase."""
    turns = np.eye(3) if array.orientations is None else array.orientations
    x, y = jones(polarization)
    wanted = np.stack([ludwig(directions, x, y), ludwig(directions, -y.conj(), x.conj())], 1)
    parts, by_turn = [], {}
    for turn in np.broadcast_to(turns, (len(array), 3, 3)):
        if turn.tobytes() not in by_turn:
            field = element(directions @ turn) @ turn.T
            by_turn[turn.tobytes()] = np.einsum("mpi,mi->mp", wanted.conj(), field)
        parts.append(by_turn[turn.tobytes()])
    return np.stack(parts, -1) * np.exp(2j * np.pi * directions @ array.positions.T)[:, None]


def powers(array, element, directions, polarization):
    """Shape (2, M): the co-polar and the cross-polar power."""
    return abs(rows(array, element, directions, polarization) @ array.weights).T ** 2


def grid(theta_deg, step=1.0):
    """Directions between two thetas."""
    theta = np.linspace(*theta_deg, round((theta_deg[1] - theta_deg[0]) / step) + 1)
    return oracles.vectors(theta[:, None], np.arange(0, 360, step)).reshape(-1, 3)


def highest(power, theta_deg):
    """The greatest of a function between two thetas: a grid, made finer about its best point."""
    low, high = theta_deg
    theta, phi = np.meshgrid(np.linspace(low, high, 46), np.arange(0, 360, 2.0))
    for step in 0.2, 0.02, 0.002, 0:
        values = power(oracles.vectors(theta, phi).reshape(-1, 3))
        near = step * np.arange(-10, 11)
        best = theta.flat[values.argmax()], phi.flat[values.argmax()]
        theta, phi = np.meshgrid((best[0] + near).clip(low, high), best[1] + near)
    return values.max()


def db(power):
    return 10 * np.log10(power)
