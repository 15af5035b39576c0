import numpy as np
import pytest

import mainlobe as ml


def test_hardware_rounds_to_its_steps():
    array = ml.linear(4).with_weights([1, 0.5j, 0.01 * np.exp(-0.5j), 0])
    hardware = ml.Hardware(phase_bits=3, attenuator_step_db=0.5, attenuator_bits=5)
    with pytest.warns(ml.DesignWarning, match="15.5 dB"):
        built = hardware.applied(array)
    expected = [1, 10 ** (-6 / 20) * 1j, 10 ** (-15.5 / 20) * np.exp(-0.25j * np.pi), 0]
    assert built.weights == pytest.approx(expected)
    codes = {name: list(values) for name, values in hardware.codes(array).items()}
    assert codes == {"phase_code": [0, 2, 7, 0], "attenuator_code": [0, 12, 31, -1]}


def test_a_faint_port_is_switched_off_and_not_held_at_the_floor():
    element = ml.Cosine(polarization="x", field_exponent=[1, 1.5])
    array = ml.rectangular(2).with_element(element, dual=True).steered(10, 45, polarization="x")
    figures = ml.analyze(array, hardware=ml.Hardware(attenuator_step_db=0.5, attenuator_bits=5))
    assert not figures.weights[4:].any() and figures.xpd_db > 40


def test_a_column_that_numbers_the_channels_is_not_passed_over():
    with pytest.raises(ml.InputError, match='"TX" seems to number the channels'):
        ml.Hardware(errors={"TX": [3, 2, 1], "gain_db": [0, 1, 2], "phase_deg": [0, 5, 9]})
