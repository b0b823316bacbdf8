"""The nights on which local clocks go forward or back."""

from datetime import datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

# One for each rule of summer time that is, or was lately, in wide use.
_ZONES = (
    *("America/New_York", "America/Mexico_City", "America/Santiago", "America/Sao_Paulo"),
    *("Europe/Berlin", "Africa/Cairo", "Asia/Jerusalem", "Asia/Tehran"),
    *("Australia/Sydney", "Pacific/Auckland"),
)


@lru_cache(maxsize=4096)
def clocks_change(day: int, direction: int) -> bool:
    """Whether any goes forward (1) or back (-1) by an hour in the night before this day's noon."""
    if not 600_000 < day < 800_000:  # the day is only counted, or is no date of our time
        return False
    noons = (datetime.fromordinal(day).replace(hour=12, tzinfo=ZoneInfo(zone)) for zone in _ZONES)
    lengths = (noon.timestamp() - (noon - timedelta(days=1)).timestamp() for noon in noons)
    return 3600 * (24 - direction) in lengths


def change_hour(day: int, direction: int) -> int:
    """The usual hour at which they do: 02:00, but back at 03:00 other than in North America."""
    return 2 if direction > 0 or datetime.fromordinal(day).month == 11 else 3
