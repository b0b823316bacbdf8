"""What the user writes of a tie to the grid."""

from typing import Any, Literal

from msgo_jax.components.grid.shedding import UNSERVED
from msgo_jax.model.fields import Number, Series
from msgo_jax.model.units import TwoWayUnit


class GridTie(TwoWayUnit):
    """Its output is what is bought, and `p_min` is the most that can be sold."""

    kind: Literal["grid"]
    price_buy: Series[Number]  # per MWh
    price_sell: Series[Number] = 0.0
    emission_linear: Series[Number] = 0.0  # per MWh bought

    @property
    def role(self) -> str:
        return "unserved" if self.name == UNSERVED else self.kind

    @property
    def prices(self) -> tuple[Any, Any]:
        return self.price_sell, self.price_buy

    @property
    def bought_emission(self) -> Any:
        return self.emission_linear
