"""What results and messages say of reserve."""

from typing import Any

from msgo_jax.components.component import Figure
from msgo_jax.components.reserve.rules import NAME, Reserve
from msgo_jax.errors import figure
from msgo_jax.model.rules import Schedule

FIGURES = Figure("reserve", "Reserve"), Figure("reserve_price", "Reserve price", rows=NAME)


def outcome(reserve: Reserve, schedule: Schedule, system: Any) -> dict[str, Any]:
    """All the MW that the units hold, which may be more than is required."""
    return {"reserve": reserve.held(schedule.power).sum(axis=-1).reshape(system.shape[:-1])}


def shortfall(required: float, short: float, follows: bool) -> str:
    """Why a period is refused."""
    return (
        f"reserve {figure(required)} MW cannot be held: while they meet the demand"
        f"{' and the earlier reserves' * follows}, the units hold at most "
        f"{figure(required - short)} MW, which is {figure(short)} MW short"
    )
