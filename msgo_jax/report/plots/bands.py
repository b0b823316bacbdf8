"""Which units share a band of a stacked plot, with its name and colour."""

import itertools
from typing import NamedTuple

import numpy as np

from msgo_jax.components.registry import TWO_WAY
from msgo_jax.plant.system import System
from msgo_jax.report.labels import is_site, roles

# Paul Tol's muted colours, dark and light in turn; the farms keep blues and yellows to themselves.
_THERMAL = (
    *("#332288", "#CC6677", "#117733", "#BBBBBB", "#882255"),
    *("#44AA99", "#555555", "#AA4499", "#999933", "#8C5A3C"),
)
_SITE_THERMAL = (  # the greens and greys come last, since stores and ties have those
    *("#332288", "#CC6677", "#882255", "#D9B99B", "#8C5A3C"),
    *("#AA4499", "#999933", "#555555", "#BBBBBB", "#117733"),
)
_COLORS = {
    "wind": ("#88CCEE", "#4A90C8", "#C6E6F7"),
    "solar": ("#F0E442", "#E69F00", "#F8F0A8"),
    **{name: role.colors for name, role in TWO_WAY.items()},
}
_GROUPS = 6  # bands for thermal units, if there are too many for a band each


class Band(NamedTuple):
    name: str
    role: str
    color: str
    places: list[int]  # of its units


def bands(system: System) -> list[Band]:
    """From the bottom up: generators, stores, ties, and what goes unserved."""
    found, names, kinds = [], [unit.name for unit in system.units], roles(system)
    thermal = _SITE_THERMAL if is_site(system) else _THERMAL
    for role in dict.fromkeys(["thermal", *(k for k in kinds if k not in TWO_WAY), *TWO_WAY]):
        places = [i for i, kind in enumerate(kinds) if kind == role]
        colors = _COLORS.get(role, thermal)
        if len(places) <= len(colors):
            groups = [(names[i], [i]) for i in places]
        elif role == "thermal":
            parts = [part.tolist() for part in np.array_split(places, _GROUPS)]
            ends = (dict.fromkeys([names[part[0]], names[part[-1]]]) for part in parts)
            groups = list(zip(map(" to ".join, ends), parts, strict=True))
        else:
            plural = TWO_WAY[role].plural if role in TWO_WAY else f"{role} farms"
            groups = [(f"{len(places):,} {plural}", places)]
        colored = zip(groups, itertools.cycle(colors))
        found += [Band(name, role, color, group) for (name, group), color in colored]
    return found
