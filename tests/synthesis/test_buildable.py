"""Warnings must suit the beam."""

import numpy as np
import pytest

import mainlobe as ml
from mainlobe.analysis.cancellation import cancels
from mainlobe.engine.pattern import Pattern
from mainlobe.model.directions import Z
from mainlobe.model.errors import collecting
from mainlobe.synthesis.buildable import notice_unbuildable

X = np.linspace(-1, 1, 32)


def said(array, **options):
    with collecting() as notices:
        notice_unbuildable(Pattern(array), Z, **options)
    return " ".join(notices)


def test_a_broadened_beam_loses_nothing_that_was_wanted():
    wide = ml.linear(32).with_weights(np.exp(12j * X**2))
    assert "against plain steering" in said(wide, phase_only=True)
    assert said(wide, phase_only=True, pencil=False) == ""


def test_a_null_on_the_axis_is_not_superdirective():
    assert said(ml.linear(32).with_weights(np.sign(X)), pencil=False) == ""


def test_weights_that_cancel_are_superdirective_in_any_beam():
    """The field is (2 sin(pi d u))^3, whose peak over sum w^2 = 20 is -25.5 dB."""
    close = ml.linear(4, spacing=0.1).with_weights([1, -3, 3, -1])
    assert "white noise is -25.5 dB" in said(close, pencil=False)
    assert "largely cancel" in ml.analyze(close).warnings[0]


@pytest.mark.parametrize("spacing", [0.1, 0.29, 0.31, 0.5])
def test_a_pair_cancels_as_its_closed_form_says(spacing):
    """In opposite phase, it radiates 1 - sinc(2 d) of what its elements would alone."""
    pair = ml.linear(2, spacing=spacing).with_weights([1, -1])
    assert cancels(Pattern(pair)) == (1 - np.sinc(2 * spacing) < 0.5)
