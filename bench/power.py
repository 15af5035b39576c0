"""The most EIRP: its time, and the Ku terminal beside Taylor's tapers."""

from collections.abc import Iterator
from functools import partial

import mainlobe as ml
from bench.measure import Row, against, agree, medians
from bench.synthesis import cvxpy_seconds

_TAYLOR = {
    "weights.sidelobe_db": [-13.5, -14, -15, -16, -18, -20, -25],
    "weights.nbar": [2, 3, 5, 8],
}


def power() -> Iterator[Row]:
    unit = cvxpy_seconds()
    panel = ml.rectangular(32).with_element(ml.Cosine(field_exponent=0.5), gain_dbi=4.9)
    panel = panel.with_amplifiers(ml.Amplifiers(power="1 W")).steered(30, 20)
    mask = [ml.MaskRegion(outside_deg=7, max_eirp_dbw=35)]
    [(seconds, result)] = medians((partial(ml.optimal, panel, mask=mask), 3))
    agree("the proof", result.optimality != "global", 0)
    work = "Most EIRP, 32 x 32, steered: time over CVXPY's on 256"
    yield Row(work, seconds / unit, against(seconds, unit), most=0.2)

    terminal = ml.example("ku-terminal")
    best = terminal.run().figures.eirp_density_dbw_4khz
    tapered = terminal.with_values({"weights": {"kind": "taylor", "sidelobe_db": -20}})
    rows = ml.sweep(tapered, _TAYLOR).rows
    taylor = max(row["eirp_density_dbw_4khz"] - row["back_off_db"] for row in rows)
    work = "Ku terminal: compliant EIRP density over the best Taylor taper's"
    yield Row(work, best - taylor, f"{best:.2f} and {taylor:.2f} dBW/4 kHz", unit=" dB")
