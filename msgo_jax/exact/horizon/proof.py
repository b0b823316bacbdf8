"""The proof for a day, by the quickest means that its structure allows."""

from collections.abc import Callable

from msgo_jax.exact.general.incumbent import Incumbent
from msgo_jax.exact.general.refinement import first_bound, relax
from msgo_jax.exact.general.workers import Workers
from msgo_jax.exact.horizon.separable import is_separable, prove_periods
from msgo_jax.exact.horizon.workers import TreeWorkers


def prove(incumbent: Incumbent, report: Callable[[], None]) -> None:
    """Work until the gap is closed or time is up. `report` is called in this thread."""
    day = incumbent.day
    if not is_separable(day):
        return (TreeWorkers if day.concave else Workers)(incumbent).prove(report)
    first_bound(incumbent)
    report()
    if incumbent.bounded and not incumbent.done():
        if len(incumbent.schedule) > 1 and day.whole:
            relax(incumbent)  # a convex day is quicker whole
        prove_periods(incumbent, report)
