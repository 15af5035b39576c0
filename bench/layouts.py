"""Layouts from nothing, beside published ones and beside the peer's thinning; and subarrays."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np
import phased_array
from scipy.ndimage import maximum_filter
from scipy.spatial.distance import pdist

import mainlobe as ml
from bench.measure import Row, against, agree, in_a_process, medians
from bench.patterns import PEER
from mainlobe.engine.moving_sum import MovingSum
from mainlobe.synthesis.layout.aperture import Aperture
from mainlobe.synthesis.layout.offsets import sampled
from mainlobe.synthesis.layout.operation import Operation
from mainlobe.synthesis.layout.placing import PER_LOBE
from mainlobe.synthesis.layout.spacing import SpacingPenalty
from mainlobe.synthesis.layout.validation import checked_requirements

_LIMIT_S, _ALLOWED_S = 110, 120  # of the search, and with the proof of its level
_REFINED = 100  # of all the tilings: the best on a coarse mesh, which are then seen on a fine one
_LAST_DIGIT_DEG = 0.00049
# Orekhov, "High-Precision Sparse Array Synthesis", and its planar sequel.
_LINES = {  # elements: length, sidelobe level, half-power width
    78: (73, -25.661, 0.853),
    132: (90.5, -25.813, 0.647),
    152: (98.5, -23.269, 0.583),
    251: (250.5, -27.682, 0.236),
    400: (300, -30.968, 0.209),
    1000: (750, -31.128, 0.084),
}
_DISCS = {100: (4.5, -28.966), 200: (5.5, -33.214), 500: (9, -35.342), 2000: (18, -34.03)}


def _beyond_deg(radius: float) -> float:
    return math.degrees(math.asin(0.81 / radius))


def _searched(work: str, search: Callable[..., ml.Synthesis], limit_s: float) -> tuple[float, str]:
    """The level, and the details of a search that has kept its limits."""
    start = time.perf_counter()
    found = search(time_limit_s=limit_s)
    seconds, on = time.perf_counter() - start, found.array.positions[found.weights != 0]
    agree(f"{work}: the time", seconds, _ALLOWED_S)
    agree(f"{work}: the spacing", max(0.5 - pdist(on).min(), 0), 1e-12)
    agree(f"{work}: its width or its proof", not (found.feasible and found.details["certified"]), 0)
    width, starts = found.measured["hpbw_deg"], found.details["starts"]
    return (
        found.achieved_db,
        f"{found.achieved_db:.2f} dB, {width:.4f}° wide; {starts} starts in {seconds:.0f} s",
    )


def _published() -> Iterator[Row]:
    cases = {
        f"{n:,} on a line of {length}": (
            partial(ml.place, n, length=length, max_hpbw_deg=width + _LAST_DIGIT_DEG),
            level,
        )
        for n, (length, level, width) in _LINES.items()
    } | {
        f"{n:,} in a disc of radius {radius}": (
            partial(ml.place, n, radius=radius, outside_deg=_beyond_deg(radius)),
            level,
        )
        for n, (radius, level) in _DISCS.items()
    }
    gains = []
    for name, (search, published) in cases.items():
        level, detail = _searched(name, search, _LIMIT_S)
        gains.append(published - level)
        yield Row(
            f"Layout, {name}: below the published {published} dB",
            gains[-1],
            detail,
            least=0.01,
            unit=" dB",
        )
    yield Row(
        "Layouts that are lower by 1 dB or more",
        sum(gain >= 1 for gain in gains),
        "",
        least=5,
        unit=" of 10",
    )


def _peers_thinning() -> ml.Figures:
    """The best of its density tapers, by our analysis: ten draws of 512 at each of five depths."""
    grid, drawn = phased_array.create_rectangular_array(32, 32, 0.5, 0.5), []
    for depth in (0.5, 1, 1.5, 2, 2.5):
        shape = np.exp(-depth * (grid.x**2 + grid.y**2) / 7.75**2)
        for _ in range(50):
            shape = np.minimum(shape * 512 / shape.sum(), 1)
        draws = (
            phased_array.thin_array_density_tapered(
                grid, lambda x, y, shape=shape: shape, seed=seed
            )
            for seed in range(10**4)
        )
        drawn += islice((each for each in draws if len(each.x) == 512), 10)
    every = (ml.analyze(ml.Array(np.column_stack([each.x, each.y]))) for each in drawn)
    return min(every, key=lambda figures: figures.peak_sidelobe_db)


def _thinned() -> Iterator[Row]:
    search = partial(ml.thin, ml.linear(200), 154, max_hpbw_deg=0.584)
    level, detail = _searched("the thinned line", search, 30)
    yield Row(
        "Thinning, 154 of a line of 200: sidelobes below the beam",
        -level,
        detail,
        least=22.8,
        unit=" dB",
    )
    theirs = _peers_thinning()
    width = min(cut.hpbw_deg for cut in theirs.cuts)
    level, detail = _searched(
        "the thinned panel", partial(ml.thin, ml.rectangular(32), 512, max_hpbw_deg=width), 60
    )
    detail += f"; against {theirs.peak_sidelobe_db:.2f} dB"
    work = f"Thinning, half of 32 x 32: below that of {PEER}"
    yield Row(work, theirs.peak_sidelobe_db - level, detail, least=3, unit=" dB")


def _step(count: int) -> Callable[[], object]:
    """The field, its gradient and the spacing penalty, for a disc that is as full at any count."""
    radius = 0.4 * math.sqrt(count)
    aperture = Aperture(np.full(2, radius), 0.5, circular=True)
    turns = np.arange(count) * 2.399963
    outline = aperture.outline()
    aim = checked_requirements(
        outline, None, _beyond_deg(radius), None, Operation.of(outline, 0, None)
    )
    factor, penalty = MovingSum(sampled(aim, PER_LOBE[2][0]).offsets), SpacingPenalty(aperture)
    places = radius * np.sqrt(np.arange(count) / count) * np.array([np.cos(turns), np.sin(turns)])
    return lambda: (factor.gradient(factor(places.T)), penalty(places.T))


def _large() -> Iterator[Row]:
    pool = "ThreadPoolExecutor(2)"  # so that all the memory is in one process
    limits = f"outside_deg={_beyond_deg(40)}, time_limit_s={_LIMIT_S}"
    call = f"ml.place(10_000, radius=40, {limits}, executor={pool})"
    seconds, mib, (level, gap) = in_a_process(call, "r.achieved_db, r.details['min_spacing']")
    agree("the large disc's time", seconds, _ALLOWED_S)
    agree("the large disc's spacing", max(0.5 - gap, 0), 1e-12)
    detail = f"{level:.2f} dB in {seconds:.0f} s, on two threads"
    yield Row("Layout, 10,000 in a disc: memory", mib, detail, most=2048, unit=" MiB")
    (large, _), (small, _) = medians((_step(10_000), 15), (_step(1000), 15))
    yield Row(
        "Layout, a step for 10,000 over one for 1,000: time",
        large / small,
        against(large, small),
        most=15,
    )


def _timed(work: str, search: Callable[[], ml.Synthesis]) -> tuple[float, str]:
    """The level of a search with its default settings, to the digits of the figures to reach."""
    start = time.perf_counter()
    found = search()
    seconds = time.perf_counter() - start
    agree(f"{work}: the time", seconds, _ALLOWED_S)
    agree(f"{work}: its proof", not found.details["certified"], 0)
    detail = f"{found.achieved_db:.3f} dB; {found.details['starts']} starts in {seconds:.0f} s"
    return round(found.achieved_db, 2), detail


def _panel(shape: tuple[int, int], taper: Callable[[int], np.ndarray]) -> ml.Array:
    return ml.rectangular(list(shape)).tapered(np.outer(*map(taper, shape)).ravel())


def _domino_partners(partners: np.ndarray, rows: int) -> Iterator[np.ndarray]:
    """Every way to finish a tiling in which each cell has its partner's number, or -1."""
    if partners.min() >= 0:
        yield partners.copy()
        return
    cell = int(partners.argmin())
    for other in [cell + 1] * ((cell + 1) % rows > 0) + [cell + rows]:
        if other < len(partners) and partners[other] < 0:
            partners[[cell, other]] = other, cell
            yield from _domino_partners(partners, rows)
            partners[[cell, other]] = -1


def _sidelobe_db(amplitudes: np.ndarray, points: int) -> float:
    """The second highest top of a plain sum, on a mesh of the visible u and v."""
    u = np.linspace(-1, 1, points)
    across, along = (np.exp(1j * np.pi * np.outer(u, range(n))) for n in amplitudes.shape)
    field = np.abs(across @ amplitudes @ along.T) * (np.hypot(u[:, None], u) <= 1)
    *_, second, first = np.sort(field[(field == maximum_filter(field, 3)) & (field > 0)])
    return float(20 * np.log10(second / first))


def _against_every_tiling(shape: tuple[int, int], sidelobe_db: float, count: int) -> Row:
    array = _panel(shape, partial(ml.tapers.chebyshev, sidelobe_db=sidelobe_db))
    taper, work = array.weights.real, f"Tiling, {shape[0]} x {shape[1]}"
    partners = _domino_partners(np.full(len(taper), -1), shape[1])
    every = [(taper + taper[each]).reshape(shape) for each in partners]
    agree(f"{work}: the number of tilings", len(every) - count, 0)
    every.sort(key=partial(_sidelobe_db, points=81))
    best = min(_sidelobe_db(each, 801) for each in every[:_REFINED])
    level, detail = _timed(work, partial(ml.tile, array))
    detail += f"; the best is {best:.3f} dB"
    work += f": sidelobes below the beam, against all {count:,}"
    return Row(work, -level, detail, least=round(-best, 2), unit=" dB")


def _tiled() -> Iterator[Row]:
    yield _against_every_tiling((8, 5), -20, 14_824)
    yield _against_every_tiling((6, 6), -25, 6728)
    chebyshev = partial(ml.tapers.chebyshev, sidelobe_db=-20)
    taylor = partial(ml.tapers.taylor, sidelobe_db=-30, nbar=4)
    for shape, taper, tile, aim, least in (
        ((22, 12), chebyshev, "domino", {}, 19.67),
        ((16, 16), taylor, "domino", {"outside_deg": 12, "scan_deg": 20}, 20.8),
        ((32, 32), taylor, "domino", {"outside_deg": 6, "scan_deg": 20}, 27.0),
        ((24, 20), taylor, "l-tromino", {"outside_deg": 10, "scan_deg": 15}, None),
    ):
        work = f"Tiling, {shape[0]} x {shape[1]} in {tile}es"
        work += f", to a scan of {aim['scan_deg']}°" if aim else ""
        level, detail = _timed(work, partial(ml.tile, _panel(shape, taper), tile, **aim))
        yield Row(f"{work}: sidelobes below the beam", -level, detail, least=least, unit=" dB")


def _delayed() -> Iterator[Row]:
    """At 45 degrees, the main lobe ends within 6.5 degrees of the beam over the whole band."""
    taper = "ml.tapers.taylor(64, sidelobe_db=-40, nbar=6)"
    array = f"ml.rectangular(64).tapered(np.outer({taper}, {taper}).ravel()).steered(45)"
    band = "conditions=ml.Conditions(design_frequency=1e10, band=[9e9, 11e9])"
    aim = f"mask=[ml.MaskRegion(outside_deg=6.5, max_db=-30)], {band}"
    squares = f"ml.analyze({array}, {aim}, subarrays=ml.Subarrays(size=[2, 2], shares='delay'))"
    tiles = (
        f"ml.tile({array}, 'l-tetromino', shares='delay', {aim}, executor=ThreadPoolExecutor(2))"
    )
    *_, theirs = in_a_process(squares, "r.mask.margin_db")
    seconds, mib, (margin, certified) = in_a_process(tiles, "r.achieved_db, r.details['certified']")
    agree("the L-tetrominoes' time", seconds, _ALLOWED_S)
    agree("the L-tetrominoes' proof", not certified, 0)
    work = "Tiling, 64 x 64 with a delay for each L-tetromino"
    detail = f"{-30 - margin:.2f} dB in {seconds:.0f} s; against {-30 - theirs:.2f} dB"
    yield Row(f"{work}: below squares of 2 x 2", margin - theirs, detail, least=10, unit=" dB")
    yield Row(f"{work}: memory", mib, "On two threads", most=2048, unit=" MiB")


def _grouped() -> Iterator[Row]:
    aim = {"beam": "difference", "outside_deg": math.degrees(math.asin(0.21))}
    taper = ml.tapers.chebyshev(20, sidelobe_db=-20)
    for count, least in (8, 26.43), (12, 30.35):
        work = f"Difference beam, a line of 20 in {count} groups"
        level, detail = _timed(work, partial(ml.group, ml.linear(20), count, taper=taper, **aim))
        yield Row(f"{work}: sidelobes below the beam", -level, detail, least=least, unit=" dB")


def subarrays() -> Iterator[Row]:
    yield from _tiled()
    yield from _delayed()
    yield from _grouped()


def layouts() -> Iterator[Row]:
    yield from _published()
    yield from _thinned()
    yield from _large()
    yield from subarrays()
