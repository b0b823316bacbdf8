"""Reserve in the general model: a column r for each output that can hold any."""

import numpy as np

from msgo_jax.components.component import Columns
from msgo_jax.components.reserve.rules import Reserve
from msgo_jax.components.storage.rows import LEVELS
from msgo_jax.lp.programme import ABSENT, Builder


def add_rows(builder: Builder, columns: Columns, reserve: Reserve) -> None:
    """Each r is at most `Reserve.held`, and a period's add up to the requirement."""
    power, lower, upper = columns.power, columns.lower, columns.upper
    # Whatever the period before gives, so that only the ramp's rows tie two periods.
    reach = reserve.reach(np.full(power.shape, np.inf))
    most = np.clip(reach - lower, 0.0, reserve.most)
    held = builder.columns("reserve", 0.0, 0.0, most, where=most > 0)
    required = builder.rows(reserve.name, reserve.required, np.inf)
    builder.add(required[:, None], held, 1.0)

    # p + r <= reach
    wanted = (held != ABSENT) & (upper + most > reach)
    headroom = builder.rows("headroom", -np.inf, reach, where=wanted)
    builder.add(headroom, np.array([power, held]), 1.0)
    if reserve.ramp_up is not None:  # p + r <= the last p + ramp_up
        highest = np.minimum(upper + most, reach)[1:]
        wanted = (held[1:] != ABSENT) & (highest - lower[:-1] > reserve.ramp_up)
        ramp = builder.rows("reserve ramp", -np.inf, reserve.ramp_up, where=wanted)
        builder.add(ramp, np.array([power[1:], held[1:]]), 1.0)
        builder.add(ramp, power[:-1], -1.0)
    if (stores := reserve.stores) is not None:  # the MWh that r draws <= level - the least level
        own = held[:, stores.unit]
        energy = builder.rows("reserve energy", -np.inf, -stores.least, where=own != ABSENT)
        builder.add(energy, own, stores.hours / stores.discharge)
        builder.add(energy, builder.block(LEVELS), -1.0)
