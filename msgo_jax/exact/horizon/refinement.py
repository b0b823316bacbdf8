"""From a feasible schedule to a good one, within a fixed amount of work."""

import numpy as np

from msgo_jax.exact.general import refinement as general
from msgo_jax.exact.general.incumbent import Incumbent
from msgo_jax.exact.horizon.separable import is_separable, refine_periods

_TREE = 800  # outputs up to which refinement plunges into the whole day's tree


def refine(incumbent: Incumbent) -> None:
    """As the general model does, but with single periods or the tree where they are quicker."""
    day, size = incumbent.day, incumbent.schedule.size
    if day.whole and is_separable(day):
        general.relax(incumbent)
        if not incumbent.closed:
            incumbent.keep(refine_periods(day, incumbent.schedule))
    # Below `TINY`, the tree's kernels take too long to compile. A break at 0 needs no tree.
    elif general.TINY < size <= _TREE and (day.concave or not day.two_way.any()):
        prices = general.relax(incumbent)
        if not incumbent.closed:
            from msgo_jax.exact.horizon.neighbourhoods import improve

            improve(incumbent, prices, slice(0, day.shape[0]), np.arange(day.shape[1]))
    else:
        general.refine(incumbent)
