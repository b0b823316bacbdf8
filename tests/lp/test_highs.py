"""Options that HiGHS refuses."""

import numpy as np
import pytest

from msgo_jax.lp.highs import minimise
from msgo_jax.lp.programme import Builder


@pytest.fixture
def programme():
    builder = Builder()
    builder.add(builder.rows(1, 1.5, 9.0), builder.variables(np.ones(1), 0.0, 5.0, True), 1.0)
    return builder.programme()


def test_a_tuning_option_may_be_unknown(programme, capfd):
    assert minimise(programme, {"mip_heuristic_of_another_version": False}).bound == 2
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("options", [{"mip_abs_gaps": 0.1}, {"mip_abs_gap": -1.0}])
def test_any_other_option_must_be_taken(programme, options):
    with pytest.raises(RuntimeError, match="refuses the option mip_abs_gap"):
        minimise(programme, options)
