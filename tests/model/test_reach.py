"""Which demands can be met."""

import itertools
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from msgo_jax import InputError, InputWarning
from msgo_jax.model.feasibility import any_dispatch
from msgo_jax.model.losses import delivered
from msgo_jax.model.problem import make_problem, unchecked_problem
from msgo_jax.model.validation import with_demand
from tests.systems import allowed, plain, random_system


def test_the_range_counts_losses_and_ramps():
    ramp = {"p_previous": 50, "ramp_up": 30, "ramp_down": 10}
    system = plain(178, (10, 100, ramp), (20, 100), losses={"B": [[1e-4, 0], [0, 2e-4]]})
    with pytest.raises(InputError, match=r"losses and ramps these 2 units deliver 59.76 to 177.36"):
        make_problem(system)


def test_a_hole_names_the_nearest_demands():
    system = plain(60, (10, 100, {"prohibited_zones": [[30, 80]]}), (5, 15))
    with pytest.raises(InputError, match=r"hole.* 45 and 85 MW"):
        make_problem(system)


def test_many_like_units_do_not_make_the_hole_slow_to_find():
    with pytest.raises(InputError, match="2,500 and 2,600 MW"):
        make_problem(plain(2550, *[(0, 100, {"prohibited_zones": [[0, 100]]})] * 60))


def test_large_losses_suggest_per_unit_data():
    units = (10, 100), (10, 100)
    with pytest.warns(InputWarning, match="base_mva"):
        make_problem(plain(80, *units, losses={"B": [[0.004, 0], [0, 0.004]]}))
    with pytest.raises(InputError, match="base_mva"):
        make_problem(plain(80, *units, losses={"B": [[0.04, 0], [0, 0.04]]}))


@settings(max_examples=200)
@given(st.integers(0, 10**6), st.integers(1, 3), st.booleans(), st.floats(0, 1))
@pytest.mark.filterwarnings("ignore:.*implausible")
def test_against_every_choice_of_segments(seed, size, lossy, share):
    system = random_system(seed, size, ("zones", "ramps") + ("losses",) * lossy)
    boxes = np.array(list(itertools.product(*(unit.allowed for unit in system.units))))
    low, high = (delivered(unchecked_problem(system).losses, boxes[..., end]) for end in (0, 1))
    demand = low.min() + share * (high.max() - low.min())
    system = with_demand(system, demand)
    if ((low <= demand + 1e-9) & (demand - 1e-9 <= high)).any():
        assert allowed(system, any_dispatch(make_problem(system)))
        return
    with pytest.raises(InputError, match="hole") as refusal:
        make_problem(system)
    named = re.search(r"are (\S+) and (\S+) MW", str(refusal.value).replace(",", "")).groups()
    nearest = high[high < demand].max(), low[low > demand].min()
    assert tuple(map(float, named)) == pytest.approx(nearest)
