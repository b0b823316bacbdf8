"""The outcome of `solve`."""

from collections.abc import Iterator

from msgo_jax.plant.objective_units import objective_unit
from msgo_jax.report.labels import algorithm_label, objective_label, quantity
from msgo_jax.report.table import Block
from msgo_jax.report.tables import study
from msgo_jax.report.tables.dispatch import certificate_line, point_blocks, price_line
from msgo_jax.report.tables.system import heading
from msgo_jax.schema.results import Solution


def solution_blocks(result: Solution) -> Iterator[Block]:
    """The best dispatch, the search's own statistics, and the certificate."""
    system, settings, search, best = result.system, result.settings, result.search, result.best
    objective, name = settings.objective, algorithm_label(settings.algorithm)
    label, unit = objective_label(system, objective), objective_unit(system, objective)
    own = search is not None and best.value >= search.best
    origin = f"{name}'s best run" if own else "refined" if settings.refine else "from the proof"
    origin = "without a search" if search is None else origin
    terms = study.objective_lines(result)
    if settings.emission_cap is not None:
        terms["Emission cap"] = quantity(settings.emission_cap, objective_unit(system, "emission"))
    verdict = price_line(system, objective, best)
    verdict |= certificate_line(system, objective, best, result.certificate)
    yield heading(system)
    title = f"Best {'schedule' if system.periods else 'dispatch'} ({origin})"
    yield from point_blocks(system, best, title, objective, terms | verdict)
    lines = {"Best": f"{quantity(best.value, unit)} ({origin})"}
    if search is not None:
        searches = {settings.algorithm: search}
        parameters = study.population_and_parameters(settings.algorithm, settings, search.params)
        title = f"{label} over {study.runs_and_seed(settings)}, unrefined"
        yield study.statistics(searches, title)._replace(notes=[f"{name}: {parameters}"])
        yield study.run_values(searches, label)
        lines["Best"] += f", {quantity(search.best - best.value, unit)} below {name}'s best" * (
            not own
        )
        lines = {"Parameters": parameters} | lines
    yield lines | terms | verdict | study.seconds_line(result)
