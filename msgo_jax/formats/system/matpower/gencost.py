"""The rows of a case's `gencost` as the cost keys of a system file."""

import itertools
from typing import Any

from msgo_jax.errors import InputError, warn
from msgo_jax.formats.system.matpower.fields import MatrixRow

MODEL, NCOST, COST = 1, 4, 5
PW_LINEAR, POLYNOMIAL = 1, 2


def cost_keys(cost: MatrixRow, low: float, high: float) -> dict[str, Any]:
    """The cost of a unit whose limits are `low` and `high`."""
    values = [cost.number(column, "the cost") for column in _cost_columns(cost)]
    if cost.number(MODEL, "the model") == POLYNOMIAL:
        return _polynomial(values, cost.place)
    fuels = _segments(values, low, high, cost.place)
    return fuels[0] if len(fuels) == 1 else {"fuels": fuels}


def have_one_price(costs: list[MatrixRow]) -> bool:
    """Whether all of `costs` are the same straight line, but for their constants."""
    curves = [cost_keys(cost, -1e15, 1e15) for cost in costs]
    straight = not any(curve.get("cost_quadratic") or "fuels" in curve for curve in curves)
    return straight and len({curve.get("cost_linear", 0) for curve in curves}) == 1


def _cost_columns(cost: MatrixRow) -> range:
    model, count = cost.number(MODEL, "the model"), cost.number(NCOST, "n")
    if model not in (PW_LINEAR, POLYNOMIAL):
        raise cost.error(MODEL, f"cost model {model:g} is not 1 (piecewise) or 2 (polynomial).")
    least, width = (2, 2) if model == PW_LINEAR else (0, 1)
    if count < least or not count.is_integer():
        raise cost.error(NCOST, f"n is {count:g}, not a whole number from {least}.")
    needed, given = width * int(count), len(cost.entries) - NCOST
    if needed > given:
        raise cost.error(NCOST, f"n = {count:g} needs {needed:,} values after it, not {given}.")
    return range(COST, COST + needed)


def _polynomial(coefficients: list[float], place: str) -> dict[str, float]:
    """The cost keys for `coefficients`, which start with the highest power."""
    if any(coefficients[:-3]):
        raise InputError(
            f"{place}: the cost is cubic or higher, and only costs up to quadratic can be "
            "represented. Give it as a piecewise-linear cost (model 1)."
        )
    rising = coefficients[::-1]
    return dict(zip(("cost_constant", "cost_linear", "cost_quadratic"), rising, strict=False))


def _segments(values: list[float], low: float, high: float, place: str) -> list[dict[str, float]]:
    """A fuel for each segment between `low` and `high`, the end segments extended to reach them."""
    points = list(zip(values[::2], values[1::2], strict=True))
    fuels = []
    for index, ((x0, y0), (x1, y1)) in enumerate(itertools.pairwise(points)):
        if x1 <= x0:
            raise InputError(f"{place}: the points must rise, but {x1:g} MW follows {x0:g} MW.")
        slope = (y1 - y0) / (x1 - x0)
        fuels.append(
            {
                "p_min": low if index == 0 else max(x0, low),
                "p_max": high if index == len(points) - 2 else min(x1, high),
                "cost_linear": slope,
                "cost_constant": y0 - slope * x0,
            }
        )
    if low >= high:
        fuel = next((fuel for fuel in fuels if fuel["p_min"] == fuel["p_max"]), fuels[0])
        return [fuel | {"p_min": low, "p_max": high}]
    return [fuel for fuel in fuels if fuel["p_min"] < fuel["p_max"]]


def warn_of_unused_costs(costs: list[MatrixRow]) -> None:
    """Flag the first row that has values beyond those that its n counts."""
    for cost in costs:
        if any(cost.entries[_cost_columns(cost).stop - 1 :]):
            warn(f"{cost.place}: its last values are unused, as in MATPOWER. Is n too small?")
            return
