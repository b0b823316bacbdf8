"""What HiGHS cannot read is no proof that a day has no schedule."""

import numpy as np
import pytest

from msgo_jax import InputWarning
from msgo_jax.exact.general.start.programmes import is_impossible
from msgo_jax.exact.general.start.span import Span
from msgo_jax.model.losses import Losses, delivered


def met_by(outputs, bend):
    """The day that one unit of 0 to 1,000 MW meets with `outputs`, on ramps of 40 MW."""
    losses, power = Losses(np.array([[bend]]), np.zeros(1), 0.0), np.array(outputs)[:, None]
    ramp = np.array([40.0])
    return Span(delivered(losses, power), 0 * power, 0 * power + 1000, ramp, ramp, losses, None)


@pytest.mark.parametrize("bend", [1e-11, -1e-11])
@pytest.mark.parametrize("step", [40.0, -40.0])
def test_slopes_too_small_for_the_solver(bend, step):
    assert not is_impossible(met_by([900, 900 + step], bend))
    assert is_impossible(met_by([900, 900 + step * (1 + 1e-6)], bend))


def test_slopes_too_large_for_the_solver():
    with pytest.warns(InputWarning, match="HiGHS failed"):
        assert not is_impossible(met_by([0.0, 0.0], 1e14))
