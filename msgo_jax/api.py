"""The host layer: validate, run the batch in float64, check the answer, return a frozen result.

Keyword arguments are named like the flags of the command of the same name, and `None` means the
default. The functions that search share these:

    out: A folder for checkpoints on the way, and for the result, tables and plots at the end.
    overwrite: Replace a different result in `out`.
    plot_format: "png", "pdf" or "svg".
    dpi: The dots per inch of PNG plots.
    progress: Show progress bars. The default is on a terminal and in a notebook.
    distributed: Share the runs among the processes of `jax.distributed`.

An algorithm is a built-in one's name, a plain function of `(problem, rng)` or a `pure.Algorithm`.
"""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

from numpy.typing import ArrayLike

from msgo_jax.data.cases import CASES
from msgo_jax.errors import InputError
from msgo_jax.formats import load_system
from msgo_jax.formats.result_json import load_result
from msgo_jax.formats.system.open_limits import check_stand_ins
from msgo_jax.model.units import TwoWayUnit
from msgo_jax.plant.system import System
from msgo_jax.plant.validation import with_keys, with_shedding
from msgo_jax.running.execute import execute, save
from msgo_jax.running.options import Folder, RunOptions
from msgo_jax.schema import keywords, results
from msgo_jax.schema import settings as options
from msgo_jax.search.registry import PAPERS
from msgo_jax.studies.stages.entrants import Entrant, find_algorithm

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from msgo_jax.search.base import Algorithm, Task

    AlgorithmLike = str | Algorithm | Callable[..., object]

TableLike = str | os.PathLike[str] | Mapping[str, Any] | ArrayLike  # data frames are array-like
SystemLike = System | TableLike
Demand = float | keywords.Numbers  # MW: one period, or each of several
F = TypeVar("F", bound=Callable[..., Any])


def _with_settings(kind: type[options.Settings]) -> Callable[[F], F]:
    """List the settings of `kind` in a function's docstring."""

    def document(function: F) -> F:
        lines = [f"    {k}={f.default!r}: {f.description}" for k, f in kind.model_fields.items()]
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Settings:", *lines])
        return function

    return document


@_with_settings(options.SolveSettings)
def solve(
    system: SystemLike | None = None,
    *,
    algorithm: "AlgorithmLike | None" = None,
    demand: Demand | None = None,
    reserve: Demand | str | None = None,
    reserve_rule: str | None = None,
    shedding_price: float | None = None,
    out: Folder | None = None,
    overwrite: bool = False,
    plot_format: str = "png",
    dpi: int | None = None,
    progress: bool | None = None,
    distributed: bool = False,
    **settings: Unpack[keywords.Solve],
) -> results.Solution:
    """The best dispatch for one objective: many runs of a search, then refinement and a proof.

    With several periods, as when `demand` is a sequence, the dispatch has a row for each.

    >>> import msgo_jax as mj
    >>> result = mj.solve(case="C1a", runs=4, seed=0)
    >>> round(result.best.cost, 2), result.certificate.status, len(result.search.values)
    (111497.63, 'optimal', 4)
    >>> round(mj.solve("loss10", search=False).best.cost, 2)  # the same optimum, without JAX
    111497.63
    """
    from msgo_jax.studies.solve import solve as study

    found, chosen = None, options.resolve(options.SolveSettings, settings)
    if chosen.search:
        found, chosen = _with_algorithm(options.SolveSettings, settings, algorithm)
    elif not isinstance(algorithm, str | None):  # a flag file may well name one
        raise InputError("Without the search no algorithm runs. Leave out one of the two settings.")
    stated = _system(
        system, chosen.case, demand, shedding_price, reserve=reserve, reserve_rule=reserve_rule
    )
    how = RunOptions(out, overwrite, plot_format, dpi, progress, distributed)
    return execute(stated, chosen, lambda r: study(stated, chosen, r, found), how)


@_with_settings(options.ParetoSettings)
def pareto(
    system: SystemLike | None = None,
    *,
    algorithm: "AlgorithmLike | None" = None,
    demand: Demand | None = None,
    reserve: Demand | str | None = None,
    reserve_rule: str | None = None,
    shedding_price: float | None = None,
    out: Folder | None = None,
    overwrite: bool = False,
    plot_format: str = "png",
    dpi: int | None = None,
    progress: bool | None = None,
    distributed: bool = False,
    **settings: Unpack[keywords.Pareto],
) -> results.Front:
    """The front of cost against emission, and its best compromise.

    >>> import msgo_jax as mj
    >>> front = mj.pareto(case="C1c", weights=[0, 0.5, 1], runs=2)
    >>> [round(point.cost) for point in front.points], front.compromise.weight
    ([111498, 112914, 116412], 0.5)
    """
    from msgo_jax.studies.pareto import pareto as study

    found, chosen = _with_algorithm(options.ParetoSettings, settings, algorithm)
    stated = _system(
        system, chosen.case, demand, shedding_price, reserve=reserve, reserve_rule=reserve_rule
    )
    how = RunOptions(out, overwrite, plot_format, dpi, progress, distributed)
    return execute(stated, chosen, lambda r: study(stated, chosen, r, found), how)


@_with_settings(options.CompareSettings)
def compare(
    system: "SystemLike | Task | None" = None,
    *,
    algorithms: "Sequence[AlgorithmLike] | None" = None,
    demand: Demand | None = None,
    reserve: Demand | str | None = None,
    reserve_rule: str | None = None,
    shedding_price: float | None = None,
    out: Folder | None = None,
    overwrite: bool = False,
    plot_format: str = "png",
    dpi: int | None = None,
    progress: bool | None = None,
    distributed: bool = False,
    **settings: Unpack[keywords.Compare],
) -> results.Comparison:
    """Algorithms at an equal budget, with significance tests, on a system or on a `pure.Task`.

    >>> import msgo_jax as mj
    >>> (test,) = mj.compare(case="C1a", algorithms=["msgo", "sgo"], runs=8).tests
    >>> test.winner, test.wins, test.p_value
    ('msgo', 8, 0.0078125)
    """
    from msgo_jax.search.base import Task
    from msgo_jax.studies.compare import check_runs
    from msgo_jax.studies.compare import compare as study

    listed = PAPERS if algorithms is None else algorithms
    if callable(listed) or hasattr(listed, "step"):
        raise InputError('algorithms needs a list of two or more, as in ["msgo", mine].')
    listed = list(listed.split(",") if isinstance(listed, str) else listed)
    found = [find_algorithm(one) for one in listed]
    names = [one.name for one in found]
    if twins := [
        name
        for name, own in zip(names, listed, strict=True)
        if names.count(name) > 1 and callable(own)
    ]:
        raise InputError(f"Two algorithms are called {twins[0]!r}. Set the function's `__name__`.")
    chosen = options.resolve(options.CompareSettings, {**settings, "algorithms": names})
    check_runs(chosen)
    how = RunOptions(out, overwrite, plot_format, dpi, progress, distributed)
    if isinstance(task := system, Task):
        for key, value in (
            ("demand", demand),
            ("reserve", reserve),
            ("reserve_rule", reserve_rule),
            ("shedding_price", shedding_price),
        ):
            if value is not None:
                raise InputError(f"{key} needs a power system, not a task.")
        return execute(None, chosen, lambda r: study(task, chosen, r, *found), how)
    stated = _system(
        system, chosen.case, demand, shedding_price, reserve=reserve, reserve_rule=reserve_rule
    )
    return execute(stated, chosen, lambda r: study(stated, chosen, r, *found), how)


@_with_settings(options.TuneSettings)
def tune(
    system: SystemLike | None = None,
    *,
    algorithm: "AlgorithmLike | None" = None,
    demand: Demand | None = None,
    reserve: Demand | str | None = None,
    reserve_rule: str | None = None,
    shedding_price: float | None = None,
    out: Folder | None = None,
    overwrite: bool = False,
    plot_format: str = "png",
    dpi: int | None = None,
    progress: bool | None = None,
    distributed: bool = False,
    **settings: Unpack[keywords.Tune],
) -> results.Tuning:
    """Hyperparameters by the paper's procedure or a full grid: by default MSGO's α, β and δ_max.

    `grid={name: values}` is short for `params={name: values}, grid=True`.

    >>> import msgo_jax as mj
    >>> mj.tune(case="C1a", grid={"alpha": [0, 0.5]}, runs=4).best.params
    {'alpha': 0.5, 'beta': 0.25, 'delta_max': 1.2, 'eta': 4.0}
    """
    from msgo_jax.studies.tune import tune as study

    if isinstance(axes := settings.get("grid"), Mapping):
        if not axes or settings.get("params") is not None:
            raise InputError("Give the values to try either in grid or in params.")
        settings["params"], settings["grid"] = axes, True
    found, chosen = _with_algorithm(options.TuneSettings, settings, algorithm)
    stated = _system(
        system, chosen.case, demand, shedding_price, reserve=reserve, reserve_rule=reserve_rule
    )
    how = RunOptions(out, overwrite, plot_format, dpi, progress, distributed)
    return execute(stated, chosen, lambda r: study(stated, chosen, r, found), how)


@_with_settings(options.ReproduceSettings)
def reproduce(
    *,
    out: Folder | None = None,
    overwrite: bool = False,
    plot_format: str = "png",
    dpi: int | None = None,
    progress: bool | None = None,
    distributed: bool = False,
    **settings: Unpack[keywords.Reproduce],
) -> results.Reproduction:
    """The paper's tables and figures beside ours, and which of its claims hold.

    >>> import msgo_jax as mj
    >>> claim = mj.reproduce(cases=["C1a"], runs=8).claims[1]
    >>> claim.claim, claim.holds
    ('C1a: MSGO beats SGO', True)
    """
    from msgo_jax.studies.paper.reproduce import reproduce as study

    chosen = options.resolve(options.ReproduceSettings, settings)
    how = RunOptions(out, overwrite, plot_format, dpi, progress, distributed)
    return execute(None, chosen, lambda r: study(chosen, r), how)


@_with_settings(options.EvaluateSettings)
def evaluate(
    system: SystemLike,
    dispatch: TableLike | results.Result,
    *,
    demand: Demand | None = None,
    reserve: Demand | str | None = None,
    reserve_rule: str | None = None,
    shedding_price: float | None = None,
    dispatch_decimal: str | None = None,
    dispatch_encoding: str | None = None,
    dispatch_sheet: str | int | None = None,
    progress: bool | None = None,
    **settings: Unpack[keywords.Evaluate],
) -> results.Audit:
    """Audit a dispatch, in MW: a list in the order of the units, a table, a file or a result.

    With several periods, a list holds one such list for each. The arguments `dispatch_...` settle
    a file's decimal mark, encoding and sheet.

    >>> import msgo_jax as mj
    >>> mj.evaluate("valve3", [300, 400, 150]).feasible
    True
    >>> [(miss.kind, miss.size) for miss in mj.evaluate("valve3", [300, 400, 140]).violations]
    [('balance', 10.0)]
    """
    from msgo_jax.formats import read_dispatch
    from msgo_jax.studies.evaluate import evaluate as study

    chosen = options.resolve(options.EvaluateSettings, settings)
    stated = _system(
        system, None, demand, shedding_price, reserve=reserve, reserve_rule=reserve_rule
    )
    is_site = any(isinstance(unit, TwoWayUnit) for unit in stated.units)
    if is_site and stated.power_unit == "kW" and settings.get("tolerance") is None:
        chosen = chosen.model_copy(update={"tolerance": chosen.tolerance / 1000})
    power = read_dispatch(
        dispatch, stated, decimal=dispatch_decimal, encoding=dispatch_encoding, sheet=dispatch_sheet
    )
    return study(stated, power, chosen, progress)


def fit_wind(speeds: TableLike, **reading: Unpack[keywords.FitWind]) -> results.WindFit:
    """Fit a Weibull distribution to wind speeds, with NaN for gaps.

    They are a list, an array, a series, a table or a file, in m/s unless `speed_unit` or a header
    says otherwise. A table takes `column`, and a file also `decimal`, `encoding` and `sheet`.
    """
    from msgo_jax.formats import read_speeds
    from msgo_jax.studies.fit_wind import fit_wind as study

    measured = read_speeds(speeds, **reading)
    try:
        return study(measured)
    except InputError as error:
        if not isinstance(speeds, str | os.PathLike):
            raise
        raise InputError(f"{speeds}: {error}") from None


def plot(
    result: results.Result | Folder | Sequence[results.Result | Folder], kind: str | None = None
) -> "Figure":
    """One plot of a result, or of a saved one. `kind` is the stem of its file under `out`.

    A list of fronts shares one plot.
    """
    from msgo_jax.report import gallery

    listed = [result] if isinstance(result, results.Result | str | os.PathLike) else result
    return gallery.plot(
        [one if isinstance(one, results.Result) else load_result(one) for one in listed], kind
    )


def save_result(
    result: results.Result,
    out: Folder,
    *,
    overwrite: bool = False,
    plot_format: str = "png",
    dpi: int | None = None,
) -> None:
    """Write result.json, the tables and the plots into the folder `out`."""
    save(result, out, RunOptions(overwrite=overwrite, plot_format=plot_format, dpi=dpi))


def _with_algorithm(
    kind: type[options.S], settings: Mapping[str, Any], algorithm: "AlgorithmLike | None"
) -> tuple[Entrant, options.S]:
    found = find_algorithm("msgo" if algorithm is None else algorithm)
    return found, options.resolve(kind, {**settings, "algorithm": found.name}, found.phases)


def _system(system: Any, case: str | None, demand: Any, shedding_price: Any, **keys: Any) -> System:
    if isinstance(system, System):
        changed = with_keys(system, demand=demand, **keys)
        changed = with_shedding(changed, shedding_price, demand is not None)
        return check_stand_ins(changed, system.name)
    if isinstance(system, tuple) and hasattr(system, "objective"):
        raise InputError("Only `compare` takes a task. `pure.minimize` makes a single run on one.")
    if system is None and case is None:
        raise InputError("Name a system (a bundled one, or a file) or a case, such as --case=C2a.")
    return load_system(
        CASES[case or ""]["system"] if system is None else system,
        demand=demand,
        shedding_price=shedding_price,
        **keys,
    )
