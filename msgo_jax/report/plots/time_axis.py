"""The axis of a plot over several periods. Period n spans n - 0.5 to n + 0.5.

Times only label it, so that a change of the clocks or a gap in them distorts no energy.
"""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from msgo_jax.plant.system import System
from msgo_jax.report.times import moments

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DAY = 86_400
_SECONDS = (1, 10, 60, 300, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)  # between ticks
_DAYS, _MONTHS = (1, 2, 7, 14), (1, 2, 3, 6, 12, 24, 60, 120)
_MOST_TICKS, _ROOM = 8, 44  # and the characters that fit along the axis


def time_axis(axes: Axes, system: System, block: int) -> str:
    """Set the limits and the ticks, and give the axis's name. A step spans `block` periods."""
    axes.set_xlim(0.5, (system.periods or 1) + 0.5)
    hours = system.period_hours
    if not system.times:
        axes.locator_params(axis="x", integer=True, nbins=6, min_n_ticks=1, steps=[1, 2, 4, 5, 10])
        return f"Period ({hours:.6g} h each)" + f", in means of {block:,}" * (block > 1)
    starts = moments(system.times)
    dated = [start for start in starts if isinstance(start, datetime.datetime)]
    is_dated = len(dated) == len(starts)
    edges = dated if is_dated else _on_days([(s.hour, s.minute, s.second) for s in starts], hours)
    edges = [*edges, edges[-1] + datetime.timedelta(hours=hours)]
    for places, upper, lower in _choices(edges, is_dated):  # noqa: B007
        longest = len(datetime.datetime.max.strftime(upper)) + upper.count("#")
        if len(places) <= (most := min(_MOST_TICKS, _ROOM // (longest + 1))):
            break
    places = places[:: -(-len(places) // most) or 1]
    above, below = ([_text(edges[i], form, is_dated) for i in places] for form in (upper, lower))
    is_new = [text != last for text, last in zip(below, ["", *below], strict=False)]
    if len(places) > 4 and is_new[1] and len(below[0]) > 5:  # the two would overlap
        is_new[0] = False
    texts = [
        f"{first}\n{second}" if shown and place < len(starts) else first
        for place, first, second, shown in zip(places, above, below, is_new, strict=True)
    ]
    axes.set_xticks(places + 0.5, texts)
    zones = {start.tzname() for start in starts}
    name = "Local time" if len(zones) > 1 else f"Time ({zone})" if (zone := zones.pop()) else "Time"
    return name + f", in means of {block * hours:,.6g} h" * (block > 1)


def _on_days(clocks: list[tuple[int, int, int]], hours: float) -> list[datetime.datetime]:
    """Times of day on days that are counted from 1."""
    seconds = np.array(clocks) @ [3600, 60, 1]
    days = np.round((seconds[0] + 3600 * hours * np.arange(len(clocks)) - seconds) / _DAY)
    since = (seconds + _DAY * np.maximum(days, 0)).tolist()
    return [datetime.datetime.min + datetime.timedelta(seconds=each) for each in since]


def _text(edge: datetime.datetime, form: str, is_dated: bool) -> str:
    return edge.strftime(form).replace("#", str(edge.day if is_dated else edge.toordinal()))


def _choices(
    edges: list[datetime.datetime], is_dated: bool
) -> Iterator[tuple[np.ndarray, str, str]]:
    """Ever fewer edges at round times, with the formats of a label's two lines. # is the day."""
    days = np.array([edge.toordinal() - 1 for edge in edges])
    clock = np.array([3600 * edge.hour + 60 * edge.minute + edge.second for edge in edges])
    seconds = _DAY * days + clock

    def ticks(counts: np.ndarray, step: int, is_round: bool = True) -> np.ndarray:
        starts_one = is_round and counts[0] % step == 0
        return np.flatnonzero(np.append(starts_one, np.diff(counts // step) != 0))

    day = "# %b %Y" if is_dated else "Day #" * bool(days[-2])
    for step in _SECONDS if len(set(clock.tolist())) > 1 else ():
        yield ticks(seconds, step), "%H:%M:%S" if (clock % 60).any() else "%H:%M", day
    for step in _DAYS:
        forms = ("# %b", "%Y") if is_dated else ("Day #", "")
        yield ticks(days - days[0], step, clock[0] == 0), *forms
    months = np.array([12 * edge.year + edge.month - 1 for edge in edges])
    for step in _MONTHS if is_dated else ():
        yield ticks(months, step, edges[0].day == 1), "%b", "%Y"
