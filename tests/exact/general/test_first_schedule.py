"""A day that has a schedule gets one, and a day that has none is told where and why."""

import itertools
import re

import numpy as np
import pytest
from scipy.optimize import linprog

from msgo_jax.errors import InputError, InputWarning
from msgo_jax.exact.general.start import programmes
from msgo_jax.exact.general.start.diagnosis import make_problem
from msgo_jax.exact.general.start.span import Span
from msgo_jax.model.feasibility import is_feasible
from msgo_jax.model.fields import MAX_PERIODS
from msgo_jax.model.reach import NoDispatchFound
from msgo_jax.plant.arrays import unchecked_problem
from msgo_jax.plant.system import validate_system
from msgo_jax.plant.validation import with_keys
from tests.rules import allowed_day
from tests.systems import DAY_FEATURES, bundled, plain, random_day

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def ramps(down, up, **keys):
    return {"ramp_down": down, "ramp_up": up, **keys}


def changed(name, period, demand):
    system = bundled(name)
    return with_keys(system, demand=[*system.demand[: period - 1], demand, *system.demand[period:]])


def refusal(system):
    with pytest.raises(InputError) as caught:
        make_problem(system)
    return str(caught.value)


@pytest.mark.parametrize("tight", [False, True])
@pytest.mark.parametrize("features", [("ramps", "available"), ("ramps", "losses"), DAY_FEATURES])
def test_a_day_that_is_feasible_by_construction_gets_a_schedule(features, tight):
    for seed in range(10):
        system = random_day(seed, 1 + seed % 7, (1, 3, 8, 30)[seed % 4], features, tight)
        problem = make_problem(system)
        assert allowed_day(system, problem.least)
        assert is_feasible(problem, problem.least)
    assert np.array_equal(make_problem(system).least, problem.least)


def test_a_slow_unit_starts_to_climb_long_before_the_peak():
    system = plain([100] * 60 + [200], (0, 100, ramps(2, 2, p_previous=0)), (0, 100))
    assert allowed_day(system, make_problem(system).least)


@pytest.mark.parametrize("ramp", [0.1, 20.1, 33.3])
def test_steps_equal_to_the_sum_of_the_ramps_are_met_and_larger_ones_are_not(ramp):
    units = (10.1, 300, ramps(ramp, ramp)), (0.2, 200, ramps(0.7, 0.7)), (5, 50, ramps(0, 0))
    demand = 120.3 + (ramp + 0.7) * np.array([0, 1, 2, 3, 2, 3])
    system = plain(demand.tolist(), *units)
    assert allowed_day(system, make_problem(system).least)
    demand[3] += 1e-5
    assert re.search("period 4: .* cannot be met.* ramps", refusal(plain(demand.tolist(), *units)))


def test_a_year_of_hours_and_140_units():
    day, korea = bundled("day10loss"), bundled("korea140")
    curve = korea.demand * (0.85 + 0.15 * np.array(day.demand) / max(day.demand))
    for system in with_keys(day, demand=day.demand * 366), with_keys(korea, demand=curve):
        assert allowed_day(system, make_problem(system).least)


def has_schedule(system, periods):
    """A plain linear programme for each choice of ranges, on the first `periods` of a system."""
    units, eye = system.units, np.eye(periods * len(system.units))
    steps = eye[len(units) :] - eye[: -len(units)]
    down, up = np.tile(np.array([unit.ramps for unit in units]).T, periods - 1)
    sums = np.kron(np.eye(periods), np.ones(len(units)))
    rows = np.vstack([steps, -steps]), np.r_[up, down], sums, system.demand[:periods]
    choices = itertools.product(*[unit.allowed for unit in units] * periods)
    return any(linprog(0 * eye[0], *rows, bounds).status == 0 for bounds in choices)


@pytest.mark.parametrize("seed", range(16))
def test_the_period_that_is_named_is_the_first_without_a_schedule(seed):
    rng, zoned = np.random.default_rng(seed), seed % 2
    zone = {"prohibited_zones": [[35, 65]] * zoned}
    units = (0, 100, ramps(*rng.uniform(20, 45, 2), **zone)), (0, 40, ramps(*rng.uniform(3, 20, 2)))
    system = plain((60 + np.cumsum(rng.uniform(-42, 42, 4 if zoned else 40))).tolist(), *units)
    first = next((t for t in range(1, system.periods + 1) if not has_schedule(system, t)), None)
    if first is None:
        assert allowed_day(system, make_problem(system).least)
    else:
        assert re.match(rf"system, period {first}: demand \S+ MW cannot be met", refusal(system))


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        (changed("day10", 12, 2400), "period 12: .* these 10 units deliver 690 to 2,358 MW"),
        (changed("day10", 2, 1600), r"period 2: .* at most 1,516 MW.*\+480 MW where \+564 MW"),
        (changed("day10", 13, 1500), "period 13: .* no less than 1,740 MW.*-480 MW where -720 MW"),
        # 200 MW of ramps, less about 4 MW of further losses
        (changed("day5", 3, 632), r"period 3: .* cannot be met.*\+195\.\d+ MW where \+197 MW"),
        (
            plain([0, 50, 100, 150], (0, 200, ramps(10, 10)), (0, 100)),
            r"period 4: .* at most 130 MW, a change of \+30 MW where \+50 MW",
        ),
        (
            plain([90, 50], (0, 100, ramps(10, 10, p_previous=50))),
            "period 1: .* after ramps this unit delivers 40 to 60 MW",
        ),
        (
            plain([30, 50], (0, 100, {"prohibited_zones": [[40, 60]]})),
            "period 2: .* hole .* 40 and 60 MW",
        ),
        (
            plain([45, 60, 75], (0, 99, ramps(15, 15, prohibited_zones=[[40, 60]])), (0, 30)),
            "period 3: .* cannot be met.* prohibited zones",
        ),
        (
            plain([90] * 3, (0, 99, ramps(9, 9, p_previous=90, available=[99, 99, 20])), (0, 99)),
            "period 3: the limits of G1, 0 to 20 MW.* at least 72 MW in period 2.* ramp_down is 9",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_impossible_day_names_its_period_and_cause(system, cause):
    assert re.search(cause, refusal(system))


def test_no_feasible_day_is_proven_impossible():
    for seed in range(40):
        problem = unchecked_problem(random_day(seed, 1 + seed % 5, 2 + seed % 4, tight=True))
        span = Span(*problem[:3], *problem.horizon[:2], problem.losses, problem.segments)
        assert not programmes.is_impossible(span.reachable())


def test_without_a_proof_a_day_is_not_called_impossible(monkeypatch):
    monkeypatch.setattr(programmes, "find_schedule", lambda span, guess: None)
    with pytest.raises(NoDispatchFound, match=r"period 3: no schedule was found.*may exist"):
        make_problem(plain([100, 100, 200], (0, 100, ramps(2, 2)), (0, 100)))


def test_the_command_refuses_an_impossible_day(msgo, write):
    profile = write("Demand\n1036\n1600\n")
    code, _, err = msgo("solve", "day10", f"--profile={profile}")
    assert code == 2
    assert "period 2" in err


def test_implausible_losses_get_a_warning():
    with pytest.warns(InputWarning, match="period 2: losses of about .* implausible"):
        make_problem(plain([5, 60], (0, 100), losses={"B": [[0.003]]}))


def test_lists_of_the_wrong_length_and_too_many_periods_are_refused():
    with pytest.raises(InputError, match="G1: available has 2 entries, but demand has 3"):
        plain([5, 6, 7], (0, 10, {"available": [9, 9]}))
    document = bundled("day4").to_dict()
    with pytest.raises(InputError, match="demand must have at most 10,000 entries"):
        validate_system(document | {"demand": [500] * (MAX_PERIODS + 1)}, "long")
    with pytest.raises(InputError, match=r"demand\[1\] must be a number"):
        validate_system(document | {"demand": ["x"] * 1_000_000}, "long")
