"""Brute force over a few periods, small days with every feature, and a blind prover."""

import warnings

import numpy as np

from msgo_jax.components.emission_cap.rules import with_cap
from msgo_jax.exact.general.day import make_day
from msgo_jax.exact.general.incumbent import Incumbent
from msgo_jax.model.losses import incremental_loss
from msgo_jax.model.objectives import goal_value, imbalance, total_emission
from msgo_jax.plant.arrays import unchecked_problem
from msgo_jax.plant.system import validate_system
from tests.exact.oracles import GOALS, _grid
from tests.rules import allowed_day, delivery, held
from tests.systems import add_reserve, random_day_and_schedule

WITH_RESERVE = 16


def small_day(seed, units, periods=3):
    """A system, a feasible schedule, a goal and perhaps a cap. The seed picks the kind of B.

    From `WITH_RESERVE` on, the day has a reserve, and from there every other one changing prices.
    """
    system, schedule = random_day_and_schedule([seed, 12], units, periods, tight=seed % 7 == 6)
    document, rng = system.to_dict(), np.random.default_rng(seed)
    matrix, noise = np.array(document["losses"]["B"]), rng.normal(size=(units, units))
    choices = None, matrix, (noise + noise.T) * 4e-5, 3 * matrix + 5e-5
    if (choice := choices[seed % 4]) is None:
        del document["losses"]
    else:
        document["losses"]["B"] = choice.tolist()
    for unit in document["units"]:
        if "cost_quadratic" in unit and rng.random() < 0.2:
            unit[rng.choice(["cost_quadratic", "cost_linear"])] *= -1
        if seed >= WITH_RESERVE and seed % 2 and unit.get("kind") is None:
            for curve in unit.get("fuels", [unit]):
                curve["cost_linear"] = (
                    curve["cost_linear"] * rng.uniform(0.5, 2, periods)
                ).tolist()
    document["demand"] = [delivery(document, row) for row in schedule]
    document["period_hours"] = float(rng.choice([1, 0.25]))
    if seed >= WITH_RESERVE:
        add_reserve(document, schedule, rng, ("headroom", "ramp")[seed // 2 % 2])
    with warnings.catch_warnings(action="ignore"):
        system = validate_system(document, "small")
    capped = seed % 5 == 4
    cap = float(total_emission(unchecked_problem(system), schedule)) if capped else None
    return system, schedule, GOALS[0 if capped or seed % 3 else 1 + seed % 2], cap


def brute_force(system, goal, known, cap=None, points=300):
    """The best path through each period's balanced grid, which holds kinks and `known`'s rows."""
    problem = unchecked_problem(system)
    down, up = problem.horizon.ramp_down, problem.horizon.ramp_up
    rows = [_balanced(problem.period(t), known[:, t], points) for t in range(system.periods)]
    paths, document = list(known), system.to_dict()
    required = np.zeros(len(rows)) + document.get("reserve", 0) - 1e-8
    rows[0] = rows[0][held(document, 0, None, rows[0]) >= required[0]]
    for price in [0.0] if cap is None else [0.0, *np.geomspace(0.01, 30, 8)]:
        priced = goal._replace(emission=(goal.emission or 0.0) + price)
        total, choices = goal_value(problem.period(0), priced, rows[0]), []
        for t in range(1, len(rows)):
            step = rows[t][:, None] - rows[t - 1]
            kept = ((-down - 1e-10 <= step) & (step <= up + 1e-10)).all(axis=2)
            kept &= held(document, t, rows[t - 1], rows[t][:, None]) >= required[t]
            options = np.where(kept, total, np.inf)
            choices.append(options.argmin(axis=1))
            total = options.min(axis=1) + goal_value(problem.period(t), priced, rows[t])
        path = [total.argmin()]
        for choice in reversed(choices):
            path.append(choice[path[-1]])
        paths.append(np.array([row[k] for row, k in zip(rows, path[::-1], strict=True)]))
    kept = [
        p
        for p in paths
        if allowed_day(system, p) and (cap is None or total_emission(problem, p) <= cap)
    ]
    return min(kept, key=lambda path: goal_value(problem, goal, path))


def _balanced(problem, known, points):
    size, found = len(problem.lower), [known]
    steps = int((points / size) ** (1 / (size - 1)))
    grids = [np.union1d(_grid(problem, unit, steps), known[:, unit]) for unit in range(size)]
    matrix = None if problem.losses is None else problem.losses.quadratic
    for slack in range(size):
        axes = [np.zeros(1) if unit == slack else grid for unit, grid in enumerate(grids)]
        power = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, size)
        missing, gain = (
            -imbalance(problem, power),
            1 - incremental_loss(problem.losses, power)[:, slack],
        )
        bend = 0.0 if matrix is None else matrix[slack, slack]
        power[:, slack] = 2 * missing / (gain + np.sqrt(gain**2 - 4 * bend * missing))
        lower, upper = problem.segments or (problem.lower[None], problem.upper[None])
        inside = (lower <= power[:, None]) & (power[:, None] <= upper)
        found.append(power[inside.any(axis=1).all(axis=1)])
    return np.concatenate(found)


class Blind(Incumbent):
    """Believes in a best value that lies above the optimum, and keeps no schedule that it meets."""

    def __init__(self, system, goal, schedule, cap, value=None):
        super().__init__(
            make_day(with_cap(unchecked_problem(system), cap), goal, schedule), schedule
        )
        self.best = schedule, self.value if value is None else value

    def keep(self, schedule):
        return False

    def offer(self, start, radius=np.inf):
        return False
