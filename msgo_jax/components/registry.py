"""Every component, and the keys that they add to a system file."""

from msgo_jax.components.emission_cap import EMISSION_CAP
from msgo_jax.components.reserve import RESERVE
from msgo_jax.components.reserve import keys as reserve

COMPONENTS = {component.name: component for component in (RESERVE, EMISSION_CAP)}

FIGURES = tuple(figure for component in COMPONENTS.values() for figure in component.figures)


class SystemKeys(reserve.SystemKeys):
    """The components' keys at the top of a system file."""


class ThermalKeys(reserve.ThermalKeys):
    """The components' keys of a thermal unit."""
