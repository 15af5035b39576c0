"""Patterns and full analyses, beside phased-array-modeling, NumPy and bare FINUFFT."""

import compileall
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from importlib import metadata
from pathlib import Path

import finufft
import numpy as np
import phased_array as peer

import mainlobe as ml
from bench.measure import Row, against, agree, medians, peak_mib

THETA, PHI = np.meshgrid(np.arange(181.0), np.arange(361.0), indexing="ij")
PEER = f"phased-array-modeling {metadata.version('phased-array-modeling')}"
BANDS = np.array_split(np.arange(181), 20)  # the whole matrix would need over 10 GiB


def _unit(theta_deg: np.ndarray, phi_deg: np.ndarray) -> tuple[np.ndarray, ...]:
    theta, phi = np.radians(theta_deg).ravel(), np.radians(phi_deg).ravel()
    sine = np.sin(theta)
    return sine * np.cos(phi), sine * np.sin(phi), np.cos(theta)


def by_numpy(array: ml.Array) -> np.ndarray:
    directions = np.column_stack(_unit(THETA, PHI)).reshape(181, 361, 3)
    return np.vstack(
        [
            np.exp(2j * np.pi * (directions[rows] @ array.positions.T)) @ array.weights
            for rows in BANDS
        ]
    )


def _by_peer(array: ml.Array, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
    x, y, _ = array.positions.T
    return peer.array_factor_vectorized(
        np.radians(theta), np.radians(phi), x, y, array.weights, 2 * np.pi
    )


def _sphere_by_peer(array: ml.Array) -> np.ndarray:
    return np.vstack([_by_peer(array, THETA[rows], PHI[rows]) for rows in BANDS])


def _by_finufft(array: ml.Array, side: int | None) -> np.ndarray:
    """With the tolerance that our promised accuracy needs, and the conversion of the angles."""
    cosines = _unit(THETA, PHI)
    if side:
        u, v = (np.pi * each for each in cosines[:2])
        return finufft.nufft2d2(u, v, array.weights.reshape(side, side), isign=1, eps=1e-10)
    rank = 3 if array.positions[:, 2].any() else 2
    places = np.ascontiguousarray(2 * np.pi * array.positions.T[:rank])
    return getattr(finufft, f"nufft{rank}d3")(
        *places, array.weights.copy(), *cosines[:rank], isign=1, eps=1e-10
    )


def _by_products(array: ml.Array, side: int) -> np.ndarray:
    """The separable matrix product, with each phasor's powers by recurrence."""
    u, v, _ = _unit(THETA, PHI)
    grid, parts = array.weights.reshape(side, side), []
    for rows in np.array_split(np.arange(len(u)), 64):
        down, across = (np.vander(np.exp(1j * np.pi * each[rows]), side, True) for each in (u, v))
        parts.append(np.einsum("mi,mi->m", down @ grid, across))
    return np.concatenate(parts)


def _sphere(
    name: str, positions: np.ndarray, side: int | None, least: float | None
) -> Iterator[Row]:
    array = ml.Array(positions, np.random.default_rng(0).normal(size=(len(positions), 2)) @ [1, 1j])
    allowed = 1e-9 * np.abs(array.weights).sum()

    (time, values), (first, _), (bare, check) = medians(
        (lambda: ml.array_factor(array, THETA, PHI), 21),
        (lambda: ml.array_factor(ml.Array(array.positions, array.weights), THETA, PHI), 21),
        (lambda: _by_finufft(array, side), 21),
    )
    agree(name, np.abs(np.abs(values).ravel() - np.abs(check)).max(), allowed)
    if least:
        ((slow, check),) = medians((lambda: _sphere_by_peer(array), 1))
        agree(name, np.abs(values - check).max(), allowed)
        detail = (
            f"{against(time, slow)}; {slow / first:,.0f}x on a new array, whose layout is then "
            "found"
        )
        yield Row(f"Sphere, {name}: faster than {PEER}", slow / time, detail, least=least)
    yield Row(
        f"Sphere, {name}: time over bare FINUFFT's", time / bare, against(time, bare), most=1.5
    )
    if side:
        ((product, check),) = medians((lambda: _by_products(array, side), 7))
        agree(name, np.abs(np.abs(values).ravel() - np.abs(check)).max(), allowed)
        yield Row(
            f"Sphere, {name}: faster than a separable product",
            product / time,
            against(time, product),
        )
    if side == 64:
        ((slow, check),) = medians((lambda: by_numpy(array), 1))
        agree(name, np.abs(values - check).max(), allowed)
        yield Row(
            f"Sphere, {name}: faster than NumPy's direct sum",
            slow / time,
            against(time, slow),
            least=1000,
        )


def patterns() -> Iterator[Row]:
    yield from _sphere("64 x 64", ml.rectangular(64).positions, 64, 2000)
    yield from _sphere(
        "4,096 irregular", np.random.default_rng(0).uniform(-16, 16, (4096, 2)), None, 1200
    )
    yield from _sphere("32 x 32", ml.rectangular(32).positions, 32, 500)
    yield from _sphere("4,096 on a cylinder", ml.cylindrical([64, 64]).positions, None, None)
    line, theta = ml.linear(8), np.linspace(-90, 90, 361)
    phi = np.zeros(361)
    (ours, values), (theirs, check) = medians(
        (lambda: ml.array_factor(line, theta, phi), 2000),
        (lambda: _by_peer(line, theta, phi), 2000),
    )
    agree("8 elements", np.abs(values - check).max(), 8e-9)
    yield Row(
        f"8 elements, 361 directions: faster than {PEER}",
        theirs / ours,
        against(ours, theirs),
        least=1,
    )


def analyses() -> Iterator[Row]:
    def by_peer() -> float:
        field = _sphere_by_peer(ml.rectangular(100))
        return peer.compute_directivity(np.radians(THETA), np.radians(PHI), np.abs(field))

    (ours, figures), (cosine, _), (theirs, sampled) = medians(
        (lambda: ml.analyze(ml.rectangular(100)), 11),
        (lambda: ml.analyze(ml.rectangular(100).with_element(ml.Cosine())), 11),
        (by_peer, 1),
    )
    error = 10 * np.log10(sampled / figures.directivity)
    agree("directivity", error, 0.5)
    detail = f"{against(ours, theirs)}; the peer is {abs(error):.2f} dB off"
    yield Row(
        f"Analysis, 100 x 100: faster than the directivity of {PEER}",
        theirs / ours,
        detail,
        least=150,
    )
    yield Row(
        "The same with cosine elements: time over isotropic",
        cosine / ours,
        against(cosine, ours),
        most=3,
    )
    yield from equal_sidelobes()
    yield from dual_elements()
    scattered = "ml.Array(np.random.default_rng(0).uniform(0, 0.6 * {0} ** 0.5, ({0}, 2)))"
    for name, small, large, code in [
        (
            "1,000 x 1,000 over 316 x 316",
            lambda: ml.rectangular(316),
            lambda: ml.rectangular(1000),
            "ml.rectangular(1000)",
        ),
        (
            "100,000 irregular over 10,000",
            lambda: _scattered(10_000),
            lambda: _scattered(100_000),
            scattered.format(100_000),
        ),
    ]:
        (short, _), (long, _) = medians(
            (lambda make=small: ml.analyze(make()), 5), (lambda make=large: ml.analyze(make()), 3)
        )
        yield Row(f"Analysis, {name}: time", long / short, against(long, short), most=15)
        yield Row(
            f"Analysis, {name.partition(' over')[0]}: memory",
            peak_mib(f"ml.analyze({code})"),
            "",
            most=2048,
            unit=" MiB",
        )


def equal_sidelobes() -> Iterator[Row]:
    """A Chebyshev taper is the worst case for a proof, since hundreds of its lobes are equal."""
    taper = ml.separable(ml.rectangular(100), ml.tapers.chebyshev(100, sidelobe_db=60))
    (uniform, _), (tapered, figures) = medians(
        (lambda: ml.analyze(ml.rectangular(100)), 11),
        (lambda: ml.analyze(ml.rectangular(100).tapered(taper)), 11),
    )
    agree("the proof", not figures.certified, 0)
    agree("the sidelobe", figures.peak_sidelobe_db + 60, 0.01)
    work = "Analysis, 100 x 100, Chebyshev at -60 dB: time over uniform"
    yield Row(work, tapered / uniform, against(tapered, uniform), most=4)


def dual_elements() -> Iterator[Row]:
    patch = ml.Cosine(field_exponent=[1, 1.5], polarization="x")
    grid = ml.rectangular(16).steered(30, 20)
    both = grid.with_element(patch, dual=True).steered(polarization="rhcp")
    for name, hardware in ("", None), (" on 5 bits", ml.Hardware(phase_bits=5)):
        (single, _), (dual, figures) = medians(
            (partial(ml.analyze, grid.with_element(patch), hardware=hardware), 11),
            (partial(ml.analyze, both, hardware=hardware), 11),
        )
        agree("the proof", not figures.certified, 0)
        work = f"Analysis, 16 x 16 dual elements{name}: time over single ones"
        yield Row(work, dual / single, against(dual, single), most=3)


def _scattered(count: int) -> ml.Array:
    return ml.Array(np.random.default_rng(0).uniform(0, 0.6 * count**0.5, (count, 2)))


def start_up() -> Iterator[Row]:
    compileall.compile_dir(Path(ml.__file__).parent, quiet=1)  # as installing a wheel does
    commands = (
        [Path(sys.executable).with_name("mainlobe"), "analyze", "--n", "16"],
        [sys.executable, "-c", "import numpy, scipy.optimize"],
    )
    (ours, _), (theirs, _) = medians(
        *((lambda c=c: subprocess.run(c, capture_output=True, check=True), 11) for c in commands)
    )
    yield Row(
        "`mainlobe analyze --n 16`: time over importing SciPy",
        ours / theirs,
        against(ours, theirs),
        most=1.3,
    )
