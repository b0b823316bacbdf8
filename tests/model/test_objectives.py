"""Cost, emission and loss against the paper, and their fast forms against the plain ones."""

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import msgo_jax as mj
from msgo_jax import pure
from msgo_jax.data import published
from msgo_jax.model.fast import unsigned_sine
from msgo_jax.model.objectives import Goal, unit_figures
from tests.systems import LEAST_COST, bundled, plain, random_system


@pytest.mark.parametrize(
    "row", published()["dispatches"], ids=lambda row: f"{row['case']}-{row['algorithm']}"
)
def test_the_published_dispatches_get_their_printed_figures(row):
    audit = mj.evaluate(row["system"], row["dispatch"])
    assert audit.cost == pytest.approx(row["cost"], abs=0.002)
    assert audit.emission == pytest.approx(row["emission"], abs=0.002)
    assert audit.loss == pytest.approx(row["loss"], abs=1e-5)
    assert audit.feasible


class TestVariants(chex.TestCase):
    @chex.variants(with_jit=True, without_jit=True)
    def test_c4a_under_jit_and_without(self):
        row = next(row for row in published()["dispatches"] if row["case"] == "C4a")
        problem = pure.make_problem(bundled("wind40"))
        functions = {
            "cost": pure.total_cost,
            "emission": pure.total_emission,
            "loss": pure.total_loss,
        }
        with jax.enable_x64(True), jax.numpy_rank_promotion("allow"):
            for key, function in functions.items():
                value = self.variant(function)(problem, jnp.array(row["dispatch"]))
                chex.assert_shape(value, ())
                chex.assert_type(value, jnp.float64)
                chex.assert_trees_all_close(value, row[key], atol=0.002, rtol=0)


def test_the_gradient_is_the_difference_quotient(x64):
    problem = pure.make_problem(bundled("wind40"))
    power, goal = problem.lower + 0.37 * (problem.upper - problem.lower), Goal(1.0, 0.1)
    steps = 1e-4 * np.eye(40)
    above, below = (pure.goal_value(problem, goal, power + s * steps) for s in (1, -1))
    gradient = jax.jit(jax.grad(lambda p: pure.goal_value(problem, goal, p)))(power)
    np.testing.assert_allclose(gradient, (above - below) / 2e-4, atol=1e-5)
    fast = jax.jit(lambda p: jax.grad(pure.dispatch_task(problem, goal).objective)(p))(power)
    np.testing.assert_allclose(fast, gradient, atol=1e-6)


def test_a_pure_function_without_float64_says_so():
    problem = pure.make_problem(bundled("valve3"))
    with pytest.raises(TypeError, match="enable_x64"):
        pure.total_cost(problem, jnp.ones(3))
    with pytest.raises(TypeError, match="enable_x64"):
        pure.dispatch_task(problem)


def test_the_sine_starts_at_p_min_when_ramps_narrow_the_range():
    keys = {"valve_amplitude": 100, "valve_frequency": 0.05, "p_previous": 80, "ramp_down": 10}
    cost = pure.total_cost(pure.make_problem(plain(75, (20, 100, keys))), np.array([75.0]))
    assert cost == pytest.approx(750 + 100 * abs(np.sin(0.05 * 55)))


@pytest.mark.parametrize(("power", "cost"), [(20, 40), (50, 70), (60, 80), (120, 140), (5, 10)])
def test_the_cheaper_fuel_applies_where_two_meet(power, cost):
    fuels = [
        {"p_min": 10, "p_max": 50, "cost_linear": 2},
        {"p_min": 50, "p_max": 100, "cost_linear": 1, "cost_constant": 20},
    ]
    assert (
        mj.evaluate(plain(50, (10, 100, {"cost_linear": 0, "fuels": fuels})), [power]).cost == cost
    )


def test_the_units_figures_add_up():
    problem = pure.make_problem(bundled("wind40"))
    power = (problem.lower + problem.upper) / 2
    costs, emissions = unit_figures(problem, power)
    assert costs.sum() == pytest.approx(pure.total_cost(problem, power))
    assert emissions.sum() == pytest.approx(pure.total_emission(problem, power))


def test_the_fast_sine_is_the_sine(x64):
    angle = np.linspace(-60, 60, 200_001)
    assert np.abs(np.abs(unsigned_sine(angle)) - np.abs(np.sin(angle))).max() < 2e-14


@pytest.mark.parametrize("name", [*LEAST_COST, "random"])
def test_the_searchs_objective_is_the_plain_one(name, x64):
    problem = pure.make_problem(random_system(3, 12) if name == "random" else bundled(name))
    goal = Goal(0.7, None if problem.emission is None else 0.2, -5.0)
    shares = np.random.default_rng(0).random((200, len(problem.lower)))
    shares[:2] = [[0], [1]]
    power = np.minimum(problem.lower + shares * (problem.upper - problem.lower), problem.upper)
    fast = jax.jit(lambda p: jax.vmap(pure.dispatch_task(problem, goal).objective)(p))(power)
    rtol = 1e-8 if name == "random" else 1e-12  # a cut-in speed of 0 is the table's worst case
    np.testing.assert_allclose(fast, pure.goal_value(problem, goal, power), rtol=rtol)
