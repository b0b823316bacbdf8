"""Which demands can be met."""

import itertools
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from msgo_jax import InputError, InputWarning
from msgo_jax.exact.general.start.diagnosis import make_problem
from msgo_jax.model import reach
from msgo_jax.model.feasibility import any_dispatch
from msgo_jax.model.losses import delivered, incremental_loss
from msgo_jax.plant.arrays import unchecked_problem
from msgo_jax.plant.system import validate_system
from msgo_jax.plant.validation import with_keys
from tests.rules import allowed
from tests.systems import plain, random_system


def refusal(system):
    with pytest.raises(InputError, match="cannot be met") as caught:
        make_problem(system)
    return str(caught.value)


def test_the_range_counts_losses_and_ramps():
    ramp = {"p_previous": 50, "ramp_up": 30, "ramp_down": 10}
    system = plain(178, (10, 100, ramp), (20, 100), losses={"B": [[1e-4, 0], [0, 2e-4]]})
    with pytest.raises(InputError, match=r"losses and ramps these 2 units deliver 59.76 to 177.36"):
        make_problem(system)


def test_a_hole_names_the_nearest_demands():
    system = plain(60, (10, 100, {"prohibited_zones": [[30, 80]]}), (5, 15))
    with pytest.raises(InputError, match=r"hole.* 45 and 85 MW"):
        make_problem(system)


@pytest.mark.parametrize("zones", [[], [[3000, 8000]]])
@pytest.mark.parametrize("bend", [1e-6 / 3, 1e-6 / 7, 2e-6 / 7])
def test_the_limits_that_a_refusal_names_are_met(bend, zones):
    unit = 2000, 10_000, {"prohibited_zones": zones}
    system = plain(5000 if zones else 20_000, unit, losses={"B": [[bend]], "B00": 1 / 3})
    words = refusal(system).removesuffix(" MW.").replace(",", "").split()
    for limit, side in (float(words[-3]), -1), (float(words[-1]), 1):
        met = with_keys(system, demand=limit)
        assert allowed(met, any_dispatch(make_problem(met)))
        beyond = limit + 3e-7 * (-side if zones else side)
        assert refusal(with_keys(system, demand=beyond)).split()[2].replace(",", "") not in words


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
    system = with_keys(system, demand=demand)
    if ((low <= demand + 1e-9) & (demand - 1e-9 <= high)).any():
        assert allowed(system, any_dispatch(make_problem(system)))
        return
    with pytest.raises(InputError, match="hole") as refusal:
        make_problem(system)
    named = re.search(r"are (\S+) and (\S+) MW", str(refusal.value).replace(",", "")).groups()
    nearest = high[high < demand].max(), low[low > demand].min()
    assert tuple(map(float, named)) == pytest.approx(nearest)


def test_minima_above_the_demand_say_that_units_do_not_switch_off():
    with pytest.raises(InputError, match=r"100 to 180 MW\. Units do not switch off"):
        make_problem(plain(60, (50, 90), (50, 90)))
    with pytest.raises(InputError, match=r"100 to 180 MW\.$"):
        make_problem(plain(200, (50, 90), (50, 90)))


@pytest.mark.filterwarnings("ignore:.*implausible")
@pytest.mark.parametrize(
    ("demand", "units", "matrix"),
    [
        (500, [(0, 400, {"prohibited_zones": [[100, 110]]}), (0, 400)], [[1e-4, 0], [0, 2e-3]]),
        (50, [(50, 600), (50, 600)], [[8e-4, 8e-4], [8e-4, 8e-4]]),
        (125, [(0, 400)], [[2e-3]]),
    ],
    ids=["a peak beside a zone", "the far corner", "the peak itself"],
)
def test_demands_that_are_met_where_delivery_falls(demand, units, matrix):
    system = plain(demand, *units, losses={"B": matrix})
    assert allowed(system, any_dispatch(make_problem(system)))


def _exact_range(losses, box):
    """The extremes of delivery, from its stationary point on every face of the box."""
    values = []
    for face in itertools.product((0, 1, 2), repeat=len(box)):
        free = np.array(face) == 2
        power = np.where(free, 0.0, box[np.arange(len(box)), np.array(face) % 2])
        gain = 1 - incremental_loss(losses, power)
        power[free] = np.linalg.solve(2 * losses.quadratic[np.ix_(free, free)], gain[free])
        values.append(delivered(losses, np.clip(power, *box.T)))
    return min(values), max(values)


@pytest.mark.filterwarnings("ignore:.*implausible")
@pytest.mark.parametrize("seed", range(24))
def test_falling_delivery_against_every_face_of_every_box(seed):
    rng, size = np.random.default_rng(seed), 1 + seed % 3
    document = random_system(seed, size, ("zones",)).to_dict()
    root = rng.normal(size=(size, size))
    matrix = (root @ root.T, root + root.T, np.abs(root + root.T))[seed // 3 % 3] * 2e-3
    system = validate_system(document | {"losses": {"B": matrix.tolist()}}, "falling")
    boxes = np.array(list(itertools.product(*(unit.allowed for unit in system.units))))
    losses = unchecked_problem(system).losses
    low, high = np.array([_exact_range(losses, box) for box in boxes]).T
    edges = np.concatenate((np.sort(low)[:3], np.sort(high)[-3:]))
    for demand in (*(edges - 1e-4), *edges, *(edges + 1e-4)):
        asked = with_keys(system, demand=float(demand))
        if ((low <= demand) & (demand <= high)).any():
            assert allowed(asked, any_dispatch(make_problem(asked)))
        else:
            with pytest.raises(InputError, match="cannot be met"):
                make_problem(asked)


def test_what_is_not_proven_is_not_called_impossible(monkeypatch):
    system = plain(50, (50, 600), (50, 600), losses={"B": [[8e-4, 8e-4], [8e-4, 8e-4]]})
    monkeypatch.setattr(reach, "_MAX_MOVES", 1)
    with pytest.raises(InputError, match=r"no dispatch was found.*may exist"):
        make_problem(system)
