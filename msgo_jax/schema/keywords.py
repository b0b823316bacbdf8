"""The settings as keyword arguments, for editors and type checkers. `None` means the default.

A type checker cannot derive these from the models in `settings`, so a test holds the two together.
"""

from collections.abc import Mapping, Sequence
from typing import TypedDict

from numpy.typing import NDArray

from msgo_jax.schema.settings import Objective

Numbers = Sequence[float] | NDArray


class _Run(TypedDict, total=False):
    case: str | None
    runs: int | None
    seed: int | None
    population: int | None
    iterations: int | None
    eta: float | None


class _Algorithm(_Run, total=False):
    alpha: float | None
    beta: float | None
    delta_max: float | None
    sgo_c: float | None
    pso_c1: float | None
    pso_c2: float | None
    pso_w_min: float | None
    pso_w_max: float | None
    pso_v_max: float | None
    de_cr: float | None
    de_f: float | None
    sca_a: float | None
    params: Mapping[str, float] | str | None


class _Objective(TypedDict, total=False):
    objective: Objective | None
    weight: float | None
    emission_price: float | None


class Solve(_Algorithm, _Objective, total=False):
    emission_cap: float | None
    search: bool | None
    refine: bool | None
    certify: bool | None
    time_limit: float | None
    gap: float | None


class Pareto(_Algorithm, total=False):
    weights: Numbers | None
    refine: bool | None
    certify: bool | None
    time_limit: float | None
    gap: float | None


class Compare(_Algorithm, _Objective, total=False):
    certify: bool | None
    success_tolerance: float | None
    time_limit: float | None
    gap: float | None


class Tune(_Run, _Objective, total=False):
    alphas: Numbers | None
    betas: Numbers | None
    delta_maxes: Numbers | None
    params: Mapping[str, Numbers] | str | None
    grid: bool | Mapping[str, Numbers] | None


class Reproduce(TypedDict, total=False):
    cases: Sequence[str] | None
    runs: int | None
    seed: int | None
    time_limit: float | None
    gap: float | None


class Evaluate(_Objective, total=False):
    case: str | None
    emission_cap: float | None
    tolerance: float | None
    certify: bool | None
    time_limit: float | None
    gap: float | None


class FitWind(TypedDict, total=False):
    column: str | int | None
    speed_unit: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | int | None
