"""Caps at the edge of what can be met."""

import numpy as np
import pytest

from msgo_jax import InputError, load_system
from msgo_jax.exact.proof import Effort
from msgo_jax.model.objectives import COST, total_cost, total_emission
from msgo_jax.studies.stages.cap import under_cap
from msgo_jax.studies.stages.formulation import formulate
from tests.rules import allowed
from tests.systems import bundled, plain


def cleanest_dispatch(form, cap):
    return under_cap(form, cap, Effort(5), False).any_dispatch()


@pytest.mark.parametrize("cap", [176682.26467965182, 176682.26467965])
def test_a_cap_at_the_least_emission_but_for_rounding(cap):
    form = formulate(bundled("valve40"))
    dispatch = cleanest_dispatch(form, cap)
    assert allowed(form.system, dispatch)
    assert total_emission(form.problem, dispatch) <= cap


def test_the_cap_that_a_refusal_names_is_met():
    form = formulate(bundled("loss10"))
    with pytest.raises(InputError, match="below the least emission, ") as refusal:
        cleanest_dispatch(form, 3900)
    cap = float(str(refusal.value).split("emission, ")[1].split()[0].replace(",", ""))
    assert total_emission(form.problem, cleanest_dispatch(form, cap)) <= cap


def test_a_least_emission_of_nothing_is_named_as_0():
    form = formulate(plain(50, (0, 100, {"emission_linear": 1}), (0, 100)))
    with pytest.raises(InputError, match=r"emission, 0\.$"):
        cleanest_dispatch(form, -1)


def test_a_days_least_emission_is_an_amount_and_no_rate():
    unit = {"p_min": 0, "p_max": 100, "emission_linear": 2}
    day = load_system({"demand": [10, 30], "units": [unit], "emission_unit": "kg/h"})
    with pytest.raises(InputError, match=r"emission, 80\.0000000?8 kg\.$"):
        cleanest_dispatch(formulate(day), 50)


def test_a_cap_inside_the_gap_is_not_called_impossible():
    form = formulate(plain(1, (1, 1, {"emission_linear": 0.3})))
    with pytest.raises(InputError, match="no dispatch was found"):
        cleanest_dispatch(form, np.nextafter(0.3, 0))


@pytest.mark.parametrize("edge", [120.2, 110.7, 133.3, 149.9])
def test_a_zone_that_ends_on_the_cap(edge):
    dirty = {"cost_linear": 5, "emission_linear": 1.1, "prohibited_zones": [[50, edge]]}
    form = formulate(plain(200, (0, 200, dirty), (0, 200, {"emission_linear": 0.1})))
    cap = round(1.1 * edge + 0.1 * (200 - edge), 6)
    form = under_cap(form, cap, Effort(5), False)
    (refined,) = form.refine([COST], [form.any_dispatch()])
    best, certificate = form.certify(COST, refined, Effort(2), False)
    assert total_emission(form.problem, best) <= cap
    assert total_cost(form.problem, best) == pytest.approx(5 * edge + 11 * (200 - edge))
    assert certificate.status == "optimal"
