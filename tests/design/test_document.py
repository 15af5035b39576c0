import json
import tomllib
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mainlobe as ml
from mainlobe.design.validation import KINDS, PLAIN

LINE = '[array]\nkind = "linear"\nn = 8\n'


def design(text):
    return ml.Design(tomllib.loads(text))


@pytest.mark.parametrize("name", ml.examples())
def test_every_example_runs_and_survives_saving(name, tmp_path):
    example = ml.example(name)
    example.save(tmp_path / "saved.toml")
    assert ml.read_design(tmp_path / "saved.toml").to_dict() == example.to_dict()
    result = example.run()
    assert result.met
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["format"] == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_design_as_windows_saves_it(encoding, tmp_path):
    text = (
        'Title = "Süd"\r\n\r\n[ARRAY]\r\nKind = "Linear"\r\nN = 8\r\nAxis = '
        '"Z"\r\n[Weights]\r\nKIND = "COSINE_squared"\r\nsampling = "Cell"\r\n'
    )
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    read = ml.read_design(tmp_path / "a.toml")
    assert read.title == "Süd"
    assert read.build().weights == pytest.approx(ml.tapers.hann(8, sampling="cell"))


def test_slips_that_can_mean_only_one_thing(tmp_path):
    text = (
        "My array\n[array]\nkind\xa0= \u201clinear\u201d\nn = 3\nspacing = "
        "0,25\n[steer]\nend_fire = 'ordinary'\nbackward = True\n[weights]\nkind = "
        "'values'\namplitude = [0,5; 1; 0,5]\n"
    )
    (tmp_path / "a.toml").write_text(text, "utf-8")
    assert ml.read_design(tmp_path / "a.toml").build().weights == pytest.approx([-0.5j, 1, 0.5j])


def test_only_a_physical_spacing_follows_the_frequency():
    def positions(spacing, frequency):
        return design(f'frequency = "{frequency}"\n{LINE}spacing = {spacing}').build().positions

    assert positions(0.5, "1 GHz") == pytest.approx(positions(0.5, "2 GHz"))
    assert np.diff(positions('"15 mm"', "20 GHz")[:, 0]) == pytest.approx(
        [0.015 * 20e9 / 299_792_458] * 7
    )


def test_a_taper_for_each_axis():
    text = (
        '[array]\nkind = "rectangular"\nn = [4, 3]\n[weights]\nkind = "separable"\nx = {kind = '
        '"binomial"}\ny = [1, 5, 2]'
    )
    assert design(text).build().weights == pytest.approx(
        np.outer([1, 3, 3, 1], [1, 5, 2]).ravel() / 3
    )


def test_a_synthesis_works_round_elements_that_are_off_but_not_round_failures():
    base = design(f'{LINE}[weights]\nkind = "optimal"\noutside_deg = 22')
    off, failed = (
        base.with_values({key: [2]}).run().figures for key in ("array.off", "hardware.failed")
    )
    assert off.weights[2] == failed.weights[2] == 0
    assert off.peak_sidelobe_db < failed.peak_sidelobe_db - 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            LINE + "spaceing = 1",
            'array.spaceing is not a key of kind = "linear". Did you mean "spacing"?',
        ),
        (
            LINE + "spacing = '15 mm'",
            'array.spacing = "15 mm" is a physical length, but no frequency is set.',
        ),
        (LINE + "spacing = -1", "array.spacing = -1 must be greater than zero."),
        (LINE + "spacing = nan", "array.spacing = nan must be a finite number"),
        (LINE + "frequency = '1 GHz'", "Move it to the top of the file"),
        (LINE.replace("8", "0"), "array.n = 0 must be a whole number, 1 or more."),
        (LINE.replace("8", "true"), "array.n = true must be a whole number"),
        (LINE.replace("8", "100000000000"), "past the limit"),
        (LINE.replace("8", '"auto"'), 'needs weights of kind "optimal" or "eigen"'),
        (LINE + "[wieghts]", 'Did you mean "weights"?'),
        (
            LINE + "[weights]\nkind = 'hanning'",
            'weights.kind = "hanning" is not known. Did you mean',
        ),
        (LINE + "[weights]\nkind = 'kaiser'", "weights.beta is missing"),
        (
            LINE + "[weights]\nkind = 'values'\namplitude = [1, 2]",
            "weights.amplitude has 2 values, but there are 8",
        ),
        (LINE + "[steer]\ntheta = 30", 'Did you mean "theta_deg"?'),
        (
            LINE + "[[mask]]\ntheta_deg = [40, 20]\nmax_db = -3",
            "mask[1].theta_deg = [40, 20] is reversed",
        ),
        (LINE + "[element]\nkind = 'file'\npath = 'lost.ffd'", "lost.ffd: There is no such file"),
        (LINE + "spacing = 1,500", "line 4 is not TOML"),
        (LINE + "[[mask]]\ntheta_deg = 30,40", "line 5 is not TOML"),
        ("format = 2\n" + LINE, "Upgrade mainlobe"),
        ("title = 'a'", "There is no [array]"),
    ],
)
def test_a_fault_is_named_with_its_place(text, message, tmp_path):
    (tmp_path / "sector.toml").write_text(text)
    with pytest.raises(ml.InputError, match=r"sector.toml: ") as caught:
        ml.read_design(tmp_path / "sector.toml").run()
    assert message in str(caught.value)


def example_of(kind):
    examples = {
        name: (field.json_schema_extra or {}).get("example")
        for name, field in kind.model_fields.items()
    }
    return {"kind": kind.kind, **examples} if kind.kind else {}


SECTIONS = [(name, kind) for name, (kinds, _) in KINDS.items() for kind in kinds.values()] + list(
    PLAIN.items()
)
ODD = [
    0,
    -1,
    1,
    2,
    0.5,
    1e-300,
    1e300,
    400,
    "",
    "x",
    "1 mm",
    "auto",
    [],
    [0],
    [1, 2],
    [2, 1, 0],
    [[1]],
    [[1, 2], [3]],
    {},
    [{}],
    [{"theta_deg": 30}],
    {"a": 1},
    True,
]


@pytest.mark.parametrize(
    ("section", "kind"), SECTIONS, ids=lambda each: getattr(each, "kind", each)
)
@given(st.data())
def test_any_value_of_any_key_gives_figures_or_our_error(section, kind, data):
    table = example_of(kind) | {
        data.draw(st.sampled_from(["kind", *kind.model_fields])): data.draw(st.sampled_from(ODD))
    }
    with suppress(ml.InputError):
        result = ml.Design({"array": {"kind": "linear", "n": 6}, section: table}).run()
        assert json.dumps(result.to_dict(), allow_nan=False)
