"""What the studies that search have in common: runs, parameters, the objective and the seconds."""

import reprlib
from collections.abc import Mapping
from typing import Any

from msgo_jax.errors import counted
from msgo_jax.plant.objective_units import amount_unit
from msgo_jax.report.labels import algorithm_label, value_style
from msgo_jax.report.table import Cell, Number, Rows, Table
from msgo_jax.schema.results import Audit, Comparison, Scaling, Search, Solution, Study, Tuning
from msgo_jax.schema.settings import RunSettings
from msgo_jax.search.registry import PAPERS

SYMBOLS = {"alpha": "α", "beta": "β", "delta_max": "δ_max", "eta": "η"}


def runs_and_seed(settings: RunSettings) -> str:
    """Such as "50 runs (seed 0)"."""
    return f"{counted(settings.runs, 'run')} (seed {settings.seed})"


def spread_style(value: float) -> str:
    """Four digits, for a deviation or a distance."""
    return "z,.0f" if 1000 <= abs(value) < 1e15 else "z,.4g"


def statistics(searches: Mapping[str, Search], title: str) -> Table:
    """Each algorithm's own outcome."""
    rows: list[list[Cell]] = [
        [
            algorithm_label(name),
            *(Number(v, value_style(v)) for v in (s.best, s.mean, s.median, s.worst)),
            Number(s.std, spread_style(s.std)),
            Number(s.evaluations, ",d"),
        ]
        for name, s in searches.items()
    ]
    header = ["Algorithm", "Best", "Mean", "Median", "Worst", "Std", "Evaluations"]
    if any(search.unmet for search in searches.values()):
        header.append("Runs that missed a rule")
        for row, search in zip(rows, searches.values(), strict=True):
            row.append(Number(len(search.unmet), ",d"))
    return Table("statistics", title, header, rows)


def run_values(searches: Mapping[str, Search], label: str) -> Table:
    """Each run's final value."""
    columns = [search.values.tolist() for search in searches.values()]
    rows = Rows(
        len(columns[0]),
        lambda run: [Number(run, "d"), *(Number(c[run], value_style(c[run])) for c in columns)],
    )
    header = ["Run", *map(algorithm_label, searches)]
    return Table("runs", f"{label} of each run", header, rows, shown=False)


def parameters_text(name: str, settings: RunSettings, stored: Mapping[str, Any]) -> str:
    """An algorithm's parameters. Older results store none, but have the paper's in `settings`."""
    if not stored and name in PAPERS:
        stored = {
            key.removeprefix(f"{name}_"): value
            for key, value in settings
            if (key in SYMBOLS if name == "msgo" else key.startswith(f"{name}_"))
        }
    return ", ".join(
        f"{key}={value:.10g}" if isinstance(value, float) else f"{key}={reprlib.repr(value)}"
        for key, value in stored.items()
    )


def population_and_parameters(name: str, settings: RunSettings, stored: Mapping[str, Any]) -> str:
    """Such as "population 50; cr=0.1, f=0.8"."""
    parts = f"population {settings.population:,}", parameters_text(name, settings, stored)
    return "; ".join(filter(None, parts))


def objective_lines(result: Solution | Comparison | Tuning | Audit) -> dict[str, str]:
    """What a weighted or a combined objective is made of."""
    system, settings = result.system, result.settings
    if scaling := getattr(result, "scaling", None):
        return {"Φ": f"weight {settings.weight:g}; {scaling_text(scaling)}"}
    if system is None or result.emission_price is None:
        return {}
    unit = f"{system.currency}/{amount_unit(system, 'emission') or 'unit'}"
    origin = ", the max/max price penalty factor" * (settings.emission_price is None)
    return {"Emission price": f"{result.emission_price:,.8g} {unit}{origin}"}


def scaling_text(s: Scaling) -> str:
    """The ranges that scale Φ."""
    return (
        f"cost {s.cost_min:,.8g} to {s.cost_max:,.8g}, "
        f"emission {s.emission_min:,.8g} to {s.emission_max:,.8g}"
    )


def seconds_line(result: Study) -> dict[str, str]:
    """The wall time of each stage."""
    stages = {stage: spent for stage, spent in result.seconds.items() if " " not in stage}
    spent = [f"{stage} {seconds:.2f}" for stage, seconds in stages.items() if seconds]
    return {"Seconds": ", ".join(spent)}
