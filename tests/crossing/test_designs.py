"""Faults lie where features meet. So designs are drawn from the whole schema, and checked twice.

A failure prints its design. `MAINLOBE_DESIGNS=1000 make test-long` tries more seeds.
"""

import os
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import mainlobe as ml
from mainlobe.design.document import built_of

from crossing import rebuilt
from crossing.generator import Draw
from crossing.library_calls import SCANS, LibraryCalls, conditions_of
from crossing.margins import Margins
from inputs import quick_and_long, refusal_in
from oracles import vectors

QUICK, LONG = 16, int(os.environ.get("MAINLOBE_DESIGNS", "100"))
SLOW_EVERY = 10  # long seeds: one of them may draw a design that takes up to a minute
PROMISED_DB, OVER_A_RANGE_DB = 0.01, 0.05
RANGES, SAMPLED = {"band", "scan_deg", "scan"}, 2  # the keys, and the conditions drawn from them
DEEPEST_DB = 30  # a lower limit that is missed by more lies across a null, of any depth
HIGHEST_DB = 100  # levels are promised only down to -120 dB
BAD_VALUES = (  # refusals of the numbers that were drawn, and of no pair of features
    "The elements radiate nothing toward",
    "but nothing is radiated there",
    "The nulls leave no beam",
    "take all the array's freedom",
    "is narrower than this aperture allows",
    "That switches every element off",
    "covers the beam itself",
    "where the second lobe of this difference beam",
    "where the elements radiate nothing",
    "degrees wide with this array",
    "cannot cover this array",
    "hold_peak cannot be met",
    "The target is not given at the reference direction",
    "nothing in the co-polar polarisation",
    "Errors this large could cancel the beam",
    "must be below, and they share a direction",
)


@pytest.fixture(scope="module")
def executor():
    """So that no search starts processes of its own."""
    with ThreadPoolExecutor(1) as one_thread:
        yield one_thread


def with_found_groups(tables, result):
    """Subarrays that were searched for are checked as the groups that are saved."""
    if not tables.get("subarrays", {}).keys() & {"tile", "count"}:
        return tables
    saved = {"subarrays": result.frozen_design().to_dict()["subarrays"]}
    return {name: table for name, table in tables.items() if name != "layout"} | saved


def first_that_runs(seed, folder, executor):
    """A refusal must be of a pair in the table, or of the values that happened to be drawn."""
    for attempt in range(20):
        draw = Draw(f"{seed}.{attempt}")
        if draw.takes_minutes or (draw.is_slow and (seed < QUICK or seed % SLOW_EVERY)):
            continue
        design = draw.design(folder)
        print(f"# Draw('{seed}.{attempt}')\n{design.to_toml()}")
        try:
            result = design.run(executor=executor)
            return with_found_groups(draw.tables, result), result
        except ml.InputError as error:
            if not (refusal_in(error) or re.search("|".join(BAD_VALUES), str(error))):
                raise
    pytest.fail("Every design was refused.")


def exported(tables, result, feed, folder):
    """The positions, controls and delays, after checking that the files agree with one another."""
    result.save_weights(folder / "out-weights.csv")
    result.save_positions(folder / "out-positions.csv")
    table, on = (rebuilt.read_columns(folder / f"out-{k}.csv") for k in ("weights", "positions"))
    hardware, weights = tables.get("hardware", {}), rebuilt.drives(table, {})
    delays_s = table.get("included_delay_s", 0.0)
    loaded = rebuilt.drives(rebuilt.settings(table), hardware)
    loaded *= rebuilt.departures(table, hardware, folder, rebuilt.hertz(tables["frequency"]))
    loaded /= np.abs(loaded).max()
    assert np.min(delays_s) >= 0
    if table.keys() & {"phase_code", "set_phase_deg"} and np.any(delays_s):
        loaded *= rebuilt.lag(delays_s, rebuilt.hertz(tables["frequency"]))
        loaded *= np.exp(1j * np.angle(np.vdot(loaded, weights)))  # a phase that all share
    assert loaded == pytest.approx(weights, abs=1e-9)
    listed = places = on["element"].astype(int)
    failed = {*hardware.get("failed", [])}
    if is_dual := tables["element"].get("dual"):  # a port may rest, though its place is on
        listed = np.r_[places, places + len(result.figures.array) // 2]
    if feed.keys:
        positions, drives = result.figures.positions, feed.matrix @ weights
        assert {*np.flatnonzero(drives)} <= {*listed}
        scale = np.abs(result.figures.weights).max() / np.abs(drives).max()
        assert drives * scale == pytest.approx(result.figures.weights, abs=1e-9 * scale)
    else:
        driven, expected = {*np.flatnonzero(weights)}, {*listed} - failed
        assert driven <= expected if is_dual else driven == expected
        positions = np.column_stack([table[f"{axis}_wavelengths"] for axis in "xyz"])
    wavelength_m = tables.get("wave_speed_m_s", 299792458) / rebuilt.hertz(tables["frequency"])
    metres = np.column_stack([on[f"{axis}_m"] for axis in "xyz"])
    assert metres / wavelength_m == pytest.approx(positions[places], abs=1e-9)
    return positions, weights, delays_s


def rows_by_scan(tables, result, aims, folder, executor):
    """From the beam table's file: the columns of each of some directions."""
    if not aims:
        return []
    design = result.frozen_design()
    if tables["weights"]["kind"] not in ("optimal", "eigen"):
        design = design.with_values({"mask": None})  # so that no time goes on verdicts
    scans = [np.degrees([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)]) for x, y, z in aims]
    ml.beam_table(design, scans, executor=executor).save(folder / "out-beams.csv")
    return [*map(rebuilt.beam_columns, rebuilt.read_rows(folder / "out-beams.csv"))]


def conditions_to_check(tables, verdict, own):
    """The verdict's, and then a few from within a range. An aim of None is the design's own."""
    asked, own_hz = conditions_of(tables), rebuilt.hertz(tables["frequency"])
    scanned, found = bool(asked.keys() & {"scan_deg", "scan"}), []
    for condition in verdict.conditions:
        aim = vectors(condition.theta_deg, condition.phi_deg)
        listed = any(np.allclose(vectors(*each), aim) for each in asked.get("steer_deg", []))
        is_own = own.steering is not None and np.allclose(own.steering, aim, rtol=0, atol=1e-9)
        ratio = round(condition.frequency_hz / own_hz, 9)
        found.append((condition, ratio, aim if listed or (scanned and not is_own) else None))
    if not found:
        return [(verdict, 1, None)]
    random = np.random.default_rng(0)
    band = [rebuilt.hertz(each) / own_hz for each in asked.get("band", [own_hz] * 2)]
    for _ in range(SAMPLED if verdict.certified and asked.keys() & RANGES else 0):
        aim = own.scan_within(asked, random) if scanned else found[0][2]
        found.append((None, random.uniform(*band), aim))
    return found


def assert_figures(figures, beam):
    peak_db = beam.level_db(beam.peak)
    assert beam.level_db(figures.peak.vector) == pytest.approx(peak_db, abs=PROMISED_DB)
    assert figures.directivity_dbi == pytest.approx(peak_db - beam.mean_db, abs=PROMISED_DB)
    gains = (figures.realized_gain_dbi, figures.gain_dbi, figures.directivity_dbi)
    known = next(each for each in gains if each is not None)
    assert known == pytest.approx(peak_db - beam.isotropic_db, abs=PROMISED_DB)
    if "amplifiers" in beam.tables and "subarrays" not in beam.tables:
        assert figures.eirp_dbw == pytest.approx(known + beam.total_dbw, abs=PROMISED_DB)
    if "ports" in beam.tables:
        assert figures.ports.accepted_fraction == pytest.approx(beam.accepted, abs=1e-5)


def spoiled(tables, margins, region):
    """The margins with errors at their bounds, set to push a region's worst point further."""
    beam, errors, worst = margins.beam, tables["conditions"], margins.of_region(region)[1]
    alone = np.array([beam.field(worst, weights) for weights in np.diag(beam.weights)])
    terms = alone @ alone.sum(axis=0).conj() * (-1 if {"min_db", "min_dbi"} & {*region} else 1)
    reach = np.radians(errors.get("phase_error_deg", 0))
    gains = 10 ** (np.sign(terms.real) * errors.get("amplitude_error_db", 0) / 20)
    weights = beam.weights * gains * np.exp(-1j * np.angle(terms).clip(-reach, reach))
    return Margins(
        rebuilt.Beam(tables, beam.positions / beam.ratio, weights, beam.ratio),
        margins.centre(region),
    )


def assert_margin(claimed, found, exact):
    claimed, found = np.clip([claimed, found], -DEEPEST_DB, HIGHEST_DB)
    assert claimed <= found + PROMISED_DB
    if exact:
        assert claimed >= found - PROMISED_DB


def assert_verdict(tables, result, folder, executor):
    """Each condition's margin is that of the beam which the exported files give there."""
    figures, verdict, mask = result.figures, result.figures.mask, tables["mask"]
    if result.synthesis and (more_db := result.synthesis.details.get("back_off_db")):
        keys = tables["amplifiers"]
        tables = tables | {
            "amplifiers": keys | {"back_off_db": keys.get("back_off_db", 0) + more_db}
        }
    feed = rebuilt.Feed(tables, figures.positions, folder)
    positions, controls, delays_s = exported(tables, result, feed, folder)
    weights = feed.matrix @ controls
    own, own_hz = rebuilt.Beam(tables, positions, weights, 1), rebuilt.hertz(tables["frequency"])
    assert_figures(figures, own)
    own.peak = figures.peak.vector  # of equal peaks, the one that was chosen
    steering = figures.array.steering and figures.array.steering.vector
    asked = conditions_of(tables)
    checked = conditions_to_check(tables, verdict, Margins(own, steering))
    aims = [*dict.fromkeys(tuple(aim) for _, _, aim in checked if aim is not None)]
    rows = dict(zip(aims, rows_by_scan(tables, result, aims, folder, executor), strict=True))
    has_errors = bool(asked.keys() & {"amplitude_error_db", "phase_error_deg"})
    # An aperture with no centre of symmetry has no one diameter, and the ITU's limit needs one.
    live = positions[weights != 0]
    centred = np.allclose(live + live[::-1], 2 * live.mean(axis=0))
    exact = [not has_errors and (centred or each.get("standard") != "itu-s.465") for each in mask]
    hardware, codes = tables.get("hardware", {}), rebuilt.read_columns(folder / "out-weights.csv")
    every = []
    for condition, ratio, aim in checked:
        if aim is not None:
            row = feed.by_channel(rows[tuple(aim)])
            drives = rebuilt.drives(row, hardware)
            tuned = drives * rebuilt.departures(row, hardware, folder, own_hz)
            tuned = feed.matrix @ (tuned * rebuilt.lag(row.get("delay_s", 0.0), own_hz))
            drives *= rebuilt.departures(row, hardware, folder, ratio * own_hz)
            drives *= rebuilt.lag(row.get("delay_s", 0.0), ratio * own_hz)
            margins = Margins(rebuilt.Beam(tables, positions, feed.matrix @ drives, ratio), aim)
        else:
            here, there = (
                rebuilt.departures(codes, hardware, folder, own_hz * r) for r in (1, ratio)
            )
            drift = there / here * rebuilt.lag(delays_s, (ratio - 1) * own_hz)
            drives = feed.matrix @ (controls * drift)
            beam = own if ratio == 1 else rebuilt.Beam(tables, positions, drives, ratio)
            margins, tuned = Margins(beam, steering), weights
        margins.beam.full_drive = np.abs(tuned).max()
        found = margins.of_mask(mask)
        if condition is None:
            assert_margin(verdict.margin_db - OVER_A_RANGE_DB + PROMISED_DB, min(found), False)
            continue
        if has_errors and "phase" not in feed.shares:  # or they are not each element's own
            found[0] = min(found[0], spoiled(tables, margins, mask[0]).of_region(mask[0])[0])
        assert_margin(condition.margin_db, min(found), all(exact))
        every.append(found)
    for region, found, each in zip(verdict.regions, np.min(every, axis=0), exact, strict=True):
        assert_margin(region.margin_db, found, each)
    assert verdict.margin_db == min(region.margin_db for region in verdict.regions)
    assert verdict.met == (verdict.margin_db >= -0.001)


def key_of(condition):
    aim = vectors(condition.theta_deg, condition.phi_deg)
    return round(condition.frequency_hz), *aim.round(6).tolist()


def assert_every_condition_is_judged(tables, verdict):
    asked, judged = tables.get("conditions", {}), [*map(key_of, verdict.conditions)]
    listed = {round(rebuilt.hertz(x)) for x in [*asked.get("frequency", []), tables["frequency"]]}
    if "frequency" in asked and "scan_deg" not in conditions_of(tables):
        assert listed <= {each[0] for each in judged}
    for frequency_hz in listed:
        for scan in asked.get("steer_deg", []):
            assert (frequency_hz, *vectors(*scan).round(6).tolist()) in judged


def assert_library_agrees(tables, result, folder, executor):
    """An `Array` holds a file's patterns and ports at one frequency, so it is compared there."""
    calls, ours = LibraryCalls(tables, folder, executor), result.figures
    from_files = "ports" in tables or tables["element"]["kind"] in ("file", "embedded")
    is_optimal = tables["weights"]["kind"] == "optimal"
    in_band = "frequency" in tables.get("conditions", {})
    if from_files and (calls.tuned_hz != calls.own_hz or (is_optimal and in_band)):
        return
    asked = conditions_of(tables)
    retuned, has_range = calls.tuned_hz != calls.own_hz, bool(asked.keys() & RANGES)
    if retuned and asked and (has_range or is_optimal or "layout" in tables):
        return  # in the library, the frequency that the weights are set for counts too
    if from_files and in_band and "layout" in tables:
        return
    if retuned and tables.get("hardware", {}).keys() & {"errors", "states"}:
        return  # `at_frequency` takes no hardware
    if built_of(result).phased.beamformer.fixed_delays_s is not None and (
        retuned
        or in_band
        or "band" in asked
        or tables.get("hardware", {}).keys() & {"phase_bits", "errors", "states"}
    ):
        return  # an `Array` holds a table's delays only as phases
    if "subarrays" in tables:
        controls = built_of(result).phased.controls
        if retuned or np.count_nonzero(controls.weights == 0) > len(tables["array"].get("off", [])):
            return  # `at_frequency` takes no subarrays, and in an `Array` a taper's zero is off
    figures, verdict = calls.figures(ours.positions)
    assert figures.positions == pytest.approx(ours.positions, abs=1e-9)
    is_shaped = any(each.keys() & {"min_db", "min_dbi", "min_eirp_dbw"} for each in tables["mask"])
    if is_optimal and is_shaped and not np.allclose(figures.weights, ours.weights, atol=1e-7):
        # Many weights give such a beam, and rounding in the positions decides which is found.
        theirs, found = getattr(calls, "synthesis", result.synthesis), result.synthesis
        assert theirs.details["figure"] == found.details["figure"]
        if (theirs.optimality, found.optimality) == ("global", "global"):
            assert theirs.achieved_db == pytest.approx(found.achieved_db, abs=0.05)
        return
    assert figures.weights == pytest.approx(ours.weights, abs=1e-6 * np.abs(ours.weights).max())
    wire = tables["element"]
    if retuned and wire["kind"] in ("dipole", "monopole") and "length" not in wire:
        return  # a design's wire is then resonant at each frequency, and `at_frequency` scales it
    for name in "directivity_dbi", "gain_dbi", "realized_gain_dbi", "peak_sidelobe_db", "eirp_dbw":
        assert getattr(figures, name) == pytest.approx(getattr(ours, name), abs=PROMISED_DB), name
    assert [(cut.name, len(cut.widths)) for cut in figures.cuts] == [
        (cut.name, len(cut.widths)) for cut in ours.cuts
    ]
    if tables["weights"].get("for_hardware") and asked.keys() & SCANS:
        return  # each scan has codes of its own, which the check of the exports covers
    if not (from_files and in_band):
        within_db, margin_db = OVER_A_RANGE_DB if has_range else PROMISED_DB, verdict.margin_db
        if retuned:  # the library counts the frequency that the weights are set for as well
            counted = {*map(round, map(rebuilt.hertz, [calls.own_hz, *asked.get("frequency", [])]))}
            rows = [each for each in verdict.conditions if round(each.frequency_hz) in counted]
            margin_db = min(each.margin_db for each in rows)
        assert margin_db == pytest.approx(ours.mask.margin_db, abs=within_db)
    theirs = {key_of(each): each.margin_db for each in verdict.conditions}
    for condition in ours.mask.conditions:
        if has_range and key_of(condition) not in theirs:
            continue  # a range may have several worst conditions
        if not from_files or round(condition.frequency_hz) == round(calls.own_hz):
            assert theirs[key_of(condition)] == pytest.approx(condition.margin_db, abs=PROMISED_DB)


@pytest.mark.parametrize("seed", quick_and_long(QUICK, LONG))
def test_a_design_agrees_with_its_exports_and_with_the_library(seed, tmp_path, executor):
    tables, result = first_that_runs(seed, tmp_path, executor)
    assert_every_condition_is_judged(tables, result.figures.mask)
    assert_verdict(tables, result, tmp_path, executor)
    assert_library_agrees(tables, result, tmp_path, executor)
