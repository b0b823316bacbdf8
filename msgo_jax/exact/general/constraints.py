"""The constraints that tie outputs together, as rows of a programme and as their multipliers."""

from typing import NamedTuple

import numpy as np

from msgo_jax.exact.general.day import Day
from msgo_jax.lp.programme import Builder


class Prices(NamedTuple):
    """Multipliers, in the goal's units."""

    power: np.ndarray  # of a MW more demand in each period, (periods,)
    ramp: np.ndarray  # (periods - 1, units): above 0 against a rise, below 0 against a fall
    emission: float  # of the summed rate of emission; at least 0

    def on_outputs(self) -> np.ndarray:
        """What the ramps' multipliers charge each output for a MW, (periods, units)."""
        return np.pad(self.ramp, ((1, 0), (0, 0))) - np.pad(self.ramp, ((0, 1), (0, 0)))


def no_prices(day: Day) -> Prices:
    """All multipliers at 0."""
    periods, units = day.shape
    return Prices(np.zeros(periods), np.zeros((periods - 1, units)), 0.0)


def add_ramps(
    builder: Builder,
    wanted: np.ndarray,
    bounds: tuple[np.ndarray, np.ndarray],
    columns: np.ndarray,
    output: np.ndarray,
    megawatts: np.ndarray,
) -> np.ndarray:
    """Add a row for each `wanted` step, (periods - 1, units), and give their numbers.

    Each of `columns` adds its `megawatts` to its `output`. `bounds` hold the steps of those sums.
    """
    rows = builder.rows(int(wanted.sum()), bounds[0][wanted], bounds[1][wanted])
    units = wanted.shape[1]
    step = np.full(wanted.size + 2 * units, -1)  # the row of the step that leads to each output
    step[units + np.flatnonzero(wanted)] = rows
    for row, sign in ((step[output], 1.0), (step[output + units], -1.0)):
        builder.add(row[row >= 0], columns[row >= 0], sign * megawatts[row >= 0])
    return rows


def ramp_prices(wanted: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
    """`Prices.ramp` from the solver's multipliers of the rows of `add_ramps`."""
    prices = np.zeros(wanted.shape)
    prices[wanted] = -multipliers
    return prices
