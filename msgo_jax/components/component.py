"""What a component gives the search, the proof and the reports."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from msgo_jax.lp.programme import Builder
from msgo_jax.model.reach import Box
from msgo_jax.model.rules import Rule, Schedule
from msgo_jax.numerics import Array


class Columns(NamedTuple):
    """The general model's columns that a rule's rows may use."""

    power: np.ndarray  # MW, (periods, units)
    emission: np.ndarray  # the total. The model underestimates it, so only upper limits are valid
    lower: np.ndarray  # the limits of `power`
    upper: np.ndarray
    # Adds max(power, 0) of these units, whose curves must break at 0, as (periods, len(units)).
    positive: Callable[[np.ndarray], np.ndarray]


class Figure(NamedTuple):
    """A number for each period that a result has, and that its tables show."""

    key: str  # of a point, and of a column in CSV files
    label: str
    rows: str | None = None  # for a price: the block of rows whose lower bound it prices


class Role(NamedTuple):
    """How tables and plots show a component's units."""

    plural: str
    marker: tuple[str, str]  # its shape and colour, in the plot of one period
    colors: tuple[str, ...]  # of their bands in a day's plot. More units than these share one
    totals: tuple[str, ...]  # the names of the energy given and, if they can, of that taken
    suffixes: tuple[str, ...] = ()  # of a unit's name on its bands above and below zero


class Component(NamedTuple):
    """One rule, from the user's keys to the result. Each function's `Any` is the rule's arrays."""

    name: str
    # rows.py: the rule in the general model. Columns of its own have finite bounds and no cost. The
    # block of rows that is named like a residual is the one that misses by that residual.
    rows: Callable[[Builder, Columns, Any], None]
    # Whether it only rules schedules out, so that a bound which leaves it out still holds.
    restricts: bool
    # keys.py: from a system to the rule, if the system has it.
    rule: Callable[[Any], Rule | None] = lambda system: None
    # decode.py: the limits of a single period, (units,), where the rule only narrows them.
    narrow: Callable[[Any, np.ndarray, np.ndarray], Box] | None = None
    # Some units, and outputs for them near a schedule's that keep a rule which spans all periods.
    # The other units then balance. It reads the demand, the limits and the losses of a problem.
    preset: Callable[[Any, Any, Array], tuple[Array, Array]] | None = None
    # Moves feasible candidates, (candidates, periods, units), towards the rule. It gets the units
    # in a random order, and the limits of their moves. The repair follows, and what is still missed
    # ranks last.
    decode: Callable[[Any, Box, Array, Array], Array] | None = None
    # tables.py: what a point has of the rule, how tables show it, and why it cannot be met.
    outcome: Callable[[Any, Schedule, Any], dict[str, Any]] = lambda rule, schedule, system: {}
    figures: tuple[Figure, ...] = ()
    # From the limit, the least miss, and whether earlier periods keep the rule meanwhile.
    shortfall: Callable[[float, float, bool], str] | None = None
    # Or, for a rule that cannot yield, why the demand is missed: from whether power is short.
    unserved: Callable[[Any, bool], str] | None = None
