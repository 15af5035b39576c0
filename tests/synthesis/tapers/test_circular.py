import pytest

import mainlobe as ml


def test_circular_taylor_reaches_its_level():
    array = ml.elliptical(12, spacing=0.4)
    assert ml.analyze(
        array.tapered(ml.circular_taylor(array, sidelobe_db=30))
    ).peak_sidelobe_db == pytest.approx(-30.5, abs=0.5)


@pytest.mark.parametrize("n", [10, 11])
def test_tseng_cheng_has_chebyshev_sidelobes_in_every_plane(n):
    array = ml.rectangular(n)
    figures = ml.analyze(
        array.tapered(ml.tseng_cheng(array, sidelobe_db=30)), cuts=[ml.Cut(phi_deg=37)]
    )
    assert [cut.first_sidelobe_db for cut in figures.cuts] == pytest.approx([-30] * 3, abs=1e-4)
