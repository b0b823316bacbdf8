"""The pure layer: functions to compose under `jax.jit`, `jax.vmap` and `jax.grad`, in float64.

>>> import jax
>>> from msgo_jax import load_system, pure
>>> with jax.enable_x64(True):
...     task = pure.dispatch_task(pure.make_problem(load_system("valve3")), pure.COST)
...     keys = jax.random.split(jax.random.key(0), 8)
...     runs = jax.jit(jax.vmap(lambda key: pure.minimize(key, pure.DE, task)))(keys)
>>> runs.solution.shape, round(min(runs.value.tolist()), 2)
((8, 3), 8234.07)
"""

from msgo_jax.batch.dispatch_task import dispatch_task, repair
from msgo_jax.exact.general.start.diagnosis import make_problem
from msgo_jax.model.objectives import (
    COST,
    EMISSION,
    goal_value,
    imbalance,
    total_cost,
    total_emission,
    total_loss,
    weighted_goal,
    wind_expectations,
)
from msgo_jax.search.algorithms.de import DE
from msgo_jax.search.algorithms.msgo import MSGO
from msgo_jax.search.algorithms.pso import PSO
from msgo_jax.search.algorithms.sca import SCA
from msgo_jax.search.algorithms.sgo import SGO
from msgo_jax.search.base import Algorithm, State, Task, advance, assess, initialize, select
from msgo_jax.search.driver import minimize
from msgo_jax.search.registry import ALGORITHMS

__all__ = [
    "COST",
    "DE",
    "EMISSION",
    "MSGO",
    "PSO",
    "SCA",
    "SGO",
    "Algorithm",
    "State",
    "Task",
    "advance",
    "assess",
    "dispatch_task",
    "goal_value",
    "imbalance",
    "initialize",
    "make_problem",
    "minimize",
    "repair",
    "select",
    "total_cost",
    "total_emission",
    "total_loss",
    "weighted_goal",
    "wind_expectations",
]
_RIVALS = {name.upper(): name for name in ALGORITHMS if name.upper() not in __all__}
__all__ += list(_RIVALS)


def __getattr__(name: str) -> Algorithm:
    """`GWO` and the other built-in algorithms beyond the paper's five."""
    if name not in _RIVALS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return ALGORITHMS[_RIVALS[name]]


def __dir__() -> list[str]:
    return __all__
