"""Heat rates by segment, as in RTS-GMLC: an average up to the first point, then increments."""

import itertools
from typing import Any

import numpy as np

from msgo_jax.formats.raw.numerals import rounded
from msgo_jax.formats.system.table.columns import SEGMENTS, Table
from msgo_jax.formats.system.table.fuel import HEAT, LARGEST_HEAT_RATE


def scale_segments(table: Table) -> None:
    """Bring the points to shares of the capacity, and the rates to the price's heat per MWh."""
    # The segments' columns go last, in the order of their numbers.
    table.columns.sort(key=lambda column: column.header.stem[-1:] if column.key in SEGMENTS else "")
    ends, rates = map(table.having, SEGMENTS)
    price, numbers = table.first("fuel_price"), [str(i) for i in range(len(ends))]
    if any([column.header.stem[-1:] for column in part] != numbers for part in (ends, rates)):
        return table.doubt(ends + rates, "each point needs a heat rate, numbered from 0")
    if price is None or table.having("heat_rate", "efficiency", "cost_linear", "cost_formula"):
        return table.doubt(rates, "they need a fuel_price, and no other cost of the fuel")
    plain = [column for column in ends if not column.shows_percent]
    for column in plain if any((column.numbers > 2).any() for column in plain) else ():
        column.scale = 0.01
    is_large = any((column.numbers > LARGEST_HEAT_RATE).any() for column in rates)
    for column in rates:
        header, per = column.header, price.header.per or "mmbtu"
        amount, power = header.amount, header.per_power
        if not header.measure and per in ("mbtu", "mmbtu"):
            amount, power = ("btu", "kw") if is_large else ("mmbtu", "mw")
        if amount not in HEAT or per not in HEAT or power not in ("kw", "mw"):
            return table.doubt(rates, "give their unit, as in (Btu/kWh), and that of the price")
        column.scale = HEAT[amount] / HEAT[per] * (1000 if power == "kw" else 1)
        column.reasons.append(f"in {amount}/{power}h, times fuel_price")


def fold_segments(
    unit: dict[str, Any], capacity: float, price: float | None, ends: list[Any], rates: list[Any]
) -> None:
    """Give `unit` a fuel for each segment, on top of its other costs."""
    pairs = [pair for pair in zip(ends, rates, strict=True) if pair != (None, None)]
    if not any(rate for _, rate in pairs) or price == 0:
        return
    if price is None or any(None in pair for pair in pairs):
        raise ValueError("each segment needs its point, its heat rate and a fuel_price.")
    while not any(pairs[-1]):  # zeros fill the columns that a unit does not need
        pairs.pop()
    points, slopes = [end * capacity for end, _ in pairs], [rate * price for _, rate in pairs]
    if any(low >= high for low, high in itertools.pairwise(points)):
        raise ValueError("the points of its segments must rise.")
    own = {key: unit.pop(key) for key in list(unit) if key.startswith(("cost_", "valve_"))}
    constants = np.cumsum(np.diff(points, prepend=0) * slopes) - np.multiply(slopes, points)
    # The first and the last segment run on to the limits, which a rounded share misses.
    edges = np.clip([-np.inf, *points[1:-1], np.inf], unit["p_min"], unit["p_max"])
    fuels = [
        own
        | {"p_min": rounded(low), "p_max": rounded(high)}
        | {"cost_linear": rounded(slopes[i] + own.get("cost_linear", 0))}
        | {"cost_constant": rounded(constants[i] + own.get("cost_constant", 0))}
        for i, (low, high) in enumerate(itertools.pairwise(edges), start=len(points) > 1)
    ]
    wide = [fuel for fuel in fuels if fuel["p_min"] < fuel["p_max"]]
    fixed = fuels[int(np.searchsorted(points[1:-1], unit["p_min"]))]
    unit |= {"fuels": wide} if wide[1:] else (wide or [fixed])[0]
