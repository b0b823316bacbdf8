"""Refinement, proof and prices of whole days, through the public functions."""

import numpy as np
import pytest

import msgo_jax as mj
from msgo_jax.exact import certify, marginal_price, refine, refine_all
from msgo_jax.exact.general import price, refinement, workers
from msgo_jax.exact.general.close_gap import close_gap
from msgo_jax.exact.general.day import make_day
from msgo_jax.exact.general.incumbent import Incumbent
from msgo_jax.exact.general.splice import Pool
from msgo_jax.exact.general.start.diagnosis import first_dispatch, make_problem
from msgo_jax.exact.general.windows import Windows
from msgo_jax.exact.horizon.neighbourhoods import improve
from msgo_jax.exact.horizon.split import sweeps, tree
from msgo_jax.exact.horizon.workers import TreeWorkers
from msgo_jax.model.objectives import COST, EMISSION, Goal, goal_value, total_cost, total_emission
from msgo_jax.plant.arrays import unchecked_problem
from tests.exact.horizon.oracles import Blind, small_day
from tests.rules import allowed_day
from tests.systems import LEAST_COST, bundled, plain, random_day

pytestmark = pytest.mark.filterwarnings("ignore::msgo_jax.InputWarning")


def changed(name, **keys):
    document = bundled(name).to_dict() | keys
    return mj.load_system({key: value for key, value in document.items() if value is not None})


def proven(system, goal=COST, cap=None, start=None):
    problem = make_problem(system)
    start = refine(problem, goal, problem.least if start is None else start, emission_cap=cap)
    proof = certify(problem, goal, start, time_limit=120, emission_cap=cap)
    assert allowed_day(system, proof.dispatch)
    assert proof.status == "optimal"
    return problem, proof.dispatch


@pytest.mark.parametrize(
    ("name", "goal", "least"),
    [("day4", COST, 647_964.46), ("day5", EMISSION, 17_852.96), ("day10e", EMISSION, 291_816.09)],
)
def test_convex_days_end_optimal(name, goal, least):
    problem, best = proven(bundled(name), goal)
    assert goal_value(problem, goal, best) == pytest.approx(least, abs=0.006)


@pytest.mark.parametrize("seed", range(4))
def test_random_convex_days_end_optimal(seed):
    proven(
        random_day(
            seed, 6, 12, {"ramps", "wind", "available"} | ({"losses"} if seed % 2 else set())
        )
    )


def test_the_tree_closes_a_day_with_valve_points(monkeypatch):
    system, start, goal, _ = small_day(4, 3)
    problem = unchecked_problem(system)
    by_milp = certify(problem, goal, start, time_limit=60)
    monkeypatch.setattr(workers, "TINY", 0)
    monkeypatch.setattr("msgo_jax.exact.horizon.workers._PACE", 1e-9)
    monkeypatch.setattr(TreeWorkers, "assist", lambda self: None)
    by_tree = certify(problem, goal, start, time_limit=120)
    assert by_tree.status == by_milp.status == "optimal"
    assert by_tree.lower_bound == pytest.approx(by_milp.lower_bound, rel=2e-7)


@pytest.mark.parametrize("shape", [(3, 1), (1, 3), (2, 4000)])
def test_no_tree_is_planted_that_would_abort_xla_or_exhaust_the_memory(shape):
    periods, units = shape
    problem = unchecked_problem(plain([40 * units] * periods, *[(0, 100, {"ramp_up": 5})] * units))
    start = np.full(shape, 40.0)
    day = make_day(problem, COST, start)
    assert tree.make_tree(Incumbent(day, start), day.prices()) is None


def test_one_unit_with_ramps_ends_optimal(monkeypatch):
    monkeypatch.setattr(workers, "TINY", 0)
    keys = {"ramp_up": 20, "valve_amplitude": 50, "valve_frequency": 0.08}
    proven(plain([40, 55, 20], (0, 100, keys)))


def test_the_kernels_lower_for_cuda(x64):
    table, rows = np.zeros((3, 2, 16), np.int32), np.zeros((3, 2), np.int64)
    links = sweeps.Links(np.array([[table] * 2] * 2), table[:, 0, 0], table[:, 0], table[0, :, 0])
    state, one = sweeps.Sweep(table, rows, table[0, :, 0], table), np.int32(1)
    for kernel, rest in (
        (sweeps.ascend, (state, table[:, 0, :3], one)),
        (sweeps.decode, (table, one)),
    ):
        lowered = kernel.trace(links, table, *rest).lower(lowering_platforms=("cuda",))
        assert "callback" not in lowered.as_text()


def test_a_day_without_ramps_is_a_sweep_of_demands():
    problem, best = proven(changed("valve13", demand=[1800, 2520], period_hours=0.5))
    assert total_cost(problem, best) == pytest.approx((LEAST_COST["valve13"] + 24_169.9177) / 2)


@pytest.mark.parametrize("name", ["zones6", "fuels10"])
def test_a_list_of_one_demand_gives_the_optimum_of_the_number(name):
    result = mj.solve(name, demand=[bundled(name).demand], search=False)
    plain = mj.solve(name, search=False)
    assert result.certificate.status == "optimal"
    assert result.best.cost == pytest.approx(LEAST_COST[name], rel=1e-7)
    assert result.best.marginal_price == pytest.approx((plain.best.marginal_price,), rel=1e-5)


@pytest.mark.parametrize(
    ("name", "goal", "capped"),
    [("day4", COST, False), ("day4", COST, True), ("day5", EMISSION, False)],
)
def test_prices_agree_with_finite_differences(name, goal, capped):
    system, cap, start = changed(name, period_hours=0.5), None, None
    if capped:
        problem, start = proven(system, EMISSION)
        cap = (total_emission(problem, start) + total_emission(*proven(system))) / 2
    problem, best = proven(system, goal, cap, start)
    prices = marginal_price(problem, goal, best, emission_cap=cap)
    for period in (0, 5, 6, 19, 20):
        more = changed(
            name,
            period_hours=0.5,
            demand=(problem.demand + 0.02 * (np.arange(24) == period)).tolist(),
        )
        other, found = proven(more, goal, cap, proven(more, EMISSION)[1] if capped else None)
        rise = goal_value(other, goal, found) - goal_value(problem, goal, best)
        assert prices[period] == pytest.approx(rise / 0.01, rel=2e-3)


def test_a_period_at_full_capacity_has_no_price():
    problem, best = proven(changed("day4", demand=[860, 940, 900]))
    assert [value is None for value in marginal_price(problem, COST, best)] == [False, True, False]


def test_a_long_day_is_refined_and_priced_in_windows(monkeypatch):
    problem, best = proven(bundled("day4"))
    whole = marginal_price(problem, COST, best)
    monkeypatch.setattr(price, "_WHOLE", 95)
    assert marginal_price(problem, COST, best) == pytest.approx(whole, rel=1e-4)
    monkeypatch.setattr(refinement, "_WINDOW", 32)
    incumbent = Incumbent(make_day(problem, COST, problem.least), problem.least)
    refinement.refine_in_windows(incumbent)
    assert incumbent.value < min(
        total_cost(problem, problem.least), 1.002 * total_cost(problem, best)
    )


def test_each_goal_gets_the_best_of_all_refined_schedules():
    problem, goals = make_problem(bundled("day4")), [COST, Goal(1.0, 0.1), EMISSION]
    found = refine_all(problem, goals, np.array([problem.least] * 3))
    assert [np.argmin(goal_value(problem, goal, found)) for goal in goals] == [0, 1, 2]


def test_a_neighbourhood_improves_some_units_in_some_periods():
    system = bundled("day10e")
    problem = make_problem(system)
    incumbent = Incumbent(make_day(problem, COST, problem.least), problem.least)
    assert improve(incumbent, refinement.first_bound(incumbent), slice(4, 12), np.arange(2, 7))
    assert allowed_day(system, incumbent.schedule)
    assert np.array_equal(incumbent.schedule[12:], problem.least[12:])


def test_a_splice_takes_the_better_part_of_each_schedule():
    problem, best = proven(changed("day4", demand=[510] * 6))
    early, late = best.copy(), best.copy()
    early[1, :2] += [5, -5]
    late[4, :2] += [5, -5]
    pool = Pool(make_day(problem, COST, best))
    pool.add(early)
    assert np.array_equal(pool.splice(late, 1e3)[0], best)


def test_no_time_still_gives_a_bound():
    problem = make_problem(bundled("day10"))
    proof = certify(problem, COST, problem.least, time_limit=0)
    assert (proof.status, proof.reason) == ("bounded", "the time limit was reached")
    assert 1_000_000 < proof.lower_bound < 1_016_139


def test_work_that_ends_early_does_not_blame_the_time_limit(monkeypatch):
    monkeypatch.setattr(TreeWorkers, "lead", lambda self: None)
    monkeypatch.setattr(TreeWorkers, "assist", lambda self: None)
    problem = make_problem(bundled("day10"))
    proof = certify(problem, COST, problem.least, time_limit=600)
    assert proof.status == "bounded" and "time" not in proof.reason


def test_ctrl_c_keeps_the_schedule_and_the_bound(monkeypatch):
    problem, kept = make_problem(bundled("day10")), []
    monkeypatch.setattr("msgo_jax.exact.horizon.split.tree.make_tree", lambda *_: None)
    monkeypatch.setattr(TreeWorkers, "assist", lambda self: None)

    def keep(schedule):
        kept.append(schedule)
        raise KeyboardInterrupt

    proof = certify(problem, COST, problem.least, time_limit=600, keep=keep)
    assert proof.interrupted and proof.status == "bounded"
    assert (
        total_cost(problem, proof.dispatch)
        <= total_cost(problem, kept[0])
        < total_cost(problem, problem.least)
    )


def test_an_infeasible_start_is_refused():
    problem = make_problem(bundled("day4"))
    with pytest.raises(mj.InputError, match="schedule to start from"):
        refine(problem, COST, problem.lower)


@pytest.mark.parametrize("name", ["loss40", "day10"])
def test_a_gap_stops_the_proof_early_and_is_not_called_optimal(name):
    problem = make_problem(bundled(name))
    start = first_dispatch(bundled(name), problem)
    proof = certify(problem, COST, start, time_limit=600, gap=0.1)
    assert (proof.status, proof.reason) == ("bounded", "the gap that was asked for was reached")
    assert 1e-7 < proof.gap / total_cost(problem, proof.dispatch) <= 0.1


def zoned_day(units, periods, ramp, swing):
    """Convex costs, and two zones of 6% of each unit's range. `ramp` is a share of it too."""
    rng, records = np.random.default_rng(0), []
    for low, span in rng.uniform((20, 100), (150, 350), (units, 2)):
        starts = low + span * rng.uniform((0.15, 0.55), (0.35, 0.8))
        keys = {"cost_quadratic": rng.uniform(0.001, 0.02), "cost_linear": rng.uniform(8, 30)}
        keys["prohibited_zones"] = [[start, start + 0.06 * span] for start in starts]
        records.append((low, low + span, keys | {"ramp_up": ramp * span, "ramp_down": ramp * span}))
    low, high = np.sum([record[:2] for record in records], axis=0)
    shares = 0.5 + swing * np.sin(2 * np.pi * np.arange(periods) / 24)
    return plain((low + shares * (high - low)).tolist(), *records)


def test_many_zoned_units_with_tight_ramps_get_a_schedule_without_a_milp(monkeypatch):
    monkeypatch.setattr("msgo_jax.exact.general.start.programmes._relaxed", None)
    system = zoned_day(140, 24, 0.065, 0.24)
    assert allowed_day(system, make_problem(system).least)


@pytest.mark.parametrize("windows", [False, True])
def test_refinement_crosses_zones_within_the_ramps(windows, monkeypatch):
    problem = make_problem(system := zoned_day(6, 60, 0.15, 0.3))
    whole, parts = (Incumbent(make_day(problem, COST, problem.least), problem.least) for _ in "ab")
    refinement.relax(whole)
    if windows:
        monkeypatch.setattr(refinement, "_WINDOW", 1)
        assert refinement.refine_in_windows(parts)
    best = parts if windows else whole
    assert allowed_day(system, best.schedule)
    assert best.value < 1.01 * whole.bound < total_cost(problem, problem.least) / 1.02


def test_a_window_moves_only_its_own_outputs():
    problem = make_problem(system := zoned_day(20, 24, 0.15, 0.3))
    incumbent = Incumbent(make_day(problem, COST, problem.least), problem.least)
    assert Windows(incumbent).search()
    assert allowed_day(system, incumbent.schedule)
    assert 0 < np.count_nonzero(incumbent.schedule != problem.least) <= 240


def test_a_milp_of_over_thirty_outputs_closes_from_a_coarse_start():
    system = zoned_day(4, 10, 0.15, 0.3)
    problem, best = proven(system)
    blind = Blind(system, COST, problem.least, None)
    bound, least = close_gap(blind, None, np.inf, 300), total_cost(problem, best)
    assert 0.99 * least < bound <= least
