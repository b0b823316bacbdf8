"""The repair of a schedule: it makes every candidate meet its limits, zones, ramps and balances.

A sweep takes the periods in turn. It clips each into the ramps from the one before, and balances
it there as one period is balanced: units in random order, each as far as it can go. A sweep thus
keeps all limits, zones and ramps, and changes nothing in a feasible candidate. But it can meet a
dead end, where the ramps do not reach the demand. A sweep in the other direction then meets that
demand first, and makes room for it in the periods before. The first direction is random, and a
candidate keeps its order of units through a sweep: both lower the costs that a search finds.

What still fails is swept inside the tube around the feasible schedule `problem.least`: the outputs
that are within the ramps of that schedule's periods before and after. Any period of a candidate
in the tube can be swapped for that schedule's own, so the repair cannot fail.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import custom_vmap

from msgo_jax import draws
from msgo_jax.fusion import stored
from msgo_jax.model.horizon.balance import Fleet, balance, clip, missing, reordered
from msgo_jax.model.problem import Horizon, Problem

_MET = 4e-7  # MW: between the first schedule's tolerance and that of the final check
_SWEEPS = 4  # at most; the last is in the tube


class _Periods(NamedTuple):
    """What a sweep needs of each period. Outputs have the shape (periods, units, 1)."""

    demand: Array  # (periods, 1, 1)
    corridor: Array  # (periods, 2, units, 1): the least and the most output
    tube: Array
    spare: Array  # the feasible schedule, with NaN where it misses a demand that was replaced


class _State(NamedTuple):
    """The candidates between two sweeps."""

    schedules: Array  # (periods, units, candidates)
    failed: Array  # (candidates,)
    onward: Array  # whether the periods lie in the order of time


@jax.jit  # traced once for all phases of an algorithm
@jax.named_scope("repair")
def repair_schedules(
    problem: Problem, horizon: Horizon, key: Array, power: Array, held: Array | None = None
) -> Array:
    """Feasible schedules near the candidates `power`, (candidates, periods, units).

    The units that are `held` keep all their outputs, or in the tube take all of the known ones.
    """
    size, count, units = power.shape
    order_key, direction_key, key = draws.split(key, 3)
    order = draws.permutation(order_key, units)
    fleet = reordered(problem, order)
    known, floor, ceiling, down, up = (
        stored(_rows(jnp.asarray(array).T, order).T[..., None])
        for array in (problem.least, horizon.floor, horizon.ceiling, *horizon[:2])
    )
    demand, tube = (
        jnp.asarray(problem.demand)[:, None, None],
        _tube(known, floor, ceiling, down, up),
    )
    if held is not None:
        held = held[order][:, None]
        tube = jnp.where(held[None], known, tube[0]), jnp.where(held[None], known, tube[1])
    periods = _Periods(
        demand,
        jnp.stack([floor, ceiling], axis=1),
        jnp.stack(tube, axis=1),
        jnp.where(jnp.abs(missing(fleet, demand, known)) <= _MET, known, jnp.nan),
    )

    def if_needed(state: _State, turn: tuple[Array, Array]) -> tuple[_State, None]:
        def swept() -> _State:
            start = draws.integers(turn[1], (1, size), units)
            return _sweep(fleet, jnp.stack([down, up]), periods, turn[0], start, state, held)

        return lax.cond(_anywhere(state.failed), swept, lambda: state), None

    def places(onward: Array, order: Array) -> Array:
        """The rows of a flat schedule, with its periods either way and its units in `order`."""
        times = jnp.arange(count, dtype=order.dtype)
        return (jnp.where(onward, times, times[::-1])[:, None] * units + order[None]).ravel()

    onward = draws.integers(direction_key, (), 2) == 0
    columns = _rows(stored(stored(power.reshape(size, -1)).T), places(onward, order))
    state = _State(columns.reshape(count, units, size), jnp.ones(size, bool), onward)
    turns = jnp.arange(_SWEEPS) == _SWEEPS - 1, draws.split(key, _SWEEPS)
    state = lax.scan(if_needed, state, turns)[0]
    place = jnp.zeros_like(order).at[order].set(jnp.arange(units, dtype=order.dtype))
    columns = stored(_rows(state.schedules.reshape(-1, size), places(state.onward, place)))
    return stored(columns.T).reshape(power.shape)


def _sweep(
    fleet: Fleet,
    ramps: Array,
    periods: _Periods,
    in_tube: Array,
    start: Array,
    state: _State,
    held: Array | None,
) -> _State:
    """Balance the failed candidates from the last row to the first. All come back reversed."""
    onward = ~state.onward
    demand, corridor, tube, spare = (jnp.where(onward, array, array[::-1]) for array in periods)
    down, up = stored(jnp.where(onward, ramps, ramps[::-1]))

    def step(carry: tuple[Array, Array], period: tuple[Array, ...]) -> tuple[tuple, Array]:
        (before, all_met), (row, demand, (lower, upper), spare) = carry, period
        given = lax.dynamic_index_in_dim(state.schedules, row, keepdims=False)
        # Before the first period stands NaN, which `clip` turns into that period's own limits.
        low, high = clip(before - down, lower, upper), -clip(-before - up, -upper, -lower)
        if held is not None:
            low, high = (jnp.where(held & ~in_tube, given, end) for end in (low, high))
        power = stored(balance(fleet, demand, start, given, low, high))
        met = jnp.abs(missing(fleet, demand, power)) <= _MET
        kept = jnp.where(state.failed[None], jnp.where(in_tube & ~met, spare, power), given)
        return (power, all_met & met[0]), kept

    rows = jnp.arange(len(demand), dtype=jnp.uint32)[::-1]
    inputs = stored((rows, demand, jnp.where(in_tube, tube, corridor), spare))
    first = jnp.full_like(state.schedules[0], jnp.nan), jnp.ones_like(state.failed)
    (_, met), schedules = lax.scan(step, first, inputs)
    return _State(schedules, state.failed & ~met, onward)


def _rows(array: Array, indices: Array) -> Array:
    return array.at[indices].get(mode="promise_in_bounds")


def _tube(
    known: Array, floor: Array, ceiling: Array, down: Array, up: Array
) -> tuple[Array, Array]:
    """The limits within which an output can follow, and be followed by, that of `known`."""
    floor = floor.at[1:].max(known[:-1] - down[None]).at[:-1].max(known[1:] - up[None])
    ceiling = ceiling.at[1:].min(known[:-1] + up[None]).at[:-1].min(known[1:] + down[None])
    return jnp.minimum(floor, known), jnp.maximum(ceiling, known)


@custom_vmap
def _anywhere(flags: Array) -> Array:
    """`any`, also over the axes of `vmap`: a `cond` on a batched flag would skip nothing."""
    return flags.any()


@_anywhere.def_vmap
def _anywhere_in_batch(size: int, batched: list[bool], flags: Array) -> tuple[Array, bool]:
    return _anywhere(flags), False
