"""The outcome of `pareto`."""

from collections.abc import Iterator

from msgo_jax.report.labels import algorithm_label, front_axes, value_style
from msgo_jax.report.measures import power
from msgo_jax.report.table import Block, Cell, Number, Rows, Table
from msgo_jax.report.tables import study
from msgo_jax.report.tables.dispatch import point_blocks
from msgo_jax.report.tables.system import heading
from msgo_jax.report.times import period_cells, period_header
from msgo_jax.schema.results import Front


def front_blocks(result: Front) -> Iterator[Block]:
    """The points of the front, and its best compromise."""
    system, settings, best = result.system, result.settings, result.compromise
    rows: list[list[Cell]] = [
        [
            Number(point.weight, "g"),
            Number(point.cost),
            Number(point.emission, value_style(point.emission or 0)),
            Number(point.membership, ".5f"),
            *[point.certificate.status if point.certificate else ""] * settings.certify,
            "compromise" if point.weight == best.weight else "",
        ]
        for point in result.points
    ]
    header = ["Weight", *front_axes(system), "Membership", *["Certificate"] * settings.certify]
    how = f"{algorithm_label(settings.algorithm)}, {study.runs_and_seed(settings)} for each weight"
    title = f"Front: {how}, {'' if settings.refine else 'un'}refined"
    yield heading(system)
    yield Table("front", title, [*header, "Note"], rows)
    yield _dispatches(result)
    yield from point_blocks(system, best, f"Best compromise, at weight {best.weight:g}")
    parameters = study.population_and_parameters(settings.algorithm, settings, result.search.params)
    yield {
        "Parameters": parameters,
        "Points": f"{len(result.points)} distinct and non-dominated, of {len(settings.weights)}",
        "Scaling": study.scaling_text(result.scaling),
        "Hypervolume": f"{result.hypervolume:.5f}, on those ranges as 0 to 1, with reference point "
        f"{result.reference_point}",
        **study.seconds_line(result),
    }


def _dispatches(result: Front) -> Table:
    system, measure = result.system, power(result.system)

    def row(index: int) -> list[Cell]:
        period, place = divmod(index, len(system.units))
        outputs = (measure.cell(point.dispatch.flat[index]) for point in result.points)
        when = period_cells(period, system.times) if system.periods else []
        return [*when, system.units[place].name, *outputs]

    keys = period_header(system) * bool(system.periods) + ["Unit"]
    header = keys + [measure.unless_stored(f"Weight {point.weight:g}") for point in result.points]
    rows = Rows(result.compromise.dispatch.size, row)
    title = f"{measure.heading('Output')} at each weight"
    return Table("front_dispatches", title, header, rows, shown=False, keys=len(keys))
