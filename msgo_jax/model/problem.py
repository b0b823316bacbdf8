"""A system as a pytree of arrays. A feature that the system lacks is `None`, and costs nothing."""

from typing import NamedTuple

import numpy as np

from msgo_jax.model.curves import CostCurves, EmissionCurves
from msgo_jax.model.losses import Losses
from msgo_jax.model.reach import Segments, bracket_demand
from msgo_jax.model.system import COST_KEYS, Fuel, System, ThermalUnit, WindFarm
from msgo_jax.model.wind import Wind
from msgo_jax.numerics import Array


class Problem(NamedTuple):
    """What the pure functions compute with. `_replace(demand=...)` changes the demand."""

    demand: Array  # MW
    lower: Array  # the least allowed output of each unit in MW, ramps and zones counted
    upper: Array
    least: Array  # an allowed dispatch that delivers at most the demand
    most: Array  # one that delivers at least the demand; no zone lies between the two
    cost: CostCurves
    emission: EmissionCurves | None
    wind: Wind | None
    losses: Losses | None
    segments: Segments | None  # the allowed ranges, if zones split any unit's


def make_problem(system: System) -> Problem:
    """The arrays of `system`, in NumPy float64. Raises `InputError` if its demand cannot be met."""
    problem = unchecked_problem(system)
    segments = problem.segments or Segments(problem.lower[None], problem.upper[None])
    least, most = bracket_demand(system, segments, problem.losses)
    return problem._replace(least=least, most=most)


def unchecked_problem(system: System) -> Problem:
    """The arrays of `system` without a look at its demand: enough to price a dispatch."""
    allowed = _padded([unit.allowed for unit in system.units])
    segments = Segments(allowed[..., 0], allowed[..., 1])
    return Problem(
        demand=np.float64(system.demand),
        lower=segments.lower[0],
        upper=segments.upper[-1],
        least=segments.lower[0],
        most=segments.upper[-1],
        cost=_cost_curves(system),
        emission=_emission_curves(system) if system.has_emission else None,
        wind=_wind(system),
        losses=_losses(system),
        segments=segments if len(allowed) > 1 else None,
    )


def _padded(rows: list[list]) -> np.ndarray:
    """Each unit's list, filled up with its last entry, as an array (entries, units, ...)."""
    length = max(map(len, rows))
    full = np.array([row + row[-1:] * (length - len(row)) for row in rows], dtype=np.float64)
    return np.ascontiguousarray(full.swapaxes(0, 1))


def _cost_curves(system: System) -> CostCurves:
    rows = []
    for unit in system.units:
        fuels = unit.curves if isinstance(unit, ThermalUnit) else (Fuel(p_min=0, p_max=0),)
        row = [[f.p_min, f.p_max, f.p_min, *(getattr(f, key) for key in COST_KEYS)] for f in fuels]
        row[0][0], row[-1][1] = -np.inf, np.inf
        rows.append(row)
    return CostCurves(*np.ascontiguousarray(np.moveaxis(_padded(rows), -1, 0)))


def _emission_curves(system: System) -> EmissionCurves:
    return EmissionCurves(
        *(
            np.array([getattr(unit, f"emission_{field}", 0.0) for unit in system.units], float)
            for field in EmissionCurves._fields
        )
    )


def _wind(system: System) -> Wind | None:
    places = [i for i, unit in enumerate(system.units) if isinstance(unit, WindFarm)]
    if not places:
        return None
    return Wind(
        np.array(places, dtype=np.int32),
        *(np.array([getattr(system.units[i], key) for i in places]) for key in Wind._fields[1:]),
    )


def _losses(system: System) -> Losses | None:
    given = system.losses
    if given is None:
        return None
    matrix = np.array(given.B or [[0.0]], dtype=np.float64)
    return Losses(
        quadratic=(matrix + matrix.T) / 2 if matrix.any() else None,
        linear=np.array(given.B0 or np.zeros(len(system.units)), dtype=np.float64),
        constant=np.float64(given.B00),
    )
