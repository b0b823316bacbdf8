"""A MATPOWER case as a dispatch on one bus."""

import math
from pathlib import PurePath
from typing import Any

import numpy as np

from msgo_jax.errors import InputError, counted, figure, note, warn
from msgo_jax.formats.raw.matlab.workspace import Workspace
from msgo_jax.formats.raw.sources import Source
from msgo_jax.formats.system.draft import Draft, Request
from msgo_jax.formats.system.matpower.fields import (
    MatrixRow,
    case_matrices,
    check_certain,
    field_names,
    warn_of_fields,
)
from msgo_jax.formats.system.matpower.gencost import cost_keys, have_one_price, warn_of_unused_costs
from msgo_jax.formats.system.open_limits import can_trade_for_ever, close_limits

BUS_I, BUS_TYPE, PD, GS = 1, 2, 3, 5
GEN_BUS, GEN_STATUS, PMAX, PMIN = 1, 8, 9, 10
ISOLATED = 4

_LARGE_SHUNTS = 0.01  # of the demand


def is_case(source: Source) -> bool:
    """Whether `source` is MATLAB code or a MAT-file with a case's matrices."""
    return source.workspace is not None and field_names(source.workspace) is not None


def read_case(source: Source, request: Request) -> Draft:
    """The case as a system file."""
    origin, workspace = source.origin, source.workspace or Workspace(source.origin)
    names = field_names(workspace) or {}
    buses, generators, costs = case_matrices(workspace, names)
    try:
        connected = _connected(buses)
        running = _running(generators, costs, connected, origin)
        low, high = _limits([generators[i] for i in running], [costs[i] for i in running])
    except InputError as error:  # code may be the cause, or its remedy may not be enough
        check_certain(workspace, names, f"As written, it also fails here: {error}")
        raise
    check_certain(workspace, names)
    live = [bus for bus in buses if connected[bus.number(BUS_I, "the bus")]]
    demand = math.fsum(bus.number(PD, "Pd") for bus in live)
    stand_ins = ""
    if np.isinf(low).any() or np.isinf(high).any():
        low, high, stand_ins = close_limits(low, high, max(abs(demand), request.peak or 0))
    limits = zip(running, low.tolist(), high.tolist(), strict=True)
    units = [_unit(i + 1, costs[i], p_min, p_max) for i, p_min, p_max in limits]

    warn_of_fields(workspace, names)
    warn_of_unused_costs([costs[i] for i in running])
    omitted = {
        "generators out of service or on isolated buses": len(generators) - len(units),
        "isolated buses, with their load": len(buses) - len(live),
        "rows of reactive costs": len(costs) - len(generators),
    }
    _describe(origin, units, demand, omitted)
    _describe_shunts(origin, live, demand, request.has_demand)
    document = {"name": PurePath(origin).stem, "demand": demand, "units": units}
    places = [generators[i].place.removeprefix(f"{origin}, ") for i in running]
    return Draft(origin, document, places, stand_ins=stand_ins)


def _connected(buses: list[MatrixRow]) -> dict[float, bool]:
    connected = {}
    for bus in buses:
        number, kind = bus.number(BUS_I, "the bus"), bus.number(BUS_TYPE, "the type")
        if number in connected:
            raise bus.error(BUS_I, f"bus {number:.0f} is listed twice.")
        if kind not in (1, 2, 3, ISOLATED):
            raise bus.error(BUS_TYPE, f"bus type {kind:g} is not 1 to 4.")
        connected[number] = kind != ISOLATED
    return connected


def _running(
    generators: list[MatrixRow], costs: list[MatrixRow], connected: dict[float, bool], origin: str
) -> list[int]:
    if len(costs) not in (len(generators), 2 * len(generators)):
        raise InputError(
            f"{origin}: gencost has {counted(len(costs), 'row')}, but needs {len(generators):,}, "
            "one for each row of gen, or twice as many with reactive costs."
        )
    running = []
    for index, generator in enumerate(generators):
        if (bus := generator.number(GEN_BUS, "the bus")) not in connected:
            raise generator.error(GEN_BUS, f"bus {bus:.0f} is not in the bus matrix.")
        if generator.number(GEN_STATUS, "the status") > 0 and connected[bus]:
            running.append(index)
    if not running:
        raise InputError(f"{origin}: no generator is in service (column {GEN_STATUS} of gen).")
    return running


def _limits(generators: list[MatrixRow], costs: list[MatrixRow]) -> tuple[np.ndarray, np.ndarray]:
    """Pmin and Pmax, which may be infinite where the demand bounds the output."""
    low = np.array([row.number(PMIN, "Pmin", -math.inf) for row in generators])
    high = np.array([row.number(PMAX, "Pmax", math.inf) for row in generators])
    unlimited = np.flatnonzero(np.isinf(low) | np.isinf(high))
    if can_trade_for_ever(low, high) and not have_one_price([costs[i] for i in unlimited]):
        raise InputError(
            f"{generators[int(low.argmin())].place}: Pmin is -Inf, and another unit's Pmax is Inf, "
            "so nothing bounds their outputs. Give them finite limits, or hold them at their Pg: "
            "mpc = loadcase(...); k = isinf(mpc.gen(:, 10)); mpc.gen(k, 9:10) = mpc.gen(k, [2 2]); "
            "savecase('plain.m', mpc)."
        )
    return low, high


def _unit(number: int, cost: MatrixRow, low: float, high: float) -> dict[str, Any]:
    name = f"{'L' if low < 0 == high else 'G'}{number}"
    return {"name": name, "p_min": low, "p_max": high, **cost_keys(cost, low, high)}


def _describe(
    origin: str, units: list[dict[str, Any]], demand: float, omitted: dict[str, int]
) -> None:
    lines = [
        f"{origin}: {counted(len(units), 'unit')} in service; the buses' Pd adds up to "
        f"{figure(demand)} MW. The network is ignored, and no unit switches off."
    ]
    if left_out := [f"{what}: {count:,}" for what, count in omitted.items() if count]:
        lines.append(f"Left out: {'; '.join(left_out)}.")
    if loads := sum(unit["name"].startswith("L") for unit in units):
        lines.append(
            f"{counted(loads, 'dispatchable load')} (named L): the output is negative, and the "
            "benefit is subtracted from the cost."
        )
    note("\n  ".join(lines))


def _describe_shunts(origin: str, buses: list[MatrixRow], demand: float, replaced: bool) -> None:
    shunts = [bus.number(GS, "Gs") for bus in buses if any(bus.entries[GS - 1 : GS])]
    if drawn := math.fsum(shunts):
        tell = warn if abs(drawn) > _LARGE_SHUNTS * abs(demand) and not replaced else note
        tell(
            f"{origin}: {counted(len(shunts), 'bus shunt')} (Gs) of {figure(drawn)} MW in all, at "
            "nominal voltage, are not in the demand. MATPOWER counts them as demand: to do so too, "
            f"use --demand={demand + drawn:.12g}."
        )
