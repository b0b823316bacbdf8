"""Finite stand-ins for infinite limits, so far out that the optimum does not reach them."""

import math
import re

import numpy as np

from msgo_jax.errors import InputError, counted, figure
from msgo_jax.plant.system import System

# A system's `source` keeps this sentence, so that it also survives in a system file or a result.
_PROMISE = "Stand-ins leave the least cost as it is up to a demand of "
_PROMISED = re.compile(rf"{_PROMISE}(\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?) MW")  # ... of 1,250.5 MW


def can_trade_for_ever(low: np.ndarray, high: np.ndarray) -> bool:
    """Whether one unit may fall without limit while another rises without limit."""
    falling, rising = low == -math.inf, high == math.inf
    return bool(falling.any() and rising.any() and np.count_nonzero(falling | rising) > 1)


def close_limits(
    low: np.ndarray, high: np.ndarray, demand: float
) -> tuple[np.ndarray, np.ndarray, str]:
    """The limits with stand-ins, and the system's `source`, which tells of them.

    They leave room for twice the `demand`, and so for losses. No unit can give more than the demand
    and what the others may absorb, nor absorb more than they can give. Where units
    `can_trade_for_ever`, that holds for one optimum only if trading is free.
    """
    falling, rising = low == -math.inf, high == math.inf
    finite = np.concatenate([low[np.isfinite(low)], high[np.isfinite(high)]]).clip(-1e15, 1e15)
    top = max(2 * abs(demand) - finite[finite < 0].sum(), low[np.isfinite(low)].max(initial=1))
    bottom = -abs(demand) - finite[finite > 0].sum()
    bottom = min(bottom, high[np.isfinite(high)].min(initial=-1))
    sentences = [
        f"{figure(value)} MW stands in for the infinite {side} limit of "
        f"{counted(int(which.sum()), 'unit')}."
        for which, side, value in ((rising, "upper", top), (falling, "lower", bottom))
        if which.any()
    ]
    source = " ".join([*sentences, f"{_PROMISE}{figure(abs(demand))} MW."])
    return np.where(falling, bottom, low), np.where(rising, top, high), source


def check_stand_ins(system: System, origin: str) -> System:
    """`system`, unless its demand has grown past that for which its stand-ins were chosen."""
    if promised := _PROMISED.search(system.source):
        peak = float(np.abs(system.demand).max())
        if peak > float(promised[1].replace(",", "")) * (1 + 1e-9):
            raise InputError(
                f"{origin}: its finite limits stand in for infinite ones, and hold only up to a "
                f"demand of {promised[1]} MW. Read the original file again with "
                f"--demand={peak:.12g}. If the limits are real, clear the system's source."
            )
    return system
