"""How the search keeps to the reserve: it shifts output to units that lose no reserve by it."""

from msgo_jax.components.reserve.rules import Reserve
from msgo_jax.model.reach import Box
from msgo_jax.numerics import Array, namespace

_EXTRA = 1.02  # of a shortfall is shifted, since the repair of the losses takes a little back


def shift_output(reserve: Reserve, limits: Box, order: Array, power: Array) -> Array:
    """Candidates with the same total in each period, and more reserve where that is short."""
    xp = namespace(reserve, power)
    lower, upper = limits

    def short(power: Array) -> Array:
        return _EXTRA * xp.maximum(reserve.required - reserve.held(power).sum(axis=-1), 0.0)

    # Below this output a unit holds all that it may. Above it, each MW less is one more of reserve.
    full = xp.where(reserve.most > 0, reserve.reach(power) - reserve.most, xp.inf)
    power = _towards(power, xp.clip(full, lower, upper), short(power), order)
    if reserve.ramp_up is None or power.shape[-2] == 1:
        return power
    # Up to this output, each MW more adds one to the unit's reserve in the next period.
    useful = xp.minimum(reserve.capacity, power + reserve.most)[..., 1:, :] - reserve.ramp_up
    useful = xp.clip(useful, lower[..., :-1, :], upper[..., :-1, :])
    earlier = _towards(power[..., :-1, :], useful, short(power)[..., 1:], order)
    return xp.concatenate((earlier, power[..., -1:, :]), axis=-2)


def _towards(power: Array, target: Array, amount: Array, order: Array) -> Array:
    """Shift up to `amount` MW from units above `target` to those below, each as far as it goes."""
    xp = namespace(power, order)
    room = xp.maximum(xp.stack((power - target, target - power)), 0.0)
    amount = xp.minimum(amount, room.sum(axis=-1).min(axis=0))[..., None]
    before = xp.cumsum(room[..., order], axis=-1)[..., xp.argsort(order)] - room
    down, up = xp.clip(amount - before, 0.0, room)
    return power - down + up
