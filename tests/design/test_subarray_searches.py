from concurrent.futures import ThreadPoolExecutor

import pytest

import mainlobe as ml
from mainlobe.app.searches import NotSearchedError, Searches
from mainlobe.app.session import Session
from mainlobe.cli.main import main

ONE_THREAD = ThreadPoolExecutor(1)
TILED = {
    "array": {"kind": "rectangular", "n": [4, 4], "off": [0, 1]},
    "weights": {"kind": "chebyshev", "sidelobe_db": -20},
    "steer": {"theta_deg": 10, "phi_deg": 30},
    "subarrays": {"tile": "domino", "tilt": {"theta_deg": 5}},
    "layout": {"starts": 1},
    "mask": [{"outside_deg": 50, "max_db": -10}],
}


def test_a_saved_design_has_the_groups_and_the_margin_of_the_search():
    result = ml.Design(TILED).run(executor=ONE_THREAD)
    saved = result.frozen_design()
    assert saved.to_dict()["subarrays"] == {
        "groups": result.to_dict()["layout"]["groups"],
        "tilt": {"theta_deg": 5},
    }
    assert result.layout.achieved_db == pytest.approx(saved.run().figures.mask.margin_db)
    assert result.layout.achieved_db == pytest.approx(result.figures.mask.margin_db)
    assert not result.figures.warnings


def test_a_beam_table_lists_the_tiles_that_were_found():
    searched = ml.Design(TILED)
    saved = searched.run(executor=ONE_THREAD).frozen_design()
    one, other = (ml.beam_table(each, [[5, 0]], executor=ONE_THREAD) for each in (searched, saved))
    assert one.rows == other.rows


def test_optimal_controls_are_found_for_the_tiling():
    result = ml.Design(TILED | {"weights": {"kind": "optimal", "objective": "max-margin"}}).run(
        executor=ONE_THREAD
    )
    assert len(result.figures.subarrays.weights) == 7
    assert result.synthesis.optimality == "global"
    assert result.figures.mask.margin_db > result.layout.achieved_db


def test_the_command_line_finds_a_difference_feed(capsys):
    flags = "--n 20 --subarrays-count 8 --method optimal --beam difference --outside-deg 12.1224"
    with pytest.raises(SystemExit, match="0"):
        main(
            [
                "synthesize",
                *flags.split(),
                "--starts",
                "2",
                "--subarrays-taper",
                '{kind = "chebyshev", sidelobe_db = -20}',
            ]
        )
    text = " ".join(capsys.readouterr().out.split())
    assert "the 8 subarrays that were found give sidelobes at -26.4" in text


def test_the_app_keeps_a_tiling_until_its_own_keys_change(tmp_path):
    searches = Searches(Session({"folder": str(tmp_path)}, ml.Design(TILED), tmp_path.parent))
    with pytest.raises(NotSearchedError):
        searches.run(TILED, search=False)
    groups = searches.run(TILED, search=True).figures.subarrays.groups
    assert searches.run(TILED, search=False).layout is not None
    retapered = searches.run(TILED | {"weights": {"kind": "hamming"}}, search=False)
    assert (retapered.figures.subarrays.groups, retapered.layout) == (groups, None)
    with pytest.raises(NotSearchedError):
        searches.run(TILED | {"subarrays": {"count": 3}}, search=False)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tile": "domino", "count": 2}, "subarrays.tile and count both say"),
        ({"count": 2, "size": 2}, "subarrays.count and size both say"),
        ({"tile": "l-tromino"}, 'subarrays.tile = "l-tromino" cannot cover'),
        ({"tile": "square"}, "subarrays.tile"),
        ({"count": 15}, "subarrays.count = 15 is more groups"),
    ],
)
def test_bad_keys(keys, message):
    with pytest.raises(ml.InputError, match=message):
        ml.Design(TILED | {"subarrays": keys}).run()


def test_the_controls_that_are_fitted_to_groups_are_as_good_as_the_optimal_ones():
    """With so wide a main lobe, the fully controlled optimum is not unique, and not quite real."""
    tables = {
        "array": {"kind": "rectangular", "n": 8},
        "weights": {"kind": "optimal", "beam": "difference", "outside_deg": 35},
        "subarrays": {"count": 4, "shares": "amplitude", "taper": "hamming"},
        "layout": {"starts": 1},
    }
    result = ml.Design(tables).run(executor=ONE_THREAD)
    assert result.layout.achieved_db == pytest.approx(result.synthesis.achieved_db, abs=0.3)


def test_python_and_a_design_agree_on_a_difference_feed():
    """With a group for each element, the level is that of the fully controlled optimum."""
    line, asked = ml.linear(20), {"beam": "difference", "outside_deg": 12.12}
    keys = {"taper": {"kind": "chebyshev", "sidelobe_db": -20}, "starts": 1, "executor": ONE_THREAD}
    found = ml.group(line, 20, **asked, **keys)
    assert found.achieved_db == pytest.approx(ml.optimal(line, **asked).achieved_db, abs=0.005)
    assert found.figures.peak_sidelobe_db == pytest.approx(-30.89, abs=0.005)
    with pytest.raises(ml.InputError, match="No difference beam can be made"):
        ml.group(line, 1, **asked, **keys)


def test_a_sweep_of_the_size_of_tiles_names_the_tile():
    with pytest.raises(ml.InputError, match=r"because subarrays\.tile says"):
        ml.sweep(ml.Design(TILED), {"subarrays.size": [1, 2]})


def test_codes_that_cannot_be_searched_are_refused_before_the_groups_are(monkeypatch):
    monkeypatch.delattr("mainlobe.synthesis.layout.subarrays.result.SubarraySearch.result")
    tables = {
        "array": {"kind": "linear", "n": 8},
        "subarrays": {"count": 3, "shares": "amplitude"},
        "weights": {"kind": "optimal", "outside_deg": 25, "for_hardware": True},
        "hardware": {"phase_bits": 4},
    }
    with pytest.raises(ml.InputError, match="phase shifters of their own"):
        ml.Design(tables).run()


def test_long_lists_of_numbers_are_saved_compactly():
    from mainlobe.design.toml_text import from_toml, toml_text

    tables = {"subarrays": {"groups": [-1, *range(99)], "taper": [-1.25e-07] * 30}}
    lines = toml_text(tables).splitlines()
    assert from_toml("\n".join(lines)) == tables
    assert len(lines) < 20 and max(map(len, lines)) <= 100


def test_the_views_of_a_tiling_name_what_it_is_set_against():
    from mainlobe.views.charts.series import cut_series, full_array_db
    from mainlobe.views.tables.html_tables import table_html
    from mainlobe.views.tables.rows import detail_blocks

    result = ml.Design(TILED).run(executor=ONE_THREAD)
    samples = cut_series(result.figures, 0)
    assert full_array_db(result.layout, samples, dbi=False)[0] == "Fully controlled"
    assert "<caption>Subarrays, scanned" in "".join(map(table_html, detail_blocks(result)))
