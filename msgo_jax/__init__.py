"""Economic and emission dispatch with Modified Social Group Optimization, in JAX.

>>> import msgo_jax as mj
>>> result = mj.solve("valve3", search=False)
>>> round(result.best.cost, 2), result.certificate.status
(8234.07, 'optimal')

The names here are the host layer, and `msgo_jax.pure` is the layer for `jit` and `vmap`. They
load on first use, so that importing the package loads neither JAX nor matplotlib.
"""

import importlib
from typing import TYPE_CHECKING, Any

from msgo_jax.errors import InputError, InputWarning
from msgo_jax.schema import views as _views
from msgo_jax.version import __version__ as __version__

if TYPE_CHECKING:
    from msgo_jax import pure
    from msgo_jax.api import (
        compare,
        evaluate,
        fit_wind,
        load_result,
        load_system,
        pareto,
        plot,
        reproduce,
        save_result,
        solve,
        tune,
    )
    from msgo_jax.plant.system import System
    from msgo_jax.studies.measures.fronts import c_metric, hypervolume

__all__ = [
    "InputError",
    "InputWarning",
    "System",
    "c_metric",
    "compare",
    "evaluate",
    "fit_wind",
    "hypervolume",
    "load_result",
    "load_system",
    "pareto",
    "plot",
    "pure",
    "reproduce",
    "save_result",
    "solve",
    "tune",
]
_HOMES = {
    "System": "plant.system",
    "c_metric": "studies.measures.fronts",
    "hypervolume": "studies.measures.fronts",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "pure":
        return importlib.import_module(f"{__name__}.pure")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _render(result: Any, form: str) -> str:
    from msgo_jax.report.summaries import render

    return render(result, form)


def _to_frame(result: Any, name: str | None) -> Any:
    from msgo_jax.report.frames import to_frame

    return to_frame(result, name)


_views.render, _views.to_frame = _render, _to_frame
