"""Codebooks, against the levels that a separate search reached."""

from collections.abc import Iterator
from functools import partial

import mainlobe as ml
from bench.measure import Row, against, in_a_process, medians
from bench.synthesis import cvxpy_seconds

_WITHIN_DB = 0.05


def _designed(array: ml.Array, count: int, **keys: object) -> ml.BeamTable:
    return ml.codebook(array.with_element(ml.Isotropic(), gain_dbi=0), count, **keys)


def _sector(azimuth_deg: float, elevation_deg: float) -> ml.Region:
    return ml.Region(
        azimuth_deg=[-azimuth_deg, azimuth_deg], elevation_deg=[-elevation_deg, elevation_deg]
    )


_LARGE = (
    "ml.codebook(ml.rectangular(16).with_element(ml.Isotropic(), gain_dbi=0), 256, "
    "cover=ml.Region(azimuth_deg=[-60, 60], elevation_deg=[-45, 45]), "
    "executor=ThreadPoolExecutor(1))"
)


def codebooks() -> Iterator[Row]:
    unit, slowest = cvxpy_seconds(), 0.0
    on_5_bits = {"percentile": 50, "hardware": ml.Hardware(phase_bits=5)}
    for name, array, count, keys, figure, trial_db in (
        (
            "line of 4, 4 beams: median",
            ml.linear(4, spacing=0.65),
            4,
            on_5_bits,
            "median_dbi",
            5.37,
        ),
        (
            "8 x 4, 8 beams: worst",
            ml.rectangular([8, 4]),
            8,
            {"cover": _sector(50, 20)},
            "worst_dbi",
            8.06,
        ),
        (
            "8 x 8, 16 beams: worst",
            ml.rectangular(8),
            16,
            {"cover": _sector(60, 15)},
            "worst_dbi",
            11.43,
        ),
    ):
        [(seconds, table)] = medians((partial(_designed, array, count, **keys), 1))
        slowest, least = max(slowest, seconds), round(trial_db - _WITHIN_DB, 2)
        detail = f"steered evenly {getattr(table.even_coverage, figure):.2f} dB; {seconds:.3g} s"
        yield Row(
            f"Codebook, {name} array gain",
            getattr(table.coverage, figure),
            detail,
            least=least,
            unit=" dB",
        )
    work = "The slowest of those: time over CVXPY's on 256"
    yield Row(work, slowest / unit, against(slowest, unit), most=0.25)
    seconds, mib, worst_db = in_a_process(_LARGE, "r.coverage.worst_dbi, r.even_coverage.worst_dbi")
    levels = "worst {:.2f} dB, steered evenly {:.2f}".format(*worst_db)
    work = "Codebook, 256 beams of 16 x 16"
    yield Row(
        f"{work}: time over CVXPY's on 256",
        seconds / unit,
        f"{against(seconds, unit)}; {levels}",
        most=2,
    )
    yield Row(f"{work}: memory", mib, "", most=2048, unit=" MiB")
