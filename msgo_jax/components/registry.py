"""Every component, and the keys that they add to a system file."""

from msgo_jax.components.emission_cap import EMISSION_CAP
from msgo_jax.components.grid import keys as grid
from msgo_jax.components.grid.tables import ROLES as GRID_ROLES
from msgo_jax.components.reserve import RESERVE
from msgo_jax.components.reserve import keys as reserve
from msgo_jax.components.storage import STORAGE
from msgo_jax.components.storage import keys as storage
from msgo_jax.components.storage.tables import ROLES as STORAGE_ROLES

# A component's rows may use the columns of one before it.
COMPONENTS = {component.name: component for component in (STORAGE, RESERVE, EMISSION_CAP)}

FIGURES = tuple(figure for component in COMPONENTS.values() for figure in component.figures)
TWO_WAY = STORAGE_ROLES | GRID_ROLES  # the roles of units that generate nothing, from the bottom up


class SystemKeys(reserve.SystemKeys, storage.SystemKeys):
    """The components' keys at the top of a system file."""


class ThermalKeys(reserve.UnitKeys):
    """The components' keys of a thermal unit."""


class Store(reserve.UnitKeys, storage.Store):
    """A store with the keys of all components."""


class GridTie(reserve.UnitKeys, grid.GridTie):
    """A tie to the grid with the keys of all components."""
