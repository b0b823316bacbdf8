"""From a system to its arrays."""

from typing import Any

import numpy as np

from msgo_jax.components.registry import COMPONENTS
from msgo_jax.errors import InputError, figure
from msgo_jax.model.curves import CostCurves, EmissionCurves
from msgo_jax.model.farm_units import Farm
from msgo_jax.model.fields import in_period
from msgo_jax.model.losses import Losses
from msgo_jax.model.problem import Horizon, Problem
from msgo_jax.model.reach import Segments
from msgo_jax.model.uncertain.farms import PRICES, Farms
from msgo_jax.model.units import COST_KEYS, Thermal
from msgo_jax.plant.system import System


def unchecked_problem(system: System) -> Problem:
    """The arrays of `system` without a look at its demand: enough to price a dispatch."""
    units, several = system.units, system.periods is not None
    if several:
        lower, upper = _limits(system)
        spans = zip(units, lower.min(axis=0), upper.max(axis=0), strict=True)
        allowed = _padded([unit.outside_zones(low, high) for unit, low, high in spans])
    else:
        allowed = _padded([unit.allowed for unit in units])
        lower, upper = allowed[0, :, 0], allowed[-1, :, 1]
    rules = tuple(filter(None, (part.rule(system) for part in COMPONENTS.values())))
    for rule in () if several else rules:
        if narrow := COMPONENTS[rule.name].narrow:
            lower, upper = narrow(rule, lower, upper)
            allowed = np.clip(allowed, lower[:, None], upper[:, None])
    segments = Segments(allowed[..., 0], allowed[..., 1])
    down, up = np.array([unit.ramps for unit in units]).T.copy()
    horizon = Horizon(down, up, np.float64(system.period_hours), lower, upper)
    problem = Problem(
        demand=np.array(system.demand, dtype=np.float64)[()],
        lower=lower,
        upper=upper,
        least=lower,
        most=upper,
        cost=_cost_curves(system),
        emission=_emission_curves(system) if system.has_emission else None,
        wind=None,
        losses=_losses(system),
        segments=segments if len(allowed) > 1 else None,
        horizon=horizon if several else None,
        rules=rules,
        bought_emission=_bought_emission(system),
    )
    return problem.with_farms(_farms(system))


def _limits(system: System) -> np.ndarray:
    """The least and the most allowed output of each unit in each period, (2, periods, units)."""
    periods = system.periods or 1
    limits = np.empty((2, periods, len(system.units)))
    for i, unit in enumerate(system.units):
        steady = not isinstance(unit, Farm) and not isinstance(unit.available, tuple)
        for t in range(min(periods, 2) if steady else periods):
            low, high = unit.capacity(t) if t else unit.limits
            if not (ranges := unit.outside_zones(low, high)):
                raise InputError(
                    f"{system.name}: in period {t + 1}, the prohibited_zones of {unit.name} cover "
                    f"its whole range of {figure(low)} to {figure(high)} MW."
                )
            limits[:, t : None if steady else t + 1, i] = [[ranges[0][0]], [ranges[-1][1]]]
    return limits


def _padded(rows: list[list]) -> np.ndarray:
    """Each unit's list, filled up with its last entry, as an array (entries, units, ...)."""
    length = max(map(len, rows))
    full = np.array([row + row[-1:] * (length - len(row)) for row in rows], dtype=np.float64)
    return np.ascontiguousarray(full.swapaxes(0, 1))


def _cost_curves(system: System) -> CostCurves:
    rows, prices = [], []
    for unit in system.units:
        fuels = unit.curves
        row = [
            [f.p_min, f.p_max, f.p_min, *(in_period(getattr(f, key), 0) for key in COST_KEYS)]
            for f in fuels
        ]
        row[0][0], row[-1][1] = -np.inf, np.inf
        rows.append(row)
        prices.append([fuel.cost_linear for fuel in fuels])
    curves = CostCurves(*np.ascontiguousarray(np.moveaxis(_padded(rows), -1, 0)))
    if not any(isinstance(price, tuple) for row in prices for price in row):
        return curves
    series = [[np.broadcast_to(price, system.periods or 1) for price in row] for row in prices]
    return curves._replace(linear=np.ascontiguousarray(np.moveaxis(_padded(series), -1, 0)))


def _emission_curves(system: System) -> EmissionCurves:
    def each(key: str) -> list[float]:
        return [getattr(unit, key) if isinstance(unit, Thermal) else 0.0 for unit in system.units]

    return EmissionCurves(*(np.array(each(f"emission_{term}")) for term in EmissionCurves._fields))


def _bought_emission(system: System) -> np.ndarray | None:
    buyers = [i for i, unit in enumerate(system.units) if unit.bought_emission and unit.emits]
    rates = np.zeros(system.shape)
    for i in buyers:
        rates[..., i] = system.units[i].bought_emission
    return rates if buyers else None


def _farms(system: System) -> list[Farms]:
    by_law: dict[Any, dict[int, Farm]] = {}
    for place, unit in enumerate(system.units):
        if isinstance(unit, Farm):
            by_law.setdefault(unit.law, {})[place] = unit
    groups = []
    for law, farms in by_law.items():
        keys = law._fields[1:]
        periods = range(system.periods or 1)
        table = np.array([[_keys_in(farm, keys, t) for farm in farms.values()] for t in periods])
        fields = np.moveaxis(table if system.periods else table[0], -1, 0).copy()
        groups.append(law(np.array(list(farms), dtype=np.int32), *fields))
    return groups


def _keys_in(farm: Farm, keys: tuple[str, ...], period: int) -> list[float]:
    """Without wind or sun nothing has a price, and 1 stands in for the missing keys."""
    idle = dict.fromkeys(() if farm.runs_in(period) else PRICES, 0.0)
    values = (idle.get(key, in_period(getattr(farm, key), period)) for key in keys)
    return [1.0 if value is None else value for value in values]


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
