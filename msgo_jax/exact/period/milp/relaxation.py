"""The mixed-integer relaxation: each unit takes one group of cells, and a point in its hull.

Units of one kind share their variables: an integer counts how many take each group. The objective
is written in reduced costs, so that the solver sees numbers of the size of the gap.
"""

from typing import NamedTuple

import numpy as np

from msgo_jax.exact.period.incumbent import Incumbent
from msgo_jax.exact.period.lagrangian import Tangent
from msgo_jax.exact.period.milp.loss_axes import Axis
from msgo_jax.exact.period.milp.tallies import add_tallies
from msgo_jax.exact.units.enclosures import ROUNDING, Cells, groups
from msgo_jax.exact.units.pieces import starts_of
from msgo_jax.lp.choices import add_choices
from msgo_jax.lp.programme import Builder, Programme

ALLOWANCE = 0.01
"""What is taken off the solver's bound for its tolerances, in units of its objective."""

_LARGEST_GAP = 1e6  # in those units


class Vertices(NamedTuple):
    """The points that the MILP mixes, by owner and group. Owners are kinds, then axes."""

    owner: np.ndarray
    group: np.ndarray
    place: np.ndarray  # MW from the tangent's dispatch
    square: np.ndarray  # what stands for the square of `place`
    delivery: np.ndarray
    value: np.ndarray
    emission: np.ndarray
    actual: np.ndarray  # the true goal and emission at each place, (vertices, 2)


class Relaxation(NamedTuple):
    """A MILP whose first variables weight `vertices`, and how to read its objective."""

    programme: Programme
    vertices: Vertices
    ranges: np.ndarray  # of each axis, (axes, 2)
    base: float
    scale: float
    tallied: bool

    def bound(self, objective: float) -> float:
        """The lower bound on the goal that a dual bound of the solver proves."""
        return self.base + self.scale * (objective - ALLOWANCE - 1e-8 * abs(objective))

    def objective(self, value: float) -> float:
        """A value of the goal in the solver's units."""
        return (value - self.base) / self.scale


def relaxation(
    incumbent: Incumbent, tangent: Tangent, axes: list[Axis], tallied: bool = False
) -> Relaxation:
    """The relaxation over the incumbent's cells, with the losses expanded around `tangent`."""
    task, cells, (price, emission_price) = incumbent.task, incumbent.cells, incumbent.prices
    fleet, spectrum = task.fleet, task.fleet.split.rest
    units = _unit_vertices(cells, tangent, emission_price, fleet.split.own)
    starts = starts_of(units.owner)
    reach = fleet.count * [f.reduceat(units.place, starts) for f in (np.minimum, np.maximum)]
    band = task.band + spectrum.error * (reach**2).max(axis=0).sum()
    band += ROUNDING * (fleet.count @ np.abs(tangent.power))
    spare = 0.0 if task.cap is None else task.cap + ROUNDING * abs(task.cap) - incumbent.offsets[1]

    def base_of(vertices: Vertices, count: np.ndarray) -> tuple[np.ndarray, float]:
        """The vertices' reduced costs, and what they leave of the goal."""
        terms = vertices.value, emission_price * vertices.emission, -price * vertices.delivery
        priced = terms[0] + terms[1] + terms[2] - ROUNDING * np.abs(terms).sum(axis=0)
        floor = np.minimum.reduceat(priced, starts_of(vertices.owner))
        rest = incumbent.offsets[0], price * tangent.missing, -emission_price * spare
        rounding = ROUNDING * (count @ np.abs(floor) + np.abs(rest).sum()) + abs(price) * band
        return priced - floor[vertices.owner], float(count @ floor + sum(rest) - rounding)

    ranges = _axis_ranges(incumbent, reach, base_of(units, fleet.count)[1])
    vertices = _with_axes(units, axes, ranges, spectrum.values)
    count = np.concatenate((fleet.count, np.ones(len(axes))))
    reduced, base = base_of(vertices, count)
    scale = max(10 * incumbent.tolerance, (incumbent.value - base) / _LARGEST_GAP)

    builder = Builder()
    weights = builder.columns("weight", reduced / scale, 0.0, count[vertices.owner])
    owner = vertices.owner[starts_of(vertices.group)]
    above, later = add_choices(builder, weights, vertices.group, owner, count)
    if tallied:
        own = later <= units.group[-1]
        tallied = add_tallies(builder, task, above[own], *_steps(units, later[own], tangent))
    balance = builder.rows("balance", tangent.missing - band, tangent.missing + band)
    builder.add(balance, weights, vertices.delivery)
    if task.cap is not None:
        _add_cap(builder, vertices, count, spare, emission_price / scale)
    if axes:
        _add_axes(builder, vertices, reach, spectrum.axes[fleet.first])
    return Relaxation(builder.programme(), vertices, ranges, base, scale, tallied)


def _unit_vertices(
    cells: Cells, tangent: Tangent, emission_price: float, own: np.ndarray
) -> Vertices:
    group, under = groups(cells, emission_price), cells.under.copy()
    shared = np.flatnonzero(group[1:] == group[:-1])
    needed = np.ones(cells.power.shape, dtype=bool)
    # A middle point matters only under the chord; a sag as small as rounding lowers the ends.
    sag = (under[:, 0] + under[:, 2]) / 2 - under[:, 1]
    slight = (sag <= 8 * ROUNDING * np.abs(under[:, 1])).all(axis=0)
    slight &= (own[cells.kind] == 0) | (cells.width == 0)
    lowered = np.where(slight, np.maximum(sag, 0.0), 0.0)
    under[:, ::2] -= lowered[:, None]
    under[:, 0, shared + 1] = np.minimum(under[:, 0, shared + 1], under[:, 2, shared])
    needed[1], needed[2, shared] = ~slight, False
    cell, point = np.nonzero(needed.T)
    kind = cells.kind[cell]
    change = cells.power - tangent.power[cells.kind]
    place, square = change[point, cell], (change[[0, 0, 2]] * change[[0, 2, 2]])[point, cell]
    value, emission = under[:, point, cell]
    delivery = tangent.gain[kind] * place - own[kind] * square
    actual = cells.actual[:, point, cell].T
    return Vertices(kind, group[cell], place, square, delivery, value, emission, actual)


def _axis_ranges(incumbent: Incumbent, reach: np.ndarray, base: float) -> np.ndarray:
    """How far a solution better than the best can lie along each axis."""
    fleet = incumbent.task.fleet
    corners = reach[:, :, None] * fleet.split.rest.axes[fleet.first]
    low, high = corners.min(axis=0).sum(axis=0), corners.max(axis=0).sum(axis=0)
    weights = incumbent.prices.power * fleet.split.rest.values
    if (weights > 0).all():  # each square then adds to the reduced cost
        limit = np.sqrt((max(incumbent.value - base, 0.0) + incumbent.tolerance) / weights)
        low, high = np.clip(-limit, low, high), np.clip(limit, low, high)
    return np.array([low - 1e-6, high + 1e-6]).T


def _with_axes(
    units: Vertices, axes: list[Axis], ranges: np.ndarray, eigenvalues: np.ndarray
) -> Vertices:
    blocks = [units]
    for axis, (low, high), eigenvalue in zip(axes, ranges, eigenvalues, strict=True):
        group, place, square = axis.vertices(low, high)
        last, zeros = blocks[-1], np.zeros((len(group), 2))
        owner, group = np.full(len(group), last.owner[-1] + 1), group + last.group[-1] + 1
        loss = eigenvalue * square
        blocks.append(Vertices(owner, group, place, square, -loss, zeros[:, 0], zeros[:, 1], zeros))
    return Vertices(*map(np.concatenate, zip(*blocks, strict=True)))


def _steps(
    vertices: Vertices, later: np.ndarray, tangent: Tangent
) -> tuple[np.ndarray, np.ndarray]:
    """The kind of each of the groups `later`, and the middle MW of the one before and of it."""
    starts = starts_of(vertices.group)
    low, high = (f.reduceat(vertices.place, starts) for f in (np.minimum, np.maximum))
    middle = (low + high) / 2
    kind = vertices.owner[starts[later]]
    return kind, np.array([middle[later - 1], middle[later]]) + tangent.power[kind]


def _add_cap(
    builder: Builder, vertices: Vertices, count: np.ndarray, cap: float, price: float
) -> None:
    """Emission and what is left of the cap add up to the cap. The rest has the cap's price."""
    least = np.minimum.reduceat(vertices.emission, starts_of(vertices.owner))
    extra = vertices.emission - least[vertices.owner]
    room = cap - count @ least
    unit = max(min(extra.max(), room), ROUNDING * abs(cap)) / 100 or 1.0
    row = builder.rows("emission_cap", room / unit, room / unit)
    builder.add(row, np.arange(len(extra)), extra / unit)
    builder.add(row, builder.columns("spare", price * unit, 0.0, max(room / unit, 0.0)), 1.0)


def _add_axes(builder: Builder, vertices: Vertices, reach: np.ndarray, axes: np.ndarray) -> None:
    """Each axis stands where the kinds' total changes of output put it."""
    kinds = len(axes)
    totals = builder.columns("total", 0.0, reach[0] - 1.0, reach[1] + 1.0)
    rows = builder.rows("axis", np.zeros(sum(axes.shape)), 0.0)
    builder.add(rows[vertices.owner], np.arange(len(vertices.owner)), vertices.place)
    builder.add(rows[:kinds], totals, -1.0)
    builder.add(rows[kinds:], totals[:, None], -axes)
