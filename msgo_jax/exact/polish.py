"""The continuous step: from any dispatch to a nearby local optimum that balances exactly."""

import numpy as np

from msgo_jax.exact.moves import Moves, possible_moves
from msgo_jax.exact.pieces import EPSILON, nearest_allowed
from msgo_jax.exact.steps import Needs, Prices, newton_step, separable_step
from msgo_jax.exact.task import Task
from msgo_jax.model.losses import incremental_loss
from msgo_jax.model.objectives import imbalance, total_emission

_BLUR = 1e-10  # MW
_LENGTHS = np.array([1, 1 / 2, 1 / 4, 1 / 16, 1 / 64, 1 / 512])[:, None]
_MAX_INFEASIBLE_STEPS = 6
_MAX_CORRECTIONS = 10


def polish(task: Task, start: np.ndarray, prices: Prices, steps: int = 40) -> np.ndarray | None:
    """A solution near `start`, which need not be one. `None` if none is found."""
    power = nearest_allowed(task.fleet.pieces, start)
    value = float(task.value(power)) if task.admits(power) else np.inf
    for number in range(steps):
        trials, prices = _trials(task, power, prices)
        values = np.where(task.admits(trials), task.value(trials), np.inf)
        best = values.argmin()
        if values[best] < value:
            gained = value - values[best]
            power, value = trials[best], values[best]
            if gained <= 1e-13 * abs(value):
                break
        elif value == np.inf and number < _MAX_INFEASIBLE_STEPS:
            power = nearest_allowed(task.fleet.pieces, trials[0])
        else:
            break
    return power if value < np.inf else None


def _trials(task: Task, power: np.ndarray, last: Prices) -> tuple[np.ndarray, Prices]:
    """Dispatches along both steps, each brought back onto the balance and the cap."""
    moves = possible_moves(task, power, _BLUR + 16 * EPSILON * np.abs(power).max())
    spare = 0.0 if task.cap is None else task.cap - total_emission(task.problem, power)
    needs, matrix = Needs(-imbalance(task.problem, power), spare), task.fleet.matrix
    step, prices = separable_step(moves, power, matrix, needs, last)
    # A unit on a kink stays on the side to which it moves, or on the kink.
    box = np.where(moves.kinked & np.array([step >= 0, step <= 0]), power, moves.end)
    newton = newton_step(moves, box - power, matrix, needs, step, prices)
    changes = _LENGTHS * step
    if newton is not step:
        changes = np.concatenate((changes, _LENGTHS[:3] * newton))
    trials = np.clip(power + changes, *box)
    for end in box:
        trials = np.where(changes == end - power, end, trials)
    return _corrected(task, trials, box, moves, power, prices.emission > 0), prices


def _corrected(
    task: Task, trials: np.ndarray, box: np.ndarray, moves: Moves, origin: np.ndarray, binds: bool
) -> np.ndarray:
    """Gauss-Newton on the constraints. It moves units in proportion to their room both ways."""
    problem = task.problem
    precision = 2 * EPSILON * np.abs(origin).sum()
    for _ in range(_MAX_CORRECTIONS):
        missing = -imbalance(problem, trials)[:, None]
        settled = np.abs(missing) <= precision
        if task.cap is not None:
            margin = 16 * EPSILON * abs(task.cap)
            spare = task.cap - margin - total_emission(problem, trials)[:, None]
            active = binds | (spare < -margin)
            settled &= ~active | (np.abs(spare) <= margin)
        if settled.all():
            break
        gain = 1 - incremental_loss(problem.losses, trials)
        weight = np.minimum(trials - box[0], box[1] - trials)
        one_way = np.where(gain * missing > 0, box[1] - trials, trials - box[0])
        weight = np.where(_dot(weight, np.abs(gain)) < np.abs(missing), one_way, weight)
        along = _ratio(weight * gain, _dot(weight * gain, gain))
        change = along * missing
        if task.cap is not None:
            slope = moves.slopes[1, 1] + moves.bends[1, 1] * (trials - origin)
            across = slope - gain * _dot(along, slope)  # changes the emission, not the balance
            effect = _dot(weight * across, across)
            usable = active & (effect > 1e-20 * _dot(weight * slope, slope))
            change += usable * _ratio(weight * across, effect) * (spare - _dot(change, slope))
        trials = np.clip(trials + ~settled * change, *box)
    return trials


def _dot(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return (left * right).sum(axis=-1, keepdims=True)


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return top / np.where(bottom > 1e-200, bottom, np.inf)
